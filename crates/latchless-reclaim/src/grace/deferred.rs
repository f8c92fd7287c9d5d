//! Turns another crate's "call this once today's pins are gone" into a horizon.
//!
//! That crate is handed a [`Marker`] for all bags so far, and never the garbage, so
//! it cannot run a user's destructor at a time that the map did not choose.

use std::sync::Arc;

use super::epoch::{AtomicEpoch, Clock, Epoch};
use crate::platform::lazy::Lazy;
use crate::platform::sync::Ordering;
use crate::threads::home::Home;
use crate::threads::process::Process;

/// The epochs of one domain, and `T`, the other crate's state for it. Made on first use.
pub(super) struct Deferred<T>(Lazy<State<T>>);

pub(super) struct State<T> {
    #[cfg_attr(not(feature = "seize"), expect(dead_code, reason = "crossbeam's collector is global"))]
    pub(super) collector: T,
    /// What the last marker will move the horizon to. Only advice, so it orders nothing.
    promised: AtomicEpoch,
    horizon: Arc<AtomicEpoch>,
}

impl<T: Default + Send + Sync> Deferred<T> {
    pub(super) const fn new() -> Self {
        Self(Lazy::new())
    }

    #[inline]
    pub(super) fn state(&self, home: &Home) -> &State<T> {
        assert_one_copy(home);
        self.0.get_or_make(|| State { collector: T::default(), promised: AtomicEpoch::new(0), horizon: Arc::default() })
    }
}

/// Another copy of this library has its own copy of the other crate, which knows nothing of this one's pins.
#[inline]
pub(super) fn assert_one_copy(home: &Home) {
    assert!(
        std::ptr::eq(home.process(), Process::own()),
        "this map belongs to another copy of latchless, and only the default reclaimer works across copies"
    );
}

impl<T> State<T> {
    /// One to drop when the pins of this moment are gone, if a bag needs it and none is out already.
    pub(super) fn marker(&self, clock: &Clock) -> Option<Marker> {
        let (horizon, passed) = (self.horizon(), clock.now());
        (passed > horizon && self.promised.load(Ordering::Relaxed) <= horizon).then(|| {
            self.promised.store(passed, Ordering::Relaxed);
            Marker { horizon: Arc::clone(&self.horizon), passed }
        })
    }

    pub(super) fn horizon(&self) -> Epoch {
        // Pairs with the drop of a `Marker`.
        self.horizon.load(Ordering::Acquire)
    }
}

/// Speaks for the bags whose ticks, and so whose unlinking, came before it was made.
pub(super) struct Marker {
    horizon: Arc<AtomicEpoch>,
    passed: Epoch,
}

impl Drop for Marker {
    fn drop(&mut self) {
        // A `fetch_max`, spelled out because ThreadSanitizer does not see that instruction.
        // The exchange pairs with the load in `State::horizon`.
        let mut seen = self.horizon.load(Ordering::Relaxed);
        while let Err(newer) =
            self.horizon.compare_exchange(seen, seen.max(self.passed), Ordering::Release, Ordering::Relaxed)
        {
            seen = newer;
        }
    }
}
