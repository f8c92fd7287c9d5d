//! The operations on a key that the caller does not have in its stored form.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;

use super::DashSet;
use crate::setref::one::Ref;

impl<K: Eq + Hash, S: BuildHasher + Clone> DashSet<K, S> {
    /// As [`get`](Self::get), with any key that is [`Equivalent`] to the stored one.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn get_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<Ref<'_, K>> {
        self.0.get_equivalent(key).map(Ref)
    }

    /// As [`contains`](Self::contains), with an [`Equivalent`] key.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn contains_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> bool {
        self.0.contains_equivalent(key)
    }

    /// As [`remove`](Self::remove), with an [`Equivalent`] key.
    #[inline]
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn remove_equivalent<Q: Hash + Equivalent<K> + ?Sized>(&self, key: &Q) -> Option<K> {
        self.0.remove_equivalent(key).map(|(key, ())| key)
    }
}
