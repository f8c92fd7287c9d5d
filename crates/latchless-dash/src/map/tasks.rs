//! The calls that suspend a task where the others block a thread.
//!
//! They are not `async fn`s, because those cannot track their caller.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::DashMap;
use super::keyed::{insert, remove_if};
use crate::Entry;
use crate::lock::{Access, Patience, Site};
use crate::lockers::{Held, Index, KeyHash, Request};
use crate::mapref::entry_ref::EntryRef;
use crate::mapref::one::{Ref, RefMut};

/// See [the crate's documentation](crate#guards-across-await) for what all of these have in common.
impl<K: Eq + Hash, V, S: BuildHasher + Clone> DashMap<K, V, S> {
    /// As [`get`](Self::get), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn get_async<'a, Q>(&'a self, key: &Q) -> impl Future<Output = Option<Ref<'a, K, V>>>
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        lock(&self.index, self.request(key), |held| Some(Ref(held)))
    }

    /// As [`get_mut`](Self::get_mut), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn get_mut_async<'a, Q>(&'a self, key: &Q) -> impl Future<Output = Option<RefMut<'a, K, V>>>
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        lock(&self.index, self.request(key), |held| Some(RefMut(held)))
    }

    /// As [`contains_key`](Self::contains_key), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn contains_key_async<Q>(&self, key: &Q) -> impl Future<Output = bool>
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        let found = self.get_async(key);
        async move { found.await.is_some() }
    }

    /// As [`entry`](Self::entry), but it waits without blocking the thread.
    ///
    /// Of the tasks that miss one key, the one that gets the vacant entry loads it and the others wait for that.
    /// If it fails or is cancelled, the next has its turn.
    ///
    /// ```
    /// use latchless_dash::{DashMap, Entry};
    ///
    /// # async fn fetch(_: u64) -> std::io::Result<String> { Ok(String::new()) }
    /// async fn page(cache: &DashMap<u64, String>, id: u64) -> std::io::Result<String> {
    ///     Ok(match cache.entry_async(id).await {
    ///         Entry::Occupied(entry) => entry.get().clone(),
    ///         Entry::Vacant(entry) => entry.insert(fetch(id).await?).clone(),
    ///     })
    /// }
    /// ```
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn entry_async(&self, key: K) -> impl Future<Output = Entry<'_, K, V>> {
        let (index, Request { hash, site, .. }) = (&self.index, self.request(&key));
        async move { Entry::new(index.claim_async(owned(hash, &key, site)).await, key) }
    }

    /// As [`entry_ref`](Self::entry_ref), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn entry_ref_async<'a, 'q, Q>(&'a self, key: &'q Q) -> impl Future<Output = EntryRef<'a, 'q, K, Q, V>>
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        let claim = self.index.claim_async(self.request(key));
        async move { EntryRef::new(claim.await, key) }
    }

    /// As [`insert`](Self::insert), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn insert_async(&self, key: K, value: V) -> impl Future<Output = Option<V>> {
        let (index, Request { hash, site, .. }) = (&self.index, self.request(&key));
        async move { insert(index.claim_async(owned(hash, &key, site)).await, key, value) }
    }

    /// As [`remove`](Self::remove), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove_async<Q>(&self, key: &Q) -> impl Future<Output = Option<(K, V)>>
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        lock(&self.index, self.request(key), |held| Some(held.remove()))
    }

    /// As [`remove_if`](Self::remove_if), but it waits without blocking the thread.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove_if_async<Q>(&self, key: &Q, f: impl FnOnce(&K, &V) -> bool) -> impl Future<Output = Option<(K, V)>>
    where
        Q: Hash + Equivalent<K> + ?Sized,
    {
        lock(&self.index, self.request(key), |held| remove_if(held, |key, value| f(key, value)))
    }
}

async fn lock<'a, K, V, A: Access, T>(
    index: &'a Index<K, V>,
    request: Request<impl Fn(&K) -> bool>,
    then: impl FnOnce(Held<'a, K, V, A>) -> Option<T>,
) -> Option<T> {
    index.lock_async(request, Patience::Await).await.try_unwrap().and_then(then)
}

/// The request for a key that the future owns, and so can lend only once it runs.
fn owned<K: Eq>(hash: KeyHash, key: &K, site: Site) -> Request<impl Fn(&K) -> bool> {
    Request { hash, is_key: move |stored: &K| stored == key, site }
}
