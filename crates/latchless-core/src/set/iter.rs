//! The iterators of a set: those of its map, less the values.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::iter::FusedIterator;

use equivalent::Equivalent;

use crate::map;
use crate::raw::Algorithm;

/// The keys of a set or a snapshot.
pub type Iter<'g, A, K> = KeysOf<map::Iter<'g, A, K, ()>>;
/// The keys of a set that has been consumed.
pub type IntoIter<A, K> = KeysOf<map::IntoIter<A, K, ()>>;
/// The keys of a set, from [`drain`](super::HashSet::drain).
pub type Drain<'a, A, K> = KeysOf<map::Drain<'a, A, K, ()>>;
/// The keys of a snapshot, from [`in_insertion_order`](super::Snapshot::in_insertion_order).
pub type InOrder<'g, K> = KeysOf<map::InOrder<'g, K, ()>>;

/// The keys of the map iterator `I`. This module's aliases name each kind.
#[derive(Clone, Debug)]
pub struct KeysOf<I>(pub(crate) I);

impl<I: Iterator<Item = (K, V)>, K, V> Iterator for KeysOf<I> {
    type Item = K;

    #[inline]
    fn next(&mut self) -> Option<K> {
        self.0.next().map(|(key, _)| key)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<I: DoubleEndedIterator<Item = (K, V)>, K, V> DoubleEndedIterator for KeysOf<I> {
    fn next_back(&mut self) -> Option<K> {
        self.0.next_back().map(|(key, _)| key)
    }
}

impl<I: ExactSizeIterator<Item = (K, V)>, K, V> ExactSizeIterator for KeysOf<I> {}
impl<I: FusedIterator<Item = (K, V)>, K, V> FusedIterator for KeysOf<I> {}

/// The results of [`get_many`](super::HashSetRef::get_many).
#[must_use = "the keys are looked up only as the results are taken"]
pub struct GetMany<'g, 'k, A: Algorithm, K, S, R, Q: ?Sized, I>(pub(super) map::GetMany<'g, 'k, A, K, (), S, R, Q, I>);

impl<'g, 'k, A: Algorithm, K, S: BuildHasher, R, Q, I> Iterator for GetMany<'g, 'k, A, K, S, R, Q, I>
where
    Q: Equivalent<K> + Hash + ?Sized,
    I: Iterator<Item = &'k Q>,
{
    type Item = Option<&'g K>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next_entry()?.map(|(key, ())| key))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<A: Algorithm, K, S, R, Q: ?Sized, I> fmt::Debug for GetMany<'_, '_, A, K, S, R, Q, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
