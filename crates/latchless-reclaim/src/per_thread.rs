//! A value for each thread that uses one map. Internal to Latchless: not a stable interface.

use crate::registry;
use crate::trie::Trie;

/// One `T` for each thread, made on first use, on a cache line of its own.
///
/// A thread that starts after another has ended inherits its value, and sees all
/// that it wrote. So at any time each value has one thread that calls it its own.
pub struct PerThread<T>(Trie<T>);

impl<T: Default + Send + Sync> PerThread<T> {
    /// Allocates nothing.
    pub const fn new() -> Self {
        Self(Trie::new())
    }

    /// Whether no thread has a value yet.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Runs `f` on the calling thread's value. Wait-free.
    #[inline]
    pub fn with<R>(&self, f: impl FnOnce(&T) -> R) -> R {
        registry::with_record(|record| f(self.0.get_or_insert(record.index, T::default)))
    }

    /// Visits the values of all threads, past and present.
    pub fn for_each(&self, mut visit: impl FnMut(&T)) {
        self.0.for_each(&mut visit);
    }
}

impl<T: Default + Send + Sync> Default for PerThread<T> {
    fn default() -> Self {
        Self::new()
    }
}
