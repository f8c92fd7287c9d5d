//! Yielding, where there are more busy threads than cores.
//!
//! A busy thread is nearly always pinned when it is preempted, and then no garbage can be freed until it runs again.
//! So a writer that keeps meeting a long backlog yields between two pins, where it delays no reclamation. It waits
//! for nobody, and correctness does not depend on the yield.

use std::thread;

use super::pace::{Burst, PATIENCE};
use crate::grace::epoch::Epoch;
use crate::platform::clock::{self, Ticks};
use crate::platform::hint::Hint;

/// A backlog of this many bags is long.
pub(super) const LONG: Epoch = 256;

/// How long a writer runs between two yields: far less than a time slice. A count of its writes or of its garbage would
/// not do, since one write may take long, and one object may be a whole store.
const BETWEEN_YIELDS: Ticks = 2 * PATIENCE;

/// After this many yields that have not moved the backlog, the gaps between them grow.
const TRIES: usize = 32;

/// One thread's yields on one map. Only that thread uses it.
#[derive(Default)]
pub(super) struct Yields {
    /// When its last yield returned.
    last: Hint,
    /// The epoch of the oldest bag at that yield, and the sum of the gaps for which that bag has stayed the oldest.
    front: Hint,
    in_vain: Hint,
}

impl Yields {
    /// Called after the pin of a write that has met a long backlog that begins at `front`.
    pub(super) fn yield_if_due(&self, burst: &Burst, front: Epoch) {
        if self.is_due(clock::now(), front) {
            thread::yield_now();
            burst.overlook_pause();
            self.last.set(clock::now());
        }
    }

    /// Yielding cannot end a pin that the program holds on to, so it is due less often while the backlog is stuck.
    fn is_due(&self, now: Ticks, front: Epoch) -> bool {
        let in_vain = if self.front.get() == front as usize { self.in_vain.get() } else { 0 };
        let gap = BETWEEN_YIELDS.max(in_vain / TRIES);
        let is_due = now.wrapping_sub(self.last.get()) >= gap;
        if is_due {
            self.front.set(front as usize);
            self.in_vain.set(in_vain.saturating_add(gap));
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::{BETWEEN_YIELDS, Yields};

    /// How many of 100,000 writes yield, if they are `gap` apart and the backlog `moves` by so many bags with each.
    fn yields(gap: usize, moves: usize) -> usize {
        let yields = Yields::default();
        let due = (1..=100_000).filter(|write| yields.is_due(write * gap, (write * moves) as _));
        due.map(|write| yields.last.set(write * gap)).count()
    }

    #[test]
    fn yields_go_by_time_and_thin_out_behind_a_pin_that_stays() {
        assert_eq!([yields(BETWEEN_YIELDS / 10, 1), yields(BETWEEN_YIELDS, 1)], [10_000, 100_000]);
        assert!((100..400).contains(&yields(BETWEEN_YIELDS, 0)));
    }
}
