//! The operations on several keys at once.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::DashMap;
use crate::lock::{Patience, Site, at_once};
use crate::lockers::{OVERLAP, Request};
use crate::mapref::one::RefMut;

impl<K: Eq + Hash, V, S: BuildHasher + Clone> DashMap<K, V, S> {
    /// Locks several keys for writing. Each result is what [`get_mut`](Self::get_mut) would give for its key.
    ///
    /// Such calls never deadlock with each other, in whatever order they name their keys. They do keep some keys while
    /// they wait for the rest, so they can with a thread that takes the same keys one by one.
    /// A key that is absent is not locked, and may be inserted at any time.
    ///
    /// ```
    /// let accounts = latchless_dash::DashMap::<_, _>::from_iter([("ada", 30), ("bob", 20)]);
    /// if let [Some(mut from), Some(mut to)] = accounts.get_disjoint_mut(["ada", "bob"]) {
    ///     *from -= 10;
    ///     *to += 10;
    /// }
    /// assert_eq!(*accounts.get("bob").unwrap(), 30);
    /// ```
    ///
    /// # Panics
    ///
    /// If two of the keys are equal, present or not.
    #[track_caller]
    pub fn get_disjoint_mut<Q, const N: usize>(&self, keys: [&Q; N]) -> [Option<RefMut<'_, K, V>>; N]
    where
        Q: Hash + Eq + Equivalent<K> + ?Sized,
    {
        at_once(self.lock_disjoint(keys, Patience::Block))
    }

    /// As [`get_disjoint_mut`](Self::get_disjoint_mut), but it waits without blocking the thread.
    ///
    /// Dropping the future unlocks the keys that it has so far.
    ///
    /// # Panics
    ///
    /// If two of the keys are equal, present or not.
    #[track_caller]
    pub fn get_disjoint_mut_async<'a, Q, const N: usize>(
        &'a self,
        keys: [&Q; N],
    ) -> impl Future<Output = [Option<RefMut<'a, K, V>>; N]>
    where
        Q: Hash + Eq + Equivalent<K> + ?Sized,
    {
        self.lock_disjoint(keys, Patience::Await)
    }

    #[track_caller]
    fn lock_disjoint<'a, Q, const N: usize>(
        &'a self,
        keys: [&Q; N],
        patience: Patience,
    ) -> impl Future<Output = [Option<RefMut<'a, K, V>>; N]>
    where
        Q: Hash + Eq + Equivalent<K> + ?Sized,
    {
        assert!((0..N).all(|index| !keys[..index].contains(&keys[index])), "{OVERLAP}");
        let site = Site::of_caller();
        let locked = self.index.lock_several(keys.map(|key| Request { site, ..self.request(key) }), patience);
        async move { locked.await.map(|held| held.map(RefMut)) }
    }
}
