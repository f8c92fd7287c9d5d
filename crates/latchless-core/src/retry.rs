//! Ends the retry loop of an update whose own closure keeps changing the key.
//!
//! An update reads a key, calls the closure, and writes if the key is unchanged.
//! A closure that writes that same key on every call would make it loop for ever.
//! So after many rounds the update watches for that, and then writes regardless.
//! A write by any other thread never has this effect.

use std::cell::Cell;

use latchless_reclaim::per_thread::PerThread;
use latchless_reclaim::unwind::Finally;

/// How many times an update retries before it checks whether its own closure writes the key.
const PATIENCE: u32 = 32;

/// What a write is about: a word map's key, or the address of the entry that it displaces.
pub(crate) type Subject = u128;

#[derive(Default)]
struct Watched(Cell<Option<Subject>>);

// SAFETY: it is reached only through `PerThread::with`, so by one thread at a time.
unsafe impl Sync for Watched {}

/// Detects an update's closure writing its own key. Costs each write one load, until some update needs the check.
#[derive(Default)]
pub struct SelfWrites(PerThread<Watched>);

/// The rounds of one update.
#[derive(Default)]
pub struct Rounds(u32);

impl SelfWrites {
    /// Allocates nothing.
    pub const fn new() -> Self {
        Self(PerThread::new())
    }

    /// Every write reports here. `subject` gives `None` if it changed nothing.
    #[inline(always)]
    pub fn report(&self, subject: impl FnOnce() -> Option<Subject>) {
        if !self.0.is_empty() {
            self.strike(subject());
        }
    }

    #[cold]
    fn strike(&self, subject: Option<Subject>) {
        self.0.with(|watched| watched.0.set(watched.0.get().filter(|&watched| Some(watched) != subject)));
    }

    /// Runs one round's closure, and tells whether its result must be written whatever the key has by then.
    #[inline(always)]
    pub fn round<T>(&self, rounds: &mut Rounds, subject: Option<Subject>, f: impl FnOnce() -> T) -> (T, bool) {
        if rounds.0 < PATIENCE || subject.is_none() {
            rounds.0 = rounds.0.saturating_add(1);
            return (f(), false);
        }
        let (mut f, mut result) = (Some(f), None);
        let is_struck = self.watch(subject, &mut || result = f.take().map(|f| f()));
        (result.expect("the closure is called once"), is_struck)
    }

    /// Runs `f`, and tells whether it wrote the subject. Its type is erased, so that this is compiled once.
    #[cold]
    fn watch(&self, subject: Option<Subject>, f: &mut dyn FnMut()) -> bool {
        self.0.with(|watched| {
            let outer = watched.0.replace(subject);
            let _restore = Finally::new(|| {
                // If an enclosing update watches the same key, leave the result in place: the write counts for it too.
                if outer != subject {
                    watched.0.set(outer);
                }
            });
            f();
            watched.0.get().is_none()
        })
    }
}
