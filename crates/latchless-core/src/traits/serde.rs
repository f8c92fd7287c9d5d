//! `Serialize` and `Deserialize`: a map is a plain map, and a set a plain sequence, as in std.
//!
//! Many formats write the length first, and `len` may disagree with an iteration when there
//! are writers. So the entries of a live collection are gathered first, and counted there.

use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::{fmt, iter};

use latchless_reclaim::{Mode, Reclaimer};
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::fill::Fill;
use crate::raw::{Algorithm, Snapshots, WordAlgorithm, WordSnapshots};
use crate::{HashMap, HashMapRef, HashSet, HashSetRef, Word, WordKey, WordMap, map, set, word};

fn write_map<K: Serialize, V: Serialize, T: Serializer>(
    entries: impl Iterator<Item = (K, V)>,
    serializer: T,
) -> Result<T::Ok, T::Error> {
    serializer.collect_map(Vec::from_iter(entries))
}

fn write_set<'a, K: Serialize + 'a, T: Serializer>(
    entries: impl Iterator<Item = (&'a K, &'a ())>,
    serializer: T,
) -> Result<T::Ok, T::Error> {
    serializer.collect_seq(Vec::from_iter(entries.map(|(key, ())| key)))
}

impl<A: Algorithm, K: Serialize, V: Serialize, S, R: Reclaimer> Serialize for HashMap<A, K, V, S, R> {
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        self.pin().serialize(serializer)
    }
}

impl<A: Algorithm, K: Serialize, V: Serialize, S, R: Reclaimer, M: Mode<R>> Serialize
    for HashMapRef<'_, A, K, V, S, R, M>
{
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        write_map(self.listed(), serializer)
    }
}

impl<A: Snapshots, K: Serialize, V: Serialize, S> Serialize for map::Snapshot<'_, A, K, V, S> {
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        write_map(self.listed(), serializer)
    }
}

impl<A: Algorithm, K: Serialize, S, R: Reclaimer> Serialize for HashSet<A, K, S, R> {
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        self.pin().serialize(serializer)
    }
}

impl<A: Algorithm, K: Serialize, S, R: Reclaimer, M: Mode<R>> Serialize for HashSetRef<'_, A, K, S, R, M> {
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        write_set(self.pinned.listed(), serializer)
    }
}

impl<A: Snapshots, K: Serialize, S> Serialize for set::Snapshot<'_, A, K, S> {
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        write_set(self.entries.listed(), serializer)
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey + Serialize, V: Word + Serialize, S> Serialize for WordMap<A, K, V, S> {
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        write_map(self.iter(), serializer)
    }
}

impl<A: WordSnapshots<K::Bits>, K: WordKey + Serialize, V: Word + Serialize, S> Serialize
    for word::Snapshot<'_, A, K, V, S>
{
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        write_map(self.iter(), serializer)
    }
}

/// Reads a map into a `C`.
struct ReadMap<C>(PhantomData<C>);

impl<'de, C: Fill<Item = (K, V)> + Default, K: Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for ReadMap<C> {
    type Value = C;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut input: M) -> Result<C, M::Error> {
        read(input.size_hint(), || input.next_entry())
    }
}

/// Reads a sequence into a `C`.
struct ReadSet<C>(PhantomData<C>);

impl<'de, C: Fill<Item: Deserialize<'de>> + Default> Visitor<'de> for ReadSet<C> {
    type Value = C;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<Q: SeqAccess<'de>>(self, mut input: Q) -> Result<C, Q::Error> {
        read(input.size_hint(), || input.next_element())
    }
}

fn read<C: Fill + Default, E>(
    declared: Option<usize>,
    mut next: impl FnMut() -> Result<Option<C::Item>, E>,
) -> Result<C, E> {
    let collection = C::default();
    collection.try_fill(declared.unwrap_or(0), iter::from_fn(|| next().transpose()))?;
    Ok(collection)
}

impl<'de, A: Algorithm, K, V, S: BuildHasher + Default, R: Reclaimer> Deserialize<'de> for HashMap<A, K, V, S, R>
where
    K: Deserialize<'de> + Hash + Eq,
    V: Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ReadMap(PhantomData))
    }
}

impl<'de, A: Algorithm, K, S: BuildHasher + Default, R: Reclaimer> Deserialize<'de> for HashSet<A, K, S, R>
where
    K: Deserialize<'de> + Hash + Eq,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(ReadSet(PhantomData))
    }
}

impl<'de, A: WordAlgorithm<K::Bits>, K, V, S: BuildHasher + Default> Deserialize<'de> for WordMap<A, K, V, S>
where
    K: WordKey + Deserialize<'de>,
    V: Word + Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ReadMap(PhantomData))
    }
}
