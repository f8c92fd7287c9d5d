//! The guards that iterators yield. Each locks its own key, and may outlive its iterator.

use crate::lock::{Exclusive, Shared};
use crate::lockers::Held;

/// A key and its value, locked for reading.
pub struct RefMulti<'a, K, V>(pub(crate) Held<'a, K, V, Shared>);

/// A key and its value, locked for writing.
pub struct RefMutMulti<'a, K, V>(pub(crate) Held<'a, K, V, Exclusive>);

accessors!([K, V] RefMulti<'_, K, V> => V);
accessors!(mut [K, V] RefMutMulti<'_, K, V> => V);

impl<K, V> RefMulti<'_, K, V> {
    /// The stored key and the value.
    #[inline]
    pub fn pair(&self) -> (&K, &V) {
        self.0.pair()
    }
}

impl<K, V> RefMutMulti<'_, K, V> {
    /// The stored key and the value.
    #[inline]
    pub fn pair(&self) -> (&K, &V) {
        self.0.pair()
    }

    /// The stored key, and the value to change in place.
    #[inline]
    pub fn pair_mut(&mut self) -> (&K, &mut V) {
        self.0.pair_mut()
    }
}
