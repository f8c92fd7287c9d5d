//! Yielding, where there are more busy threads than cores.
//!
//! A busy thread is nearly always pinned when it is preempted, and then no garbage can be freed until it runs again.
//! So a writer that keeps adding to a long backlog yields between two pins, where it delays no reclamation. It waits
//! for nobody, and correctness does not depend on the yield.

use std::thread;

use super::pace::{BURST_VALUES, Burst};
use crate::grace::epoch::Epoch;
use crate::platform::hint::Hint;

/// A backlog of this many bags is long.
pub(super) const LONG: Epoch = 256;

/// How many objects a thread adds to a long backlog between two yields: far less than a time slice's worth.
const OBJECTS_FOR_A_YIELD: usize = 512;

/// One thread's yields on one map. Only that thread uses it.
#[derive(Default)]
pub(super) struct Yields {
    /// The objects that it has added since its last yield.
    added: Hint,
    /// The epoch of the oldest bag at that yield, and how many objects it had added while that bag stayed the oldest.
    front: Hint,
    in_vain: Hint,
    /// Not zero if that yield let another thread run, and came after a bag of plain memory.
    recycles: Hint,
}

impl Yields {
    /// Called with no pin, after `sealed` objects have joined a long backlog that begins at `front`.
    pub(super) fn yield_if_due(&self, burst: &Burst, sealed: usize, front: Epoch) {
        // Yielding cannot end a pin that the program holds on to, so yield less often while the backlog is stuck.
        let in_vain = if self.front.get() == front as usize { self.in_vain.get() } else { 0 };
        if self.added.add(sealed) < OBJECTS_FOR_A_YIELD.max(in_vain / 8) || cfg!(latchless_model) {
            return;
        }
        self.front.set(front as usize);
        self.in_vain.set(in_vain.saturating_add(self.added.replace(0)));
        let has_waited = burst.overlook(thread::yield_now);
        self.recycles.set(usize::from(has_waited && sealed > BURST_VALUES));
    }

    /// Whether the thread should free only twice what it seals. With more busy threads than cores, freeing a large
    /// batch would overflow its cache of free blocks, and its next writes would then have to allocate again.
    pub(super) fn recycles(&self, burst: &Burst) -> bool {
        self.recycles.get() != 0 && burst.is_lively()
    }
}
