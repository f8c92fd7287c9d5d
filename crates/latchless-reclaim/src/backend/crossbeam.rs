//! Reclamation through the crossbeam-epoch crate.

use std::fmt;

use super::deferred::Deferred;
use super::{Epoch, Grace, Reclaimer};

/// A [`Reclaimer`] that shares crossbeam-epoch's global collector.
///
/// Any pin of that collector, by any part of the program, holds back this map's
/// garbage, so `flush` may leave some. Its pins are not `Send`: there is no `pin_owned`.
pub struct CrossbeamEpoch(Deferred<()>);

/// Each of crossbeam's flushes moves its epoch by at most one and empties a few of its bags.
const FLUSHES: usize = 128;

impl Reclaimer for CrossbeamEpoch {}

impl Grace for CrossbeamEpoch {
    const NEW: Self = Self(Deferred::new());

    type LocalToken<'a> = crossbeam_epoch::Guard;

    #[inline]
    fn enter(&self) -> crossbeam_epoch::Guard {
        crossbeam_epoch::pin()
    }

    fn advance(&self) -> Epoch {
        let (epoch, marker) = self.0.state().advance();
        let guard = self.enter();
        guard.defer(move || drop(marker));
        guard.flush();
        epoch
    }

    fn horizon(&self, _: Epoch) -> Epoch {
        self.0.state().horizon()
    }

    fn hurry(&self) {
        for _ in (0..FLUSHES).take_while(|_| !self.0.state().is_settled()) {
            self.enter().flush();
        }
    }
}

impl fmt::Debug for CrossbeamEpoch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CrossbeamEpoch").finish_non_exhaustive()
    }
}
