//! One object that stays alive without a pin.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use crate::grace::hazards::Hazard;
use crate::grace::retired::Retired;

/// A domain, whatever its reclaimer.
pub(super) trait Owner: Sync {
    /// Takes back an object that was left to a hazard.
    fn take_back(&self, object: Retired);
}

/// Keeps one object alive, and no other. See [`Pin::protect`](crate::Pin::protect).
///
/// If the object has been retired, the next write or flush after its drop destroys it. With prompt drops, the drop does.
#[must_use]
pub struct Protected<'a> {
    /// `None` only inside `drop`.
    hazard: Option<Hazard<'a>>,
    domain: &'a dyn Owner,
}

// A panic leaves no hazard half made.
impl UnwindSafe for Protected<'_> {}
impl RefUnwindSafe for Protected<'_> {}

impl<'a> Protected<'a> {
    #[inline]
    pub(super) fn new(hazard: Hazard<'a>, domain: &'a dyn Owner) -> Self {
        Self { hazard: Some(hazard), domain }
    }
}

impl Drop for Protected<'_> {
    #[inline]
    fn drop(&mut self) {
        if let Some(object) = self.hazard.take().and_then(Hazard::release) {
            self.domain.take_back(object);
        }
    }
}

impl fmt::Debug for Protected<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Protected").finish_non_exhaustive()
    }
}
