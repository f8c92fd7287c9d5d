//! The entry of a key that is known only by its hash and a closure.

use super::entry_ref::OccupiedEntryRef;
use super::one::RefMut;
use crate::lockers::{Claim, Keyless};

/// What [`DashMap::entry_by_hash`](crate::DashMap::entry_by_hash) found. All other users of the key wait until it is dropped.
pub enum EntryByHash<'a, K, V> {
    /// The key is present.
    Occupied(OccupiedEntryRef<'a, K, V>),
    /// The key is absent.
    Vacant(VacantEntryByHash<'a, K, V>),
}

/// The [`EntryByHash`] of a key that is absent. If it is dropped, the key stays so.
///
/// Until then it holds up every absent key with its hash.
pub struct VacantEntryByHash<'a, K, V>(Keyless<'a, K, V>);

impl<'a, K, V> EntryByHash<'a, K, V> {
    #[inline]
    pub(crate) fn new(claim: Claim<'a, K, V>) -> Self {
        match claim {
            Claim::Full(held) => Self::Occupied(OccupiedEntryRef(held)),
            Claim::Absent(keyless) => Self::Vacant(VacantEntryByHash(keyless)),
        }
    }

    /// The stored key and its value, which are `pair()` if the key was absent. Of the threads that race, one runs its closure.
    #[inline]
    pub fn or_insert_with(self, pair: impl FnOnce() -> (K, V)) -> RefMut<'a, K, V> {
        match self {
            Self::Occupied(entry) => {
                drop(pair);
                entry.into_ref()
            }
            Self::Vacant(entry) => {
                let (key, value) = pair();
                entry.insert(key, value)
            }
        }
    }
}

impl<'a, K, V> VacantEntryByHash<'a, K, V> {
    /// Stores `key`, under the hash that was given. It must be a key that the closure accepts, or look-ups may not find it.
    #[inline]
    pub fn insert(self, key: K, value: V) -> RefMut<'a, K, V> {
        RefMut(self.0.put_key(key).fill(value))
    }
}
