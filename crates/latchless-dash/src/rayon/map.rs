//! The parallel iterators of a [`DashMap`].

use std::hash::{BuildHasher, Hash};

use rayon::iter::plumbing::UnindexedConsumer;
use rayon::iter::{FromParallelIterator, IntoParallelIterator, ParallelExtend, ParallelIterator};

use crate::DashMap;
use crate::lock::{Access, Site};
use crate::lockers::{Held, Index};
use crate::mapref::multiple::{RefMulti, RefMutMulti};

/// The parallel form of [`DashMap::iter`].
pub struct Iter<'a, K, V>(&'a Index<K, V>, Site);

/// The parallel form of [`DashMap::iter_mut`].
pub struct IterMut<'a, K, V>(&'a Index<K, V>, Site);

/// The entries of a map that has been consumed.
pub struct OwningIter<K, V>(Index<K, V>);

/// Feeds `consumer` each entry, which is locked by the thread that takes it.
fn drive<'a, K: Send + Sync, V: Send + Sync, A: Access, T: Send, C: UnindexedConsumer<T>>(
    index: &'a Index<K, V>,
    site: Site,
    guard: fn(Held<'a, K, V, A>) -> T,
    consumer: C,
) -> C::Result {
    let mut scan = index.scan(site);
    Vec::from_iter(scan.rest()).into_par_iter().filter_map(|met| met.lock().map(guard)).drive_unindexed(consumer)
}

impl<'a, K: Send + Sync, V: Send + Sync> ParallelIterator for Iter<'a, K, V> {
    type Item = RefMulti<'a, K, V>;

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        drive(self.0, self.1, RefMulti, consumer)
    }
}

impl<'a, K: Send + Sync, V: Send + Sync> ParallelIterator for IterMut<'a, K, V> {
    type Item = RefMutMulti<'a, K, V>;

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        drive(self.0, self.1, RefMutMulti, consumer)
    }
}

impl<K: Send, V: Send> ParallelIterator for OwningIter<K, V> {
    type Item = (K, V);

    fn drive_unindexed<C: UnindexedConsumer<Self::Item>>(self, consumer: C) -> C::Result {
        self.0.into_pairs().into_par_iter().drive_unindexed(consumer)
    }
}

impl<K: Send + Sync, V: Send + Sync, S> DashMap<K, V, S> {
    /// The parallel form of [`iter_mut`](Self::iter_mut), on a shared map.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn par_iter_mut(&self) -> IterMut<'_, K, V> {
        IterMut(&self.index, Site::of_caller())
    }
}

impl<K: Send, V: Send, S> IntoParallelIterator for DashMap<K, V, S> {
    type Iter = OwningIter<K, V>;
    type Item = (K, V);

    fn into_par_iter(self) -> Self::Iter {
        OwningIter(self.index)
    }
}

impl<'a, K: Send + Sync, V: Send + Sync, S> IntoParallelIterator for &'a DashMap<K, V, S> {
    type Iter = Iter<'a, K, V>;
    type Item = RefMulti<'a, K, V>;

    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn into_par_iter(self) -> Self::Iter {
        Iter(&self.index, Site::of_caller())
    }
}

impl<'a, K: Send + Sync, V: Send + Sync> IntoParallelIterator for &'a mut DashMap<K, V> {
    type Iter = IterMut<'a, K, V>;
    type Item = RefMutMulti<'a, K, V>;

    fn into_par_iter(self) -> Self::Iter {
        IterMut(&self.index, Site::of_caller())
    }
}

/// All threads insert at once. Of two values with one key, either may be the one that stays.
impl<K, V, S> ParallelExtend<(K, V)> for &DashMap<K, V, S>
where
    K: Send + Sync + Eq + Hash,
    V: Send + Sync,
    S: Sync + Clone + BuildHasher,
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, pairs: I) {
        pairs.into_par_iter().for_each(|(key, value)| drop(self.insert(key, value)));
    }
}

impl<K, V, S> ParallelExtend<(K, V)> for DashMap<K, V, S>
where
    K: Send + Sync + Eq + Hash,
    V: Send + Sync,
    S: Sync + Clone + BuildHasher,
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, pairs: I) {
        (&*self).par_extend(pairs);
    }
}

impl<K, V, S> FromParallelIterator<(K, V)> for DashMap<K, V, S>
where
    K: Send + Sync + Eq + Hash,
    V: Send + Sync,
    S: Sync + Clone + Default + BuildHasher,
{
    fn from_par_iter<I: IntoParallelIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = Self::default();
        map.par_extend(pairs);
        map
    }
}
