//! A key or value that notices a leak, a second drop, and a use after its drop.
//!
//! The counters are `Relaxed`, so that they give a map no ordering that it lacks.
//! They are exact when read after a join.

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::{fmt, hint};

use latchless_core::raw::{GOLDEN, fold};

use super::{Call, hook};
use crate::subject::Payload;

/// The books of the [`Tracked`] objects of one check.
#[derive(Clone, Debug, Default)]
pub struct Ledger(Arc<Books>);

#[derive(Debug, Default)]
struct Books {
    made: AtomicUsize,
    dropped: AtomicUsize,
    /// The sum of the marks of the live objects. A leak cannot hide a second drop from it.
    marks: AtomicUsize,
}

thread_local! {
    static CURRENT: RefCell<Ledger> = RefCell::default();
}

impl Ledger {
    /// The ledger in which this thread enters new objects.
    pub fn current() -> Self {
        CURRENT.try_with(|current| current.borrow().clone()).unwrap_or_default()
    }

    /// Makes this the calling thread's ledger.
    pub fn adopt(&self) {
        CURRENT.set(self.clone());
    }

    /// How many objects of this thread's ledger have not been dropped.
    pub fn live() -> usize {
        let books = Self::current().0;
        books.made.load(Relaxed).wrapping_sub(books.dropped.load(Relaxed))
    }

    /// Runs `f` with a new ledger.
    ///
    /// # Panics
    ///
    /// Unless each object that it made has been dropped exactly once.
    pub fn audit<T>(f: impl FnOnce() -> T) -> T {
        let outer = CURRENT.take();
        let result = f();
        let books = CURRENT.replace(outer).0;
        assert_eq!(books.dropped.load(Relaxed), books.made.load(Relaxed), "objects dropped, and objects made");
        assert_eq!(books.marks.load(Relaxed), 0, "one object was dropped twice, and another never");
        result
    }
}

/// A number that is entered in a [`Ledger`], and whose `Eq` and `Drop` call the [`hook()`].
pub struct Tracked {
    number: u64,
    /// Unlike that of any other object, and `!mark` once this one is dropped.
    mark: usize,
    serial: usize,
    ledger: Ledger,
}

fn mark_for(serial: usize) -> usize {
    fold(serial as u64 + 1, GOLDEN) as usize
}

impl Payload for Tracked {
    fn wrap(number: u64) -> Self {
        let ledger = Ledger::current();
        let serial = ledger.0.made.fetch_add(1, Relaxed);
        ledger.0.marks.fetch_add(mark_for(serial), Relaxed);
        Self { number, mark: mark_for(serial), serial, ledger }
    }

    fn number(&self) -> u64 {
        assert_eq!(self.mark, mark_for(self.serial), "an object is used after its drop");
        self.number
    }
}

impl Drop for Tracked {
    fn drop(&mut self) {
        let number = self.number();
        self.ledger.0.dropped.fetch_add(1, Relaxed);
        self.ledger.0.marks.fetch_sub(self.mark, Relaxed);
        self.mark = !self.mark;
        // Or else the store would be removed as dead.
        hint::black_box(&self.mark);
        hook(Call::Drop, number);
    }
}

impl PartialEq for Tracked {
    fn eq(&self, other: &Self) -> bool {
        hook(Call::Eq, self.number()) == other.number()
    }
}

impl Eq for Tracked {}

impl Hash for Tracked {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.number().hash(state);
    }
}

impl fmt::Debug for Tracked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use std::mem::ManuallyDrop;

    use super::*;

    #[test]
    #[should_panic = "objects dropped, and objects made"]
    fn an_audit_notices_an_object_that_is_left() {
        Ledger::audit(|| Tracked::wrap(1));
    }

    #[test]
    #[should_panic = "dropped twice, and another never"]
    fn an_audit_notices_a_second_drop_that_evens_the_count() {
        Ledger::audit(|| {
            let (twice, never) = (Tracked::wrap(1), Tracked::wrap(2));
            drop(Tracked { ledger: twice.ledger.clone(), ..twice });
            never
        });
    }

    #[test]
    #[should_panic = "used after its drop"]
    fn a_dropped_object_is_noticed() {
        let mut object = ManuallyDrop::new(Tracked::wrap(1));
        // SAFETY: it is dropped once, and only its integers are read afterwards.
        unsafe { ManuallyDrop::drop(&mut object) };
        object.number();
    }
}
