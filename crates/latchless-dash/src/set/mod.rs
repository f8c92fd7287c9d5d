//! [`DashSet`].

mod equivalent;
mod tasks;

use std::borrow::Borrow;
use std::fmt::{self, Debug};
use std::hash::{BuildHasher, Hash, RandomState};

use crate::Cursor;
use crate::DashMap;
use crate::iter_set::{Iter, OwningIter};
use crate::setref::one::Ref;

/// A concurrent hash set with a lock for each key: a [`DashMap`] with no values.
///
/// ```
/// let seen = latchless_dash::DashSet::new();
/// assert!(seen.insert("/index.html"));
/// assert!(!seen.insert("/index.html"));
/// ```
pub struct DashSet<K, S = RandomState>(pub(crate) DashMap<K, (), S>);

impl<K: Eq + Hash> DashSet<K> {
    /// An empty set. It allocates nothing until the first insert.
    pub fn new() -> Self {
        Self(DashMap::new())
    }

    /// An empty set with room for `capacity` keys, as [`DashMap::with_capacity`] has.
    pub fn with_capacity(capacity: usize) -> Self {
        Self(DashMap::with_capacity(capacity))
    }
}

impl<K: Eq + Hash, S: BuildHasher + Clone> DashSet<K, S> {
    /// An empty set that hashes with `hasher`. It allocates nothing, and can live in a `static`.
    pub const fn with_hasher(hasher: S) -> Self {
        Self(DashMap::with_hasher(hasher))
    }

    /// As [`with_capacity`](Self::with_capacity), hashing with `hasher`.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self(DashMap::with_capacity_and_hasher(capacity, hasher))
    }

    /// The hash of `item`, by the set's hasher.
    pub fn hash_usize<T: Hash>(&self, item: &T) -> usize {
        self.0.hash_usize(item)
    }

    /// Adds `key`, and tells whether it was absent. If an equal key is present, that one stays.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn insert(&self, key: K) -> bool {
        self.0.insert(key, ()).is_none()
    }

    /// Locks the stored key that equals `key`, for reading.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn get<Q>(&self, key: &Q) -> Option<Ref<'_, K>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.0.get(key).map(Ref)
    }

    /// Whether `key` is present.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn contains<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.0.contains_key(key)
    }

    /// Removes `key`, and returns the stored key that equalled it.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove<Q>(&self, key: &Q) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_if(key, |_| true)
    }

    /// As [`remove`](Self::remove), if `f` accepts the stored key.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove_if<Q>(&self, key: &Q, f: impl FnOnce(&K) -> bool) -> Option<K>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.0.remove_if(key, |key, ()| f(key)).map(|(key, ())| key)
    }

    /// The keys, as [`DashMap::iter`] gives them.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn iter(&self) -> Iter<'_, K, S, DashMap<K, (), S>> {
        Iter(self.0.iter())
    }

    /// Removes the keys for which `f` is false.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn retain(&self, mut f: impl FnMut(&K) -> bool) {
        self.0.retain(|key, ()| f(key));
    }

    /// One step of a [`retain`](Self::retain), as [`DashMap::retain_some`].
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn retain_some(&self, cursor: &mut Cursor, n: usize, mut keep: impl FnMut(&K) -> bool) -> bool {
        self.0.retain_some(cursor, n, |key, ()| keep(key))
    }

    /// Removes all keys, one by one. A key that is inserted meanwhile may stay.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn clear(&self) {
        self.0.clear();
    }

    /// The number of keys. Exact when no insert or removal is under way, and close otherwise.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many keys the table holds before it grows.
    pub fn capacity(&self) -> usize {
        self.0.capacity()
    }

    /// Shrinks the table to what its keys need, and forgets any capacity that was asked for.
    pub fn shrink_to_fit(&self) {
        self.0.shrink_to_fit();
    }
}

impl<K: Eq + Hash, S: Default + BuildHasher + Clone> Default for DashSet<K, S> {
    fn default() -> Self {
        Self(DashMap::default())
    }
}

impl<K: Eq + Hash + Clone, S: Clone> Clone for DashSet<K, S> {
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// As in dashmap, it looks like a map to `()`.
impl<K: Eq + Hash + Debug, S: BuildHasher + Clone> Debug for DashSet<K, S> {
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<K: Eq + Hash, S: BuildHasher + Clone> IntoIterator for DashSet<K, S> {
    type Item = K;
    type IntoIter = OwningIter<K, S>;

    fn into_iter(self) -> Self::IntoIter {
        OwningIter(self.0.into_iter())
    }
}

impl<K: Eq + Hash, S: BuildHasher + Clone> Extend<K> for DashSet<K, S> {
    fn extend<I: IntoIterator<Item = K>>(&mut self, keys: I) {
        self.0.extend(keys.into_iter().map(|key| (key, ())));
    }
}

impl<K: Eq + Hash, S: BuildHasher + Clone + Default> FromIterator<K> for DashSet<K, S> {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        Self(keys.into_iter().map(|key| (key, ())).collect())
    }
}
