//! dashmap's operators on `&DashMap`.

use std::borrow::Borrow;
use std::hash::{BuildHasher, Hash};
use std::ops::{BitAnd, BitOr, Shl, Shr, Sub};

use super::DashMap;
use crate::mapref::one::{Ref, RefMut};

const ABSENT: &str = "the key is not in the map";

/// `&map << (key, value)` is [`insert`](DashMap::insert).
impl<K: Eq + Hash, V, S: BuildHasher + Clone> Shl<(K, V)> for &DashMap<K, V, S> {
    type Output = Option<V>;

    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn shl(self, (key, value): (K, V)) -> Option<V> {
        self.insert(key, value)
    }
}

/// `&map >> &key` is [`get`](DashMap::get), and panics if the key is absent.
impl<'a, K: Eq + Hash + Borrow<Q>, V, S: BuildHasher + Clone, Q: Eq + Hash + ?Sized> Shr<&Q> for &'a DashMap<K, V, S> {
    type Output = Ref<'a, K, V>;

    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn shr(self, key: &Q) -> Self::Output {
        self.get(key).expect(ABSENT)
    }
}

/// `&map | &key` is [`get_mut`](DashMap::get_mut), and panics if the key is absent.
impl<'a, K: Eq + Hash + Borrow<Q>, V, S: BuildHasher + Clone, Q: Eq + Hash + ?Sized> BitOr<&Q>
    for &'a DashMap<K, V, S>
{
    type Output = RefMut<'a, K, V>;

    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn bitor(self, key: &Q) -> Self::Output {
        self.get_mut(key).expect(ABSENT)
    }
}

/// `&map - &key` is [`remove`](DashMap::remove).
impl<K: Eq + Hash + Borrow<Q>, V, S: BuildHasher + Clone, Q: Eq + Hash + ?Sized> Sub<&Q> for &DashMap<K, V, S> {
    type Output = Option<(K, V)>;

    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn sub(self, key: &Q) -> Self::Output {
        self.remove(key)
    }
}

/// `&map & &key` is [`contains_key`](DashMap::contains_key).
impl<K: Eq + Hash + Borrow<Q>, V, S: BuildHasher + Clone, Q: Eq + Hash + ?Sized> BitAnd<&Q> for &DashMap<K, V, S> {
    type Output = bool;

    #[cfg_attr(feature = "deadlock-report", track_caller)]
    fn bitand(self, key: &Q) -> bool {
        self.contains_key(key)
    }
}
