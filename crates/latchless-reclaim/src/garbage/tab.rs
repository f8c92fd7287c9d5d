//! The collection work that builds up under a pin, and is done when the pin ends.

use std::sync::atomic::{AtomicUsize, Ordering};

/// A collection stops once it has freed this many objects.
const STEP: usize = 2048;

pub(super) const COLLECT: usize = 1;
pub(super) const YIELD: usize = 2;
const SWEEP: usize = 4;
/// The other bits count the objects that were sealed. The pin keeps them all in memory, so a tab cannot overflow.
const OBJECT: usize = 8;

/// A pin's pending work, shared by all its threads. It is acted on through `&mut`, so `Relaxed` is enough.
#[derive(Default)]
pub(super) struct Tab(AtomicUsize);

/// The final value of a [`Tab`], read when its pin ends. It is one word so that it stays in a register.
#[derive(Clone, Copy)]
pub(super) struct Debt(usize);

impl Tab {
    #[inline(always)]
    pub(super) fn debt(&mut self) -> Debt {
        Debt(*self.0.get_mut())
    }

    #[cold]
    pub(super) fn ask(&self, flags: usize) {
        if self.0.load(Ordering::Relaxed) & flags != flags {
            self.0.fetch_or(flags, Ordering::Relaxed);
        }
    }

    /// A pin that seals several bags always sweeps, so that `clear` and `retain` leave none of what they removed.
    pub(super) fn add_sealed(&self, objects: usize, sweeps: bool) {
        if self.0.fetch_add(objects * OBJECT, Ordering::Relaxed) >= OBJECT || sweeps {
            self.0.fetch_or(SWEEP, Ordering::Relaxed);
        }
    }
}

impl Debt {
    #[inline(always)]
    pub(super) fn is_none(self) -> bool {
        self.0 == 0
    }

    pub(super) fn sealed(self) -> usize {
        self.0 / OBJECT
    }

    /// With further objects that were sealed after the pin had ended.
    pub(super) fn plus(self, sealed: usize) -> Self {
        Self(self.0 + sealed * OBJECT)
    }

    /// Whether the thread is to yield, if the backlog is long.
    pub(super) fn may_yield(self) -> bool {
        self.0 & YIELD != 0
    }

    /// Whether the open bags of all threads are to be sealed too.
    pub(super) fn sweeps(self) -> bool {
        self.0 & SWEEP != 0
    }

    /// How many objects to free. It is always more than were sealed, which is why the backlog cannot run away.
    pub(super) fn budget(self) -> usize {
        STEP.max(self.sealed() + STEP / 2)
    }
}
