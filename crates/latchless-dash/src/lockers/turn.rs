//! A turn for the task that waits for a key whose lockers keep dying.
//!
//! A task that retries a failing load would always have a new locker in place before the one that it has woken could
//! run. The lock's own remedy dies with each locker, so the map remembers the hash, and a claim of it first yields.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::KeyHash;

const NOBODY: usize = 0;

/// The hash for which a task last had to look again. A hint, which orders nothing.
pub(super) struct PassedOver(AtomicUsize);

fn mark(hash: KeyHash) -> usize {
    (hash.get() as usize) << 1 | 1
}

impl PassedOver {
    pub(super) const fn new() -> Self {
        Self(AtomicUsize::new(NOBODY))
    }

    #[inline]
    pub(super) fn is(&self, hash: KeyHash) -> bool {
        self.0.load(Ordering::Relaxed) == mark(hash)
    }

    pub(super) fn set(&self, hash: KeyHash) {
        self.0.store(mark(hash), Ordering::Relaxed);
    }

    pub(super) fn clear(&self) {
        self.0.store(NOBODY, Ordering::Relaxed);
    }
}
