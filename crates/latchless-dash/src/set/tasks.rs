//! The calls that suspend a task where the others block a thread.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::DashSet;
use crate::setref::one::Ref;

/// See [the crate's documentation](crate#guards-across-await) for what all of these have in common.
impl<K: Eq + Hash, S: BuildHasher + Clone> DashSet<K, S> {
    /// As [`insert`](Self::insert), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn insert_async(&self, key: K) -> impl Future<Output = bool> {
        let before = self.0.insert_async(key, ());
        async move { before.await.is_none() }
    }

    /// As [`get`](Self::get), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn get_async<'a, Q>(&'a self, key: &Q) -> impl Future<Output = Option<Ref<'a, K>>>
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        let found = self.0.get_async(key);
        async move { found.await.map(Ref) }
    }

    /// As [`contains`](Self::contains), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn contains_async<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> impl Future<Output = bool> {
        self.0.contains_key_async(key)
    }

    /// As [`remove`](Self::remove), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove_async<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> impl Future<Output = Option<K>> {
        self.remove_if_async(key, |_| true)
    }

    /// As [`remove_if`](Self::remove_if), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove_if_async<Q>(&self, key: &Q, f: impl FnOnce(&K) -> bool) -> impl Future<Output = Option<K>>
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        let removed = self.0.remove_if_async(key, |key, ()| f(key));
        async move { removed.await.map(|(key, ())| key) }
    }

    /// As [`retain`](Self::retain), in the way of [`DashMap::retain_async`](crate::DashMap::retain_async).
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn retain_async(&self, mut keep: impl FnMut(&K) -> bool) -> impl Future<Output = ()> {
        self.0.retain_async(move |key, ()| keep(key))
    }
}
