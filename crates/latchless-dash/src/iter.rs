//! The iterators of a [`DashMap`].

use std::hash::RandomState;
use std::marker::PhantomData;
use std::vec;

use crate::DashMap;
use crate::lock::Site;
use crate::lockers::{Index, Scan};
use crate::mapref::multiple::{RefMulti, RefMutMulti};

/// Parameters that only dashmap's signatures need.
type Unused<T> = PhantomData<fn() -> T>;

/// The entries of a map, from [`DashMap::iter`].
pub struct Iter<'a, K, V, S = RandomState, M = DashMap<K, V, S>>(Scan<'a, K, V>, Unused<(S, M)>);

/// The entries of a map, from [`DashMap::iter_mut`].
pub struct IterMut<'a, K, V, S = RandomState, M = DashMap<K, V, S>>(Scan<'a, K, V>, Unused<(S, M)>);

/// The entries of a map that has been consumed.
pub struct OwningIter<K, V, S = RandomState>(vec::IntoIter<(K, V)>, Unused<S>);

impl<'a, K, V, S, M> Iter<'a, K, V, S, M> {
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub(crate) fn new(index: &'a Index<K, V>) -> Self {
        Self(index.scan(Site::of_caller()), PhantomData)
    }
}

impl<'a, K, V, S, M> Iterator for Iter<'a, K, V, S, M> {
    type Item = RefMulti<'a, K, V>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.lock_next().map(RefMulti)
    }
}

/// As in dashmap, the copy starts from the beginning.
impl<K, V, S> Clone for Iter<'_, K, V, S> {
    fn clone(&self) -> Self {
        Self(self.0.restart(), PhantomData)
    }
}

impl<'a, K, V, S, M> IterMut<'a, K, V, S, M> {
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub(crate) fn new(index: &'a Index<K, V>) -> Self {
        Self(index.scan(Site::of_caller()), PhantomData)
    }
}

impl<'a, K, V, S, M> Iterator for IterMut<'a, K, V, S, M> {
    type Item = RefMutMulti<'a, K, V>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.lock_next().map(RefMutMulti)
    }
}

impl<K, V, S> OwningIter<K, V, S> {
    pub(crate) fn new(index: Index<K, V>) -> Self {
        Self(index.into_pairs().into_iter(), PhantomData)
    }
}

impl<K, V, S> Iterator for OwningIter<K, V, S> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}
