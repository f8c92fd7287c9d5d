//! Reclamation through the crossbeam-epoch crate.

use std::fmt;

use super::deferred::{Deferred, assert_one_copy};
use super::epoch::{Clock, Epoch};
use super::reclaimer::{Grace, Reclaimer, Token};
use crate::threads::home::Home;

/// A [`Reclaimer`] that shares crossbeam-epoch's global collector.
///
/// Any pin of that collector, by any part of the program, holds back this map's
/// garbage, so `flush` may leave some. Its pins are not `Send`: there is no `pin_owned`.
pub struct CrossbeamEpoch(Deferred<()>);

/// Each of crossbeam's flushes moves its epoch by at most one and empties a few of its bags.
/// A marker needs two or three if nothing is in its way.
const FEW_FLUSHES: usize = 4;
const MANY_FLUSHES: usize = 128;

impl CrossbeamEpoch {
    fn settle(&self, home: &Home, clock: &Clock, flushes: usize) -> Epoch {
        let state = self.0.state(home);
        for _ in (0..flushes).take_while(|_| state.horizon() < clock.now()) {
            let guard = self.enter(home, clock);
            if let Some(marker) = state.marker(clock) {
                guard.defer(move || drop(marker));
            }
            guard.flush();
        }
        state.horizon()
    }
}

impl Token for crossbeam_epoch::Guard {}

impl Reclaimer for CrossbeamEpoch {}

impl Grace for CrossbeamEpoch {
    const NEW: Self = Self(Deferred::new());
    const TAKES_TURNS: bool = true;

    type LocalToken<'a> = crossbeam_epoch::Guard;

    #[inline]
    fn enter(&self, home: &Home, _: &Clock) -> crossbeam_epoch::Guard {
        assert_one_copy(home);
        crossbeam_epoch::pin()
    }

    fn horizon(&self, home: &Home, clock: &Clock, _: Epoch) -> Epoch {
        self.settle(home, clock, FEW_FLUSHES)
    }

    fn holds_back(&self, home: &Home, clock: &Clock, oldest: Epoch) -> bool {
        self.0.state(home).horizon() <= oldest && self.horizon(home, clock, oldest) <= oldest
    }

    fn assert_usable(home: &Home) {
        assert_one_copy(home);
    }

    fn hurry(&self, home: &Home, clock: &Clock) {
        self.settle(home, clock, MANY_FLUSHES);
    }
}

impl fmt::Debug for CrossbeamEpoch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CrossbeamEpoch").finish_non_exhaustive()
    }
}
