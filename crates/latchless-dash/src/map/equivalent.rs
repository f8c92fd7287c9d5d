//! The operations on a key that the caller does not have in its stored form.
//!
//! `get` and its kin keep dashmap's bound, `K: Borrow<Q>`. From that bound the compiler infers `Q`, so programs
//! write `map.get(&&7)` and `map.get(&text.parse()?)`, and neither would compile with [`Equivalent`].

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::DashMap;
use crate::lock::{Patience, Site};
use crate::lockers::{Held, KeyHash, Request};
use crate::mapref::entry_by_hash::EntryByHash;
use crate::mapref::entry_ref::EntryRef;
use crate::mapref::one::{Ref, RefMut};

impl<K: Eq + Hash, V, S: BuildHasher + Clone> DashMap<K, V, S> {
    /// As [`get`](Self::get), with any key that is [`Equivalent`] to the stored one.
    ///
    /// ```
    /// use latchless_dash::{DashMap, Equivalent};
    ///
    /// // It hashes as the stored pair does.
    /// #[derive(Hash)]
    /// struct Endpoint<'a>(&'a str, u16);
    ///
    /// impl Equivalent<(String, u16)> for Endpoint<'_> {
    ///     fn equivalent(&self, (host, port): &(String, u16)) -> bool {
    ///         (self.0, self.1) == (host, *port)
    ///     }
    /// }
    ///
    /// let latency = DashMap::new();
    /// latency.insert(("db".to_owned(), 5432), 3);
    /// assert_eq!(*latency.get_equivalent(&Endpoint("db", 5432)).unwrap(), 3);
    /// ```
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn get_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<Ref<'_, K, V>> {
        self.index.lock(self.request(key), Patience::Block).try_unwrap().map(Ref)
    }

    /// As [`get_mut`](Self::get_mut), with an [`Equivalent`] key.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn get_mut_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<RefMut<'_, K, V>> {
        self.index.lock(self.request(key), Patience::Block).try_unwrap().map(RefMut)
    }

    /// As [`contains_key`](Self::contains_key), with an [`Equivalent`] key.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn contains_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.get_equivalent(key).is_some()
    }

    /// As [`remove`](Self::remove), with an [`Equivalent`] key.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<(K, V)> {
        self.index.lock(self.request(key), Patience::Block).try_unwrap().map(Held::remove)
    }

    /// As [`entry`](Self::entry), but it makes an owned key only if it inserts one.
    ///
    /// ```
    /// let counts = latchless_dash::DashMap::<String, u32>::new();
    /// for word in "to be or not to be".split(' ') {
    ///     *counts.entry_ref(word).or_insert(0) += 1;
    /// }
    /// assert_eq!(*counts.get("be").unwrap(), 2);
    /// ```
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn entry_ref<'q, Q: Hash + Equivalent<K> + ?Sized>(&self, key: &'q Q) -> EntryRef<'_, 'q, K, Q, V> {
        EntryRef::new(self.index.claim_blocking(self.request(key)), key)
    }

    /// Locks, for reading, the key that has this `hash` and that `is_key` accepts.
    ///
    /// See [`entry_by_hash`](Self::entry_by_hash).
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn get_by_hash(&self, hash: u64, is_key: impl Fn(&K) -> bool) -> Option<Ref<'_, K, V>> {
        let found = self.index.lock(by_hash(hash, &is_key), Patience::Block);
        // Were it to panic once the result was built, Rust would leak the guard.
        drop(is_key);
        found.try_unwrap().map(Ref)
    }

    /// Locks, for writing, the key that has this `hash` and that `is_key` accepts, whether or not it is present.
    ///
    /// An entry keeps the hash that it was inserted with, and the map never hashes a stored key. So any hash will
    /// do for calls by hash, but [`get`](Self::get) finds the entry only if it is `map.hasher().hash_one(key)`.
    /// `is_key` runs as a key's `Eq` does: perhaps more than once, and on keys of other hashes. It must not use the map.
    ///
    /// ```
    /// use std::hash::BuildHasher;
    ///
    /// let ids = latchless_dash::DashMap::<&'static str, usize>::new();
    /// let intern = |word: &str| {
    ///     let entry = ids.entry_by_hash(ids.hasher().hash_one(word), |stored| *stored == word);
    ///     *entry.or_insert_with(|| (word.to_owned().leak(), ids.len()))
    /// };
    /// assert_eq!(["to", "be", "to"].map(intern), [0, 1, 0]);
    /// ```
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn entry_by_hash(&self, hash: u64, is_key: impl Fn(&K) -> bool) -> EntryByHash<'_, K, V> {
        let claim = self.index.claim_blocking(by_hash(hash, &is_key));
        // As in `get_by_hash`.
        drop(is_key);
        EntryByHash::new(claim)
    }

    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub(crate) fn request<'q, Q>(&self, key: &'q Q) -> Request<impl Fn(&K) -> bool + use<'q, Q, K, V, S>>
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        by_hash(self.hasher.hash_one(key), move |stored: &K| key.equivalent(stored))
    }
}

#[inline]
#[cfg_attr(feature = "deadlock-report", track_caller)]
fn by_hash<F>(hash: u64, is_key: F) -> Request<F> {
    Request { hash: KeyHash::of(hash), is_key, site: Site::of_caller() }
}
