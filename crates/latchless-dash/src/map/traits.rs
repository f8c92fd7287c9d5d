//! std's traits, for [`DashMap`].

use std::fmt::{self, Debug};
use std::hash::{BuildHasher, Hash};

use super::DashMap;
use super::keyed::insert;
use crate::iter::{Iter, OwningIter};
use crate::lock::{Shared, Site};
use crate::lockers::{Index, Request};
use crate::mapref::multiple::RefMulti;

impl<K: Eq + Hash, V, S: Default + BuildHasher + Clone> Default for DashMap<K, V, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

/// Copies the entries that [`iter`](DashMap::iter) would yield, one by one.
impl<K: Eq + Hash + Clone, V: Clone, S: Clone> Clone for DashMap<K, V, S> {
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn clone(&self) -> Self {
        let copy = Self { index: Index::new(), hasher: self.hasher.clone() };
        copy.index.expect(&self.index);
        let site = Site::of_caller();
        for held in self.index.lock_each::<Shared>(site) {
            let (key, value) = held.pair();
            let request = Request { hash: held.hash(), is_key: |stored: &K| stored == key, site };
            insert(copy.index.claim_blocking(request), key.clone(), value.clone());
        }
        copy
    }
}

impl<K: Eq + Hash + Debug, V: Debug, S: BuildHasher + Clone> Debug for DashMap<K, V, S> {
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut entries = f.debug_map();
        for entry in self {
            entries.entry(entry.key(), entry.value());
        }
        entries.finish()
    }
}

impl<K: Eq + Hash, V, S: BuildHasher + Clone> IntoIterator for DashMap<K, V, S> {
    type Item = (K, V);
    type IntoIter = OwningIter<K, V, S>;

    fn into_iter(self) -> Self::IntoIter {
        OwningIter::new(self.index)
    }
}

impl<'a, K: Eq + Hash, V, S: BuildHasher + Clone> IntoIterator for &'a DashMap<K, V, S> {
    type Item = RefMulti<'a, K, V>;
    type IntoIter = Iter<'a, K, V, S>;

    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<K: Eq + Hash, V, S: BuildHasher + Clone> Extend<(K, V)> for DashMap<K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, pairs: I) {
        pairs.into_iter().for_each(|(key, value)| drop(self.insert(key, value)));
    }
}

impl<K: Eq + Hash, V, S: BuildHasher + Clone + Default> FromIterator<(K, V)> for DashMap<K, V, S> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let mut map = Self::default();
        map.extend(pairs);
        map
    }
}
