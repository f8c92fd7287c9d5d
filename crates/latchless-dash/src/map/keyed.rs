//! The operations on one key.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::mem;

use super::DashMap;
use crate::Entry;
use crate::lock::{Exclusive, Patience};
use crate::lockers::{Claim, Held};
use crate::mapref::one::{Ref, RefMut};
use crate::try_result::TryResult;

impl<K: Eq + Hash, V> DashMap<K, V> {
    /// An empty map. It allocates nothing until the first insert.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<K: Eq + Hash, V, S: BuildHasher + Clone> DashMap<K, V, S> {
    /// Sets the value of `key`, and returns the one that it had. A stored key stays, as in std's map.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn insert(&self, key: K, value: V) -> Option<V> {
        insert(self.index.claim_blocking(self.request(&key)), key, value)
    }

    /// Locks `key` for reading, if it is present.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn get<Q>(&self, key: &Q) -> Option<Ref<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get_equivalent(key)
    }

    /// Locks `key` for writing, if it is present.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn get_mut<Q>(&self, key: &Q) -> Option<RefMut<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get_mut_equivalent(key)
    }

    /// Removes `key`, and returns the stored key and its value.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove<Q>(&self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_equivalent(key)
    }

    /// As [`get`](Self::get), but it waits for no guard.
    ///
    /// ```
    /// let map = latchless_dash::DashMap::<_, _>::from_iter([(1, 'a'), (2, 'b')]);
    /// let _writing = map.get_mut(&1);
    /// assert!(map.try_get(&1).is_locked());
    /// assert!(map.try_get(&2).is_present());
    /// assert!(map.try_get(&3).is_absent());
    /// ```
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn try_get<Q>(&self, key: &Q) -> TryResult<Ref<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.index.lock(self.request(key), Patience::GiveUp).map(Ref)
    }

    /// As [`get_mut`](Self::get_mut), but it waits for no guard.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn try_get_mut<Q>(&self, key: &Q) -> TryResult<RefMut<'_, K, V>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.index.lock(self.request(key), Patience::GiveUp).map(RefMut)
    }

    /// Whether [`get`](Self::get) would find `key`. It waits as that does.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get(key).is_some()
    }

    /// Calls `f` on the entry of `key`, locked for reading, if it is present.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn view<Q, R>(&self, key: &Q, f: impl FnOnce(&K, &V) -> R) -> Option<R>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.get(key).map(|entry| f(entry.key(), entry.value()))
    }

    /// Locks `key` for writing, whether or not it is present.
    ///
    /// ```
    /// let counts = latchless_dash::DashMap::new();
    /// for word in ["to", "be", "or", "not", "to", "be"] {
    ///     *counts.entry(word).or_insert(0) += 1;
    /// }
    /// assert_eq!(*counts.get("be").unwrap(), 2);
    /// ```
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn entry(&self, key: K) -> Entry<'_, K, V> {
        Entry::new(self.index.claim_blocking(self.request(&key)), key)
    }

    /// As [`entry`](Self::entry), but `None` if another guard of the key is in the way.
    ///
    /// To lock a key that is absent it allocates, which [`try_get`](Self::try_get) and `try_get_mut` do not.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn try_entry(&self, key: K) -> Option<Entry<'_, K, V>> {
        let claim = self.index.claim(self.request(&key), Patience::GiveUp)?;
        Some(Entry::new(claim, key))
    }

    /// As [`remove`](Self::remove), if `f` accepts the entry. No change gets in between.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove_if<Q>(&self, key: &Q, f: impl FnOnce(&K, &V) -> bool) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.remove_if_mut(key, |key, value| f(key, value))
    }

    /// As [`remove_if`](Self::remove_if), and `f` may change the value.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove_if_mut<Q>(&self, key: &Q, f: impl FnOnce(&K, &mut V) -> bool) -> Option<(K, V)>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        remove_if(self.get_mut(key)?.0, f)
    }

    /// Replaces the value of `key`, if it is present, with `f` of it.
    ///
    /// If `f` panics, the value is gone with it, and the key is removed. dashmap aborts the process.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn alter<Q>(&self, key: &Q, f: impl FnOnce(&K, V) -> V)
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        if let Some(RefMut(held)) = self.get_mut(key) {
            held.alter(f);
        }
    }
}

#[inline]
pub(super) fn insert<K, V>(claim: Claim<'_, K, V>, key: K, value: V) -> Option<V> {
    match claim {
        Claim::Full(mut held) => {
            let before = mem::replace(held.pair_mut().1, value);
            drop(held);
            // Before the result is built, which would leak if this panicked.
            drop(key);
            Some(before)
        }
        Claim::Absent(keyless) => {
            keyless.insert(key, value);
            None
        }
    }
}

#[inline]
pub(super) fn remove_if<K, V>(
    mut held: Held<'_, K, V, Exclusive>,
    f: impl FnOnce(&K, &mut V) -> bool,
) -> Option<(K, V)> {
    let (key, value) = held.pair_mut();
    f(key, value).then(|| held.remove())
}
