//! `FromIterator`, `From` and `Extend`.

use std::hash::{BuildHasher, Hash};

use latchless_reclaim::{Mode, Reclaimer};

use super::fill::Fill;
use crate::raw::{Algorithm, WordAlgorithm};
use crate::{HashMap, HashMapRef, HashSet, HashSetRef, Word, WordKey, WordMap};

impl<A: Algorithm, K: Hash + Eq, V, S: BuildHasher + Default, R: Reclaimer> FromIterator<(K, V)>
    for HashMap<A, K, V, S, R>
{
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        Self::filled(entries)
    }
}

impl<A: Algorithm, K: Hash + Eq, S: BuildHasher + Default, R: Reclaimer> FromIterator<K> for HashSet<A, K, S, R> {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        Self::filled(keys)
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S: BuildHasher + Default> FromIterator<(K, V)>
    for WordMap<A, K, V, S>
{
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        Self::filled(entries)
    }
}

// As in std, these are for the default hasher alone, so that `HashMap::from([..])` needs no annotation.

impl<A: Algorithm, K: Hash + Eq, V, const N: usize> From<[(K, V); N]> for HashMap<A, K, V> {
    fn from(entries: [(K, V); N]) -> Self {
        Self::filled(entries)
    }
}

impl<A: Algorithm, K: Hash + Eq, const N: usize> From<[K; N]> for HashSet<A, K> {
    fn from(keys: [K; N]) -> Self {
        Self::filled(keys)
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, const N: usize> From<[(K, V); N]> for WordMap<A, K, V> {
    fn from(entries: [(K, V); N]) -> Self {
        Self::filled(entries)
    }
}

/// Lets each `$target` be extended with entries, or with references to entries that are `Copy`.
/// For a pin, `$unpin` is the method that gives its map.
macro_rules! extend_map {
    ($($target:ty $(=> $unpin:ident)?, [$($generics:tt)*];)*) => {$(
        impl<$($generics)*> Extend<(K, V)> for $target {
            fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
                self$(.$unpin())?.fill(entries);
            }
        }

        impl<'a, $($generics)*> Extend<(&'a K, &'a V)> for $target where K: Copy, V: Copy {
            fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
                self.extend(entries.into_iter().map(|(&key, &value)| (key, value)));
            }
        }
    )*};
}

extend_map! {
    HashMap<A, K, V, S, R>, [A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer];
    &HashMap<A, K, V, S, R>, [A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer];
    HashMapRef<'_, A, K, V, S, R, M> => map, [A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer, M: Mode<R>];
    WordMap<A, K, V, S>, [A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S: BuildHasher];
    &WordMap<A, K, V, S>, [A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S: BuildHasher];
}

/// As `extend_map`, for sets.
macro_rules! extend_set {
    ($($target:ty $(=> $unpin:ident, [$($mode:tt)*])?;)*) => {$(
        impl<A: Algorithm, K: Hash + Eq, S: BuildHasher, R: Reclaimer, $($($mode)*)?> Extend<K> for $target {
            fn extend<I: IntoIterator<Item = K>>(&mut self, keys: I) {
                self$(.$unpin())?.fill(keys);
            }
        }

        impl<'a, A: Algorithm, K: Copy + Hash + Eq, S: BuildHasher, R: Reclaimer, $($($mode)*)?> Extend<&'a K>
            for $target
        {
            fn extend<I: IntoIterator<Item = &'a K>>(&mut self, keys: I) {
                self.extend(keys.into_iter().copied());
            }
        }
    )*};
}

extend_set! {
    HashSet<A, K, S, R>;
    &HashSet<A, K, S, R>;
    HashSetRef<'_, A, K, S, R, M> => set, [M: Mode<R>];
}
