//! The pin of a set.

use std::hash::{BuildHasher, Hash, RandomState};

use equivalent::Equivalent;
use latchless_reclaim::{Local, Mode, Reclaimer, Reservations};

use super::{GetMany, HashSet, Iter, KeysOf};
use crate::Cursor;
use crate::raw::Algorithm;
use crate::{HashMapRef, TryReserveError};

/// A pinned [`HashSet`]: the way to read and write it.
///
/// Whatever it returns stays valid until it is dropped or [repinned](Self::repin),
/// even if the key is removed meanwhile.
pub struct HashSetRef<'set, A: Algorithm, K, S = RandomState, R: Reclaimer = Reservations, M: Mode<R> = Local> {
    set: &'set HashSet<A, K, S, R>,
    pub(crate) pinned: HashMapRef<'set, A, K, (), S, R, M>,
}

impl<'set, A: Algorithm, K, S, R: Reclaimer, M: Mode<R>> HashSetRef<'set, A, K, S, R, M> {
    #[inline(always)]
    pub(crate) fn new(set: &'set HashSet<A, K, S, R>) -> Self {
        Self { set, pinned: HashMapRef::new(&set.map) }
    }

    /// The set that this pins.
    pub fn set(&self) -> &'set HashSet<A, K, S, R> {
        self.set
    }

    /// The number of keys. Exact when no write is under way, and close otherwise.
    pub fn len(&self) -> usize {
        self.set.len()
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.set.is_empty()
    }

    /// The keys, in no particular order.
    ///
    /// A key that is present throughout is yielded exactly once, and no key twice.
    /// Of the writes made meanwhile, some may be seen and others not.
    pub fn iter(&self) -> Iter<'_, A, K> {
        KeysOf(self.pinned.iter())
    }

    /// Makes room for `additional` more keys. The table will not shrink below that by itself.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn reserve(&self, additional: usize) {
        self.pinned.reserve(additional);
    }

    /// As [`reserve`](Self::reserve).
    ///
    /// # Errors
    ///
    /// If no table can be that large, or there is no memory for it. The set is as it was. The table's bookkeeping,
    /// which is far smaller, is allocated as by any write: a refusal of that aborts.
    pub fn try_reserve(&self, additional: usize) -> Result<(), TryReserveError> {
        self.pinned.try_reserve(additional)
    }

    /// Shrinks the table to what its keys need, and forgets any capacity that was asked for.
    pub fn shrink_to_fit(&self) {
        self.pinned.shrink_to_fit();
    }

    /// Lets go of all that this pin has seen, so that it can be freed, and pins again.
    pub fn repin(&mut self) {
        self.pinned.repin();
    }
}

impl<A: Algorithm, K: Hash + Eq, S: BuildHasher, R: Reclaimer, M: Mode<R>> HashSetRef<'_, A, K, S, R, M> {
    /// The stored key that equals `key`.
    #[inline]
    pub fn get<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<&K> {
        self.pinned.get_key_value(key).map(|(key, ())| key)
    }

    /// The stored key that equals each of `keys`, in order, prefetching as [`HashMapRef::get_many`] does.
    pub fn get_many<'k, Q, I>(&self, keys: I) -> GetMany<'_, 'k, A, K, S, R, Q, I::IntoIter>
    where
        Q: Equivalent<K> + Hash + ?Sized + 'k,
        I: IntoIterator<Item = &'k Q>,
    {
        GetMany(self.pinned.get_many(keys))
    }

    /// Adds `key`, in place of an equal key if there is one, and returns that.
    #[inline]
    pub fn replace(&self, key: K) -> Option<&K> {
        self.pinned.swap_key(key)
    }

    /// The stored key that equals `key`, which is `key` itself if there was none.
    /// Racing callers all get the same one.
    #[inline]
    pub fn get_or_insert(&self, key: K) -> &K {
        self.pinned.add_key(key).unwrap_or_else(|stored| stored)
    }

    /// The stored key that equals `key`, or else [`get_or_insert`](Self::get_or_insert) of `make(key)`.
    ///
    /// ```
    /// let names = latchless_ggh::HashSet::<String>::new();
    /// let names = names.pin();
    /// let first = names.get_or_insert_with("ada", str::to_owned);
    /// let again = names.get_or_insert_with("ada", |_| unreachable!());
    /// assert!(std::ptr::eq(first, again));
    /// ```
    #[inline]
    pub fn get_or_insert_with<Q, F>(&self, key: &Q, make: F) -> &K
    where
        Q: Equivalent<K> + Hash + ?Sized,
        F: FnOnce(&Q) -> K,
    {
        self.get(key).unwrap_or_else(|| self.get_or_insert(make(key)))
    }

    /// Removes `key`, and returns the stored key that equalled it.
    #[inline]
    pub fn take<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<&K> {
        self.pinned.remove_entry(key).map(|(key, ())| key)
    }

    /// Removes the keys for which `keep` is false. Each removal is atomic, and the whole is not.
    pub fn retain<F: FnMut(&K) -> bool>(&self, mut keep: F) {
        self.pinned.retain(|key, ()| keep(key));
    }

    /// One step of a [`retain`](Self::retain), as [`HashSet::retain_some`].
    pub fn retain_some<F: FnMut(&K) -> bool>(&self, cursor: &mut Cursor, n: usize, mut keep: F) -> bool {
        self.pinned.retain_some(cursor, n, |key, ()| keep(key))
    }

    /// Removes all keys, one by one. A key that is inserted meanwhile may stay.
    pub fn clear(&self) {
        self.pinned.clear();
    }
}

impl<'g, A: Algorithm, K, S, R: Reclaimer, M: Mode<R>> IntoIterator for &'g HashSetRef<'_, A, K, S, R, M> {
    type Item = &'g K;
    type IntoIter = Iter<'g, A, K>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
