//! `Clone`, `PartialEq` and `Eq`. Each is a plain iteration, so under writers it reflects no one instant.

use std::hash::{BuildHasher, Hash};

use latchless_reclaim::{Mode, Reclaimer};

use crate::raw::{Algorithm, WordAlgorithm};
use crate::{HashMap, HashMapRef, HashSet, HashSetRef, Word, WordKey, WordMap};

/// Copies the entries that [`iter`](HashMapRef::iter) would give. A map that keeps insertion order passes it on.
impl<A: Algorithm, K: Clone + Hash + Eq, V: Clone, S: BuildHasher + Clone, R: Reclaimer> Clone
    for HashMap<A, K, V, S, R>
{
    fn clone(&self) -> Self {
        let copy = self.empty_like();
        copy.pin().expect(self.len(), Some(self));
        self.pin().listed().for_each(|(key, value)| _ = copy.pin().insert(key.clone(), value.clone()));
        copy
    }
}

/// Copies the keys that [`iter`](HashSetRef::iter) would give. A set that keeps insertion order passes it on.
impl<A: Algorithm, K: Clone + Hash + Eq, S: BuildHasher + Clone, R: Reclaimer> Clone for HashSet<A, K, S, R> {
    fn clone(&self) -> Self {
        Self { map: self.map.clone() }
    }
}

/// Copies the entries that [`iter`](WordMap::iter) would give.
impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S: BuildHasher + Clone> Clone for WordMap<A, K, V, S> {
    fn clone(&self) -> Self {
        let copy = Self::with_hasher(self.hasher().clone());
        copy.expect(self.len(), Some(self));
        self.iter().for_each(|(key, value)| _ = copy.insert(key, value));
        copy
    }
}

/// Another pin of the same map.
impl<A: Algorithm, K, V, S, R: Reclaimer, M: Mode<R>> Clone for HashMapRef<'_, A, K, V, S, R, M> {
    fn clone(&self) -> Self {
        Self::new(self.map())
    }
}

/// Another pin of the same set.
impl<A: Algorithm, K, S, R: Reclaimer, M: Mode<R>> Clone for HashSetRef<'_, A, K, S, R, M> {
    fn clone(&self) -> Self {
        Self::new(self.set())
    }
}

impl<A: Algorithm, K: Hash + Eq, V: PartialEq, S: BuildHasher, R: Reclaimer, M: Mode<R>> PartialEq
    for HashMapRef<'_, A, K, V, S, R, M>
{
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|(key, value)| other.get(key) == Some(value))
    }
}

impl<A: Algorithm, K: Hash + Eq, V: PartialEq, S: BuildHasher, R: Reclaimer> PartialEq for HashMap<A, K, V, S, R> {
    fn eq(&self, other: &Self) -> bool {
        self.pin() == other.pin()
    }
}

impl<A: Algorithm, K: Hash + Eq, S: BuildHasher, R: Reclaimer, M: Mode<R>> PartialEq for HashSetRef<'_, A, K, S, R, M> {
    fn eq(&self, other: &Self) -> bool {
        self.pinned == other.pinned
    }
}

impl<A: Algorithm, K: Hash + Eq, S: BuildHasher, R: Reclaimer> PartialEq for HashSet<A, K, S, R> {
    fn eq(&self, other: &Self) -> bool {
        self.map == other.map
    }
}

/// Values are compared with `==`, not by their bits.
impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word + PartialEq, S: BuildHasher> PartialEq for WordMap<A, K, V, S> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().all(|(key, value)| other.get(&key) == Some(value))
    }
}

impl<A: Algorithm, K: Hash + Eq, V: Eq, S: BuildHasher, R: Reclaimer> Eq for HashMap<A, K, V, S, R> {}
impl<A: Algorithm, K: Hash + Eq, V: Eq, S: BuildHasher, R: Reclaimer, M: Mode<R>> Eq
    for HashMapRef<'_, A, K, V, S, R, M>
{
}
impl<A: Algorithm, K: Hash + Eq, S: BuildHasher, R: Reclaimer> Eq for HashSet<A, K, S, R> {}
impl<A: Algorithm, K: Hash + Eq, S: BuildHasher, R: Reclaimer, M: Mode<R>> Eq for HashSetRef<'_, A, K, S, R, M> {}
impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word + Eq, S: BuildHasher> Eq for WordMap<A, K, V, S> {}
