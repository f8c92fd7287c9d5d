//! [`ReadOnlyView`].

use std::borrow::Borrow;
use std::fmt::{self, Debug};
use std::hash::{BuildHasher, Hash, RandomState};

use crate::DashMap;

/// A [`DashMap`] that cannot be written, and so gives plain references and takes no locks.
///
/// ```
/// let map = latchless_dash::DashMap::new();
/// map.insert(1, "one");
/// let view = map.into_read_only();
/// assert_eq!(view.get(&1), Some(&"one"));
/// view.into_inner().insert(2, "two");
/// ```
// Nothing may write to the map through a reference to the view.
pub struct ReadOnlyView<K, V, S = RandomState>(pub(crate) DashMap<K, V, S>);

impl<K, V, S> ReadOnlyView<K, V, S> {
    /// The map, to write again.
    pub fn into_inner(self) -> DashMap<K, V, S> {
        self.0
    }
}

impl<K: Eq + Hash, V, S: BuildHasher + Clone> ReadOnlyView<K, V, S> {
    /// The number of entries.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many entries the table has room for.
    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    /// Whether `key` is present.
    #[inline]
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get_key_value(key).is_some()
    }

    /// The value of `key`.
    #[inline]
    pub fn get<Q>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// The stored key that equals `key`, and its value.
    #[inline]
    pub fn get_key_value<Q>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        // SAFETY: the view owns the map, and never writes to it.
        unsafe { self.0.index.peek(self.0.request(key)) }
    }

    /// The entries, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        // SAFETY: the view owns the map, and never writes to it.
        unsafe { self.0.index.peek_each() }
    }

    /// The keys, as [`iter`](Self::iter) gives them.
    pub fn keys(&self) -> impl Iterator<Item = &K> {
        self.iter().map(|(key, _)| key)
    }

    /// The values, as [`iter`](Self::iter) gives them.
    pub fn values(&self) -> impl Iterator<Item = &V> {
        self.iter().map(|(_, value)| value)
    }
}

impl<K: Eq + Hash + Clone, V: Clone, S: Clone> Clone for ReadOnlyView<K, V, S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<K: Eq + Hash + Debug, V: Debug, S: BuildHasher + Clone> Debug for ReadOnlyView<K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
