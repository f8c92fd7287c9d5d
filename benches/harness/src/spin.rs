//! Waiting without leaving the core, which would cost more than a short sample lasts.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire};
use std::thread;

/// Spins until `done`. After about a millisecond the other thread is taken to need this core.
#[inline]
pub fn until(mut done: impl FnMut() -> bool) {
    const SPINS: u32 = if cfg!(debug_assertions) { 1 << 12 } else { 1 << 21 };
    // No `spin_loop`: a hypervisor takes that as a hint to pause the core.
    if !(0..SPINS).any(|_| done()) {
        while !done() {
            thread::yield_now();
        }
    }
}

/// A barrier for threads that have a core each.
#[repr(align(128))]
pub struct SpinBarrier {
    threads: usize,
    arrivals: AtomicUsize,
}

impl SpinBarrier {
    pub fn new(threads: usize) -> Self {
        Self { threads, arrivals: AtomicUsize::new(0) }
    }

    pub fn wait(&self) {
        // Each arrival releases, and continues the release sequences of those before it. So the load that sees the
        // last one acquires all that any thread did before it came.
        let full = (self.arrivals.fetch_add(1, AcqRel) + 1).next_multiple_of(self.threads);
        until(|| self.arrivals.load(Acquire) >= full);
    }
}
