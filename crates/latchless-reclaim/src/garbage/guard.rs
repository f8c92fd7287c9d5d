//! What an algorithm can do under a pin.

use std::fmt;
use std::ptr::NonNull;

use super::depot::{Depot, Garbage};
use super::pace::Kind;
use super::tab::{COLLECT, Tab, YIELD};
use crate::grace::retired::Retired;
use crate::platform::sync::{Ordering, fence};

/// Proof of a live [`Pin`](crate::Pin), whatever its reclaimer, and the way to retire objects.
pub struct Guard<'a> {
    garbage: &'a Garbage,
    pub(super) tab: Tab,
}

impl<'a> Guard<'a> {
    #[inline(always)]
    pub(super) fn new(garbage: &'a Garbage) -> Self {
        Self { garbage, tab: Tab::default() }
    }

    /// Has `destroy(object)` called once no pin can see `object`. Wait-free.
    ///
    /// That is as this pin ends, unless the thread is retiring objects at full speed or another pin is in the way.
    /// `bytes` is about how much memory it will free: large garbage is freed sooner.
    ///
    /// # Safety
    ///
    /// - A pin taken from now on cannot reach `object`, and it is retired only once.
    /// - The call is sound on any thread that uses the domain, up to the domain's drop.
    #[inline]
    pub unsafe fn retire(&self, object: NonNull<()>, bytes: usize, destroy: unsafe fn(NonNull<()>)) {
        self.garbage.retire(Retired { object, destroy }, Kind::Value, bytes, &self.tab);
    }

    /// As [`retire`](Self::retire), if all that `destroy` does is to free about `bytes`. Such objects wait in larger bags.
    ///
    /// # Safety
    ///
    /// As for [`retire`](Self::retire).
    #[inline]
    pub unsafe fn retire_memory(&self, object: NonNull<()>, bytes: usize, destroy: unsafe fn(NonNull<()>)) {
        self.garbage.retire(Retired { object, destroy }, Kind::Block, bytes, &self.tab);
    }

    /// Has this pin collect when it ends, because it may be the last to hold back something large.
    #[inline]
    pub fn collect_at_unpin(&self) {
        self.tab.ask(COLLECT);
    }

    /// Counts a write, whether or not it retires anything. If there is a backlog, this pin's end works some of it off,
    /// and if that is long, it may yield the thread.
    #[inline(always)]
    pub fn note_write(&self) {
        if self.garbage.is_overdue() {
            self.tab.ask(COLLECT | YIELD);
        }
    }

    /// The same with no yield, for a pin that ends while its thread holds a lock.
    #[doc(hidden)]
    #[inline(always)]
    pub fn note_locked_write(&self) {
        if self.garbage.is_overdue() {
            self.collect_at_unpin();
        }
    }

    /// Stops the domain from freeing anything, so that this thread can use what
    /// *another* thread's pin protects.
    ///
    /// If, after this call, the caller reads that the other pin is still live,
    /// then all that it protects lasts as long as the hold.
    pub fn hold(&self) -> Hold<'_> {
        let depot = self.garbage.open_depot();
        depot.holds.fetch_add(1, Ordering::Relaxed);
        // Pairs with the fence in `Collector::horizon`.
        fence(Ordering::SeqCst);
        Hold(depot)
    }
}

impl fmt::Debug for Guard<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Guard").finish_non_exhaustive()
    }
}

/// See [`Guard::hold`].
#[must_use]
pub struct Hold<'a>(&'a Depot);

impl Drop for Hold<'_> {
    fn drop(&mut self) {
        // Pairs with the load in `Collector::horizon`: our reads come before its frees.
        self.0.holds.fetch_sub(1, Ordering::Release);
    }
}

impl fmt::Debug for Hold<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hold").finish_non_exhaustive()
    }
}
