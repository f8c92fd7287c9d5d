//! `Serialize` and `Deserialize`: a map is a plain map, and a set a plain sequence, as in dashmap.
//!
//! Many formats write the length first, and it must match the entries that follow. So all keys are
//! locked for reading before the first is written, and each is unlocked once it has been. If other
//! threads never let that succeed, the entries are written with no length, which some formats refuse.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;

use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::ser::{SerializeMap, SerializeSeq};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::lock::{Shared, Site};
use crate::lockers::{Held, Index};
use crate::mapref::multiple::{RefMulti, RefMutMulti};
use crate::mapref::one::{MappedRef, MappedRefMut, Ref, RefMut};
use crate::{DashMap, DashSet, setref};

/// How many entries there are, if that can be told, and their locks.
#[cfg_attr(feature = "deadlock-report", track_caller)]
fn counted<K, V>(index: &Index<K, V>) -> (Option<usize>, impl Iterator<Item = Held<'_, K, V, Shared>>) {
    let site = Site::of_caller();
    let at_once = index.read_all(site);
    let in_turn = at_once.is_none().then(|| index.lock_each(site));
    (at_once.as_ref().map(Vec::len), at_once.into_iter().flatten().chain(in_turn.into_iter().flatten()))
}

impl<K: Serialize, V: Serialize, S> Serialize for DashMap<K, V, S> {
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        let (len, mut entries) = counted(&self.index);
        let mut output = serializer.serialize_map(len)?;
        entries.try_for_each(|held| output.serialize_entry(held.key(), held.pair().1))?;
        output.end()
    }
}

impl<K: Serialize, S> Serialize for DashSet<K, S> {
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn serialize<T: Serializer>(&self, serializer: T) -> Result<T::Ok, T::Error> {
        let (len, mut entries) = counted(&self.0.index);
        let mut output = serializer.serialize_seq(len)?;
        entries.try_for_each(|held| output.serialize_element(held.key()))?;
        output.end()
    }
}

/// Makes each `$guard` serialize as what it dereferences to.
macro_rules! as_target {
    ($($guard:ty, [$($generics:tt)*];)*) => {$(
        impl<$($generics)*> Serialize for $guard {
            fn serialize<Out: Serializer>(&self, serializer: Out) -> Result<Out::Ok, Out::Error> {
                (**self).serialize(serializer)
            }
        }
    )*};
}

as_target! {
    Ref<'_, K, V>, [K, V: Serialize];
    RefMut<'_, K, V>, [K, V: Serialize];
    RefMulti<'_, K, V>, [K, V: Serialize];
    RefMutMulti<'_, K, V>, [K, V: Serialize];
    MappedRef<'_, K, V, T>, [K, V, T: Serialize + ?Sized];
    MappedRefMut<'_, K, V, T>, [K, V, T: Serialize + ?Sized];
    setref::one::Ref<'_, K>, [K: Serialize];
    setref::multiple::RefMulti<'_, K>, [K: Serialize];
}

/// Reads a `C`, which grows as its items arrive: a declared length is not trusted.
struct Read<C>(PhantomData<C>);

impl<'de, K, V, S> Visitor<'de> for Read<DashMap<K, V, S>>
where
    K: Deserialize<'de> + Eq + Hash,
    V: Deserialize<'de>,
    S: BuildHasher + Clone + Default,
{
    type Value = DashMap<K, V, S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut input: M) -> Result<Self::Value, M::Error> {
        std::iter::from_fn(|| input.next_entry().transpose()).collect()
    }
}

impl<'de, K: Deserialize<'de> + Eq + Hash, S: BuildHasher + Clone + Default> Visitor<'de> for Read<DashSet<K, S>> {
    type Value = DashSet<K, S>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<Q: SeqAccess<'de>>(self, mut input: Q) -> Result<Self::Value, Q::Error> {
        std::iter::from_fn(|| input.next_element().transpose()).collect()
    }
}

impl<'de, K, V, S> Deserialize<'de> for DashMap<K, V, S>
where
    K: Deserialize<'de> + Eq + Hash,
    V: Deserialize<'de>,
    S: BuildHasher + Clone + Default,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Read::<Self>(PhantomData))
    }
}

impl<'de, K: Deserialize<'de> + Eq + Hash, S: BuildHasher + Clone + Default> Deserialize<'de> for DashSet<K, S> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Read::<Self>(PhantomData))
    }
}
