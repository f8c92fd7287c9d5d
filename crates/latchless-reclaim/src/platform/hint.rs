//! Hints, which change speed and never a result.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Marks the branch that calls it as rare. It stands in for `std::hint::cold_path`, which needs Rust 1.95.
#[cold]
#[inline(always)]
pub fn cold_path() {}

/// A word that orders nothing, and for which a lost update is harmless. A model does not see it.
#[derive(Default)]
pub(crate) struct Hint(AtomicUsize);

impl Hint {
    pub(crate) const fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    #[inline(always)]
    pub(crate) fn set(&self, value: usize) {
        self.0.store(value, Ordering::Relaxed);
    }

    #[inline(always)]
    pub(crate) fn replace(&self, value: usize) -> usize {
        let before = self.get();
        self.set(value);
        before
    }

    /// Returns the sum, which wraps.
    #[inline(always)]
    pub(crate) fn add(&self, more: usize) -> usize {
        let sum = self.get().wrapping_add(more);
        self.set(sum);
        sum
    }
}
