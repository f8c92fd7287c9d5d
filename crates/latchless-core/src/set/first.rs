//! What a newcomer looks for first.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;
use latchless_reclaim::{Local, Mode, Owned, Reclaimer, SendReclaimer};

use super::{HashSet, HashSetRef};
use crate::Cursor;
use crate::map::CallPinFirst;
use crate::raw::Algorithm;

impl<A: Algorithm, K> HashSet<A, K> {
    /// An empty set. It allocates nothing until the first insert.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<A: Algorithm, K, S, R: Reclaimer> HashSet<A, K, S, R> {
    /// Gives access to the set. The references that it hands out last as long as it does.
    ///
    /// Pinning is cheap enough to do for each operation. While a pin lives, keys
    /// that any thread removes from this set are not freed, so do not keep one idle for long.
    #[inline(always)]
    pub fn pin(&self) -> HashSetRef<'_, A, K, S, R, Local> {
        HashSetRef::new(self)
    }
}

/// **These calls are made on a [`pin`](Self::pin).** They are here only so that the compiler can say so.
impl<A: Algorithm, K, S, R> HashSet<A, K, S, R>
where
    Self: CallPinFirst,
{
    /// Write [`set.pin().insert(key)`](HashSetRef::insert).
    pub fn insert(&self, _key: K) {}

    /// Write [`set.pin().contains(&key)`](HashSetRef::contains).
    pub fn contains<Q: ?Sized>(&self, _key: &Q) {}

    /// Write [`set.pin().remove(&key)`](HashSetRef::remove).
    pub fn remove<Q: ?Sized>(&self, _key: &Q) {}

    /// Write [`set.pin().iter()`](HashSetRef::iter).
    pub fn iter(&self) {}
}

impl<A: Algorithm, K, S, R: Reclaimer> HashSet<A, K, S, R> {
    /// As [`pin`](Self::pin), but `Send` and `Sync`, so that it can be held across `.await`.
    #[inline(always)]
    pub fn pin_owned(&self) -> HashSetRef<'_, A, K, S, R, Owned>
    where
        R: SendReclaimer,
    {
        HashSetRef::new(self)
    }

    /// The number of keys. Exact when no write is under way, and close otherwise.
    pub fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.map.is_empty()
    }
}

impl<A: Algorithm, K: Hash + Eq, S: BuildHasher, R: Reclaimer> HashSet<A, K, S, R> {
    /// One step of a sweep that removes the keys for which `keep` is false, as [`HashMap::retain_some`](crate::HashMap::retain_some).
    ///
    /// ```
    /// use latchless_ggh::{Cursor, HashSet};
    ///
    /// let (ports, mut cursor) = (HashSet::from([22, 80, 443]), Cursor::default());
    /// while !ports.retain_some(&mut cursor, 100, |&port| port != 22) {}
    /// assert_eq!(ports.len(), 2);
    /// ```
    pub fn retain_some<F: FnMut(&K) -> bool>(&self, cursor: &mut Cursor, n: usize, keep: F) -> bool {
        self.pin().retain_some(cursor, n, keep)
    }
}

impl<A: Algorithm, K: Hash + Eq, S: BuildHasher, R: Reclaimer, M: Mode<R>> HashSetRef<'_, A, K, S, R, M> {
    /// Adds `key`, and tells whether it was absent. If an equal key is present, that one stays.
    #[inline]
    pub fn insert(&self, key: K) -> bool {
        self.pinned.add_key(key).is_ok()
    }

    /// Whether `key` is present.
    #[inline]
    pub fn contains<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> bool {
        self.pinned.contains_key(key)
    }

    /// Removes `key`, and tells whether it was present.
    #[inline]
    pub fn remove<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> bool {
        self.take(key).is_some()
    }
}
