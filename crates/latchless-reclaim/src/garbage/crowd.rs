//! Yielding, where there are more busy threads than cores.
//!
//! A busy thread that runs to the end of its time slice is nearly always pinned there, and then all garbage waits for
//! its next turn. So a writer that keeps adding to a long backlog yields between two pins, where it holds nothing
//! back. It waits for nobody, and nothing depends on the yield.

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
    /// The oldest bag at that yield, and how many it had added behind that bag by then.
    front: Hint,
    in_vain: Hint,
    /// Not zero if that yield let another thread run, and came after a bag of plain memory.
    recycles: Hint,
}

impl Yields {
    /// Called with no pin, after `sealed` objects have joined a long backlog that begins at `front`.
    pub(super) fn yield_if_due(&self, burst: &Burst, sealed: usize, front: Epoch) {
        // No yield ends a pin that the program keeps. So the yields get rarer while the backlog stands still.
        let in_vain = if self.front.get() == front as usize { self.in_vain.get() } else { 0 };
        if self.added.add(sealed) < OBJECTS_FOR_A_YIELD.max(in_vain / 8) || cfg!(latchless_model) {
            return;
        }
        self.front.set(front as usize);
        self.in_vain.set(in_vain.saturating_add(self.added.replace(0)));
        let has_waited = burst.overlook(thread::yield_now);
        self.recycles.set(usize::from(has_waited && sealed > BURST_VALUES));
    }

    /// Whether the thread should free only twice what it seals. In a crowd more will soon be retired, and freeing the
    /// backlog in lumps would overflow its cache of blocks, only for that to run dry.
    pub(super) fn recycles(&self, burst: &Burst) -> bool {
        self.recycles.get() != 0 && burst.is_lively()
    }
}
