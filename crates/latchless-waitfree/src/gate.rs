//! Whether a write came before the cuts of the joint snapshots that are under way.

use latchless_core::raw::Cut;
use latchless_reclaim::sync::{AtomicUsize, Ordering};

const UNDECIDED: usize = 0;
const ADMITTED: usize = 1;
const REFUSED: usize = 2;

/// The cuts that one attempt must come before.
pub(crate) struct Gate {
    cuts: Vec<Cut>,
    /// Set once. Its accesses are `SeqCst` and pair with each other, so whoever reads it comes after the look at the cuts.
    ruling: AtomicUsize,
}

impl Gate {
    /// `None` if there are no cuts.
    pub(crate) fn before(cuts: Vec<Cut>) -> Option<Self> {
        (!cuts.is_empty()).then(|| Self { cuts, ruling: AtomicUsize::new(UNDECIDED) })
    }

    /// Whether no cut had been made, when the thread whose ruling stands began to look. The attempt is in its bucket.
    pub(crate) fn admits(&self) -> bool {
        let mine = if self.cuts.iter().any(Cut::is_made) { REFUSED } else { ADMITTED };
        let earlier = self.ruling.compare_exchange(UNDECIDED, mine, Ordering::SeqCst, Ordering::SeqCst).err();
        earlier.unwrap_or(mine) == ADMITTED
    }
}
