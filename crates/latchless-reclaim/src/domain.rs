//! The interface that maps use: pin, retire, flush.

use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::{fmt, mem, process, thread};

use crate::backend::{Local, Mode, Reclaimer};
use crate::garbage::{Garbage, Retired, Scope};
use crate::registry::with_record;
use crate::sync::{Ordering, fence};
use crate::unwind::Finally;
use crate::{Reservations, cache};

/// The garbage of one shared structure, and the pins that protect it.
///
/// Dropping the domain destroys all that was retired to it.
pub struct Domain<R = Reservations> {
    grace: R,
    garbage: Garbage,
}

impl<R: Reclaimer> Domain<R> {
    /// An empty domain. Allocates nothing.
    pub const fn new() -> Self {
        Self { grace: R::NEW, garbage: Garbage::new() }
    }

    /// Keeps alive whatever is retired from now on, until the pin is dropped.
    ///
    /// A pointer is protected if it was loaded with `SeqCst` after this call.
    #[inline(always)]
    pub fn pin<M: Mode<R>>(&self) -> Pin<'_, R, M> {
        let guard = Guard { garbage: &self.garbage, due: NOBODY.into() };
        Pin { token: Some(M::enter(&self.grace)), guard, domain: self }
    }

    /// Destroys what any thread has retired, unless a live pin holds it back or
    /// another thread is destroying it already.
    ///
    /// Called from a destructor that this domain is running, it leaves the work to later collections.
    pub fn flush(&self) {
        self.garbage.collect(&self.grace, Scope::Flush);
        cache::clear();
    }

    #[cold]
    #[inline(never)]
    fn collect(&self, due: usize) {
        // A destructor that panicked now would abort the process. The next writer collects instead.
        if !thread::panicking() {
            // A thread whose pins all end elsewhere would never seal its own bag.
            let scope = if due == this_thread() { Scope::ThisThread } else { Scope::AllThreads };
            self.garbage.collect(&self.grace, scope);
        }
    }
}

impl<R: Reclaimer> Default for Domain<R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R> fmt::Debug for Domain<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Domain").finish_non_exhaustive()
    }
}

/// While this lives, nothing that its thread could have seen in the [`Domain`] is freed.
///
/// Dropping a pin that has filled a bag of garbage runs destructors.
pub struct Pin<'a, R: Reclaimer = Reservations, M: Mode<R> = Local> {
    /// `None` only inside `repin` and `drop`.
    token: Option<M::Token<'a>>,
    guard: Guard<'a>,
    domain: &'a Domain<R>,
}

impl<'a, R: Reclaimer, M: Mode<R>> Pin<'a, R, M> {
    /// The proof of this pin that algorithms ask for.
    #[inline(always)]
    pub fn guard(&self) -> &Guard<'a> {
        &self.guard
    }

    /// Lets go of all that this pin has seen, as dropping it and pinning again would.
    pub fn repin(&mut self) {
        let collected = panic::catch_unwind(AssertUnwindSafe(|| self.unpin()));
        // A pin without its token would hand out dangling references.
        let abort = Finally::new(|| process::abort());
        self.token = Some(M::enter(&self.domain.grace));
        mem::forget(abort);
        if let Err(payload) = collected {
            panic::resume_unwind(payload);
        }
    }

    /// Collects after the token is gone, so that this pin does not hold back its own garbage.
    #[inline(always)]
    fn unpin(&mut self) {
        self.token = None;
        let due = mem::replace(self.guard.due.get_mut(), NOBODY);
        if due != NOBODY {
            self.domain.collect(due);
        }
    }
}

impl<R: Reclaimer, M: Mode<R>> Drop for Pin<'_, R, M> {
    #[inline(always)]
    fn drop(&mut self) {
        self.unpin();
    }
}

impl<R: Reclaimer, M: Mode<R>> fmt::Debug for Pin<'_, R, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pin").finish_non_exhaustive()
    }
}

/// Proof of a live [`Pin`], whatever its reclaimer, and the way to retire objects.
pub struct Guard<'a> {
    garbage: &'a Garbage,
    /// Whose bag the pin should collect when it ends: [`NOBODY`], one thread, or [`SEVERAL`].
    /// It is acted on through `&mut`, so it orders nothing.
    due: std::sync::atomic::AtomicUsize,
}

const NOBODY: usize = 0;
const SEVERAL: usize = usize::MAX;

/// Names the calling thread's bags. It is neither [`NOBODY`] nor [`SEVERAL`].
#[inline]
fn this_thread() -> usize {
    with_record(|record| record.index + 1)
}

impl Guard<'_> {
    /// Has `destroy(object)` called once no pin can see `object`. Wait-free.
    ///
    /// `bytes` is about how much memory that will free: large garbage is freed sooner.
    ///
    /// # Safety
    ///
    /// - A pin taken from now on cannot reach `object`, and it is retired only once.
    /// - The call is sound on any thread that uses the domain, up to the domain's drop.
    #[inline]
    pub unsafe fn retire(&self, object: NonNull<()>, bytes: usize, destroy: unsafe fn(NonNull<()>)) {
        if self.garbage.push(Retired { object, destroy }, bytes) {
            self.collect_at_unpin();
        }
    }

    /// Has this pin collect when it ends, because it may be the last to hold back something large.
    #[inline]
    pub fn collect_at_unpin(&self) {
        let (me, due) = (this_thread(), self.due.load(Ordering::Relaxed));
        if due != me
            && due != SEVERAL
            && self.due.compare_exchange(NOBODY, me, Ordering::Relaxed, Ordering::Relaxed).is_err()
        {
            self.due.store(SEVERAL, Ordering::Relaxed);
        }
    }

    /// Stops the domain from freeing anything, so that this thread can use what
    /// *another* thread's pin protects.
    ///
    /// If, after this call, the caller reads that the other pin is still live,
    /// then all that it protects lasts as long as the hold.
    pub fn hold(&self) -> Hold<'_> {
        self.garbage.holds.fetch_add(1, Ordering::Relaxed);
        // Pairs with the fence in `Garbage::seal`.
        fence(Ordering::SeqCst);
        Hold(self.garbage)
    }
}

impl fmt::Debug for Guard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guard").finish_non_exhaustive()
    }
}

/// See [`Guard::hold`].
#[must_use]
pub struct Hold<'a>(&'a Garbage);

impl Drop for Hold<'_> {
    fn drop(&mut self) {
        // Pairs with the load in `Garbage::seal`: our reads come before its frees.
        self.0.holds.fetch_sub(1, Ordering::Release);
    }
}

impl fmt::Debug for Hold<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hold").finish_non_exhaustive()
    }
}
