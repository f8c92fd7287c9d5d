//! The entry of a borrowed key, which is made into an owned one only if it is inserted.
//!
//! As in [`entry`](super::entry), the methods drop what they do not need before they build their result.

use std::convert::Infallible;
use std::mem;

use super::one::RefMut;
use crate::lock::Exclusive;
use crate::lockers::{Claim, Held, Keyless, Vacancy};

/// What [`DashMap::entry_ref`](crate::DashMap::entry_ref) found. All other users of the key wait until it is dropped.
pub enum EntryRef<'a, 'q, K, Q: ?Sized, V> {
    /// The key is present.
    Occupied(OccupiedEntryRef<'a, K, V>),
    /// The key is absent.
    Vacant(VacantEntryRef<'a, 'q, K, Q, V>),
}

/// The entry of a key that is present, and was looked up without an owned key.
pub struct OccupiedEntryRef<'a, K, V>(pub(super) Held<'a, K, V, Exclusive>);

/// The [`EntryRef`] of a key that is absent. If it is dropped, the key stays so.
///
/// The map has only its hash, so until it is used or dropped it also holds up any other *absent* key with
/// [the same hash](crate#what-can-deadlock). The methods of `EntryRef` store the key before they run a closure.
pub struct VacantEntryRef<'a, 'q, K, Q: ?Sized, V> {
    keyless: Keyless<'a, K, V>,
    key: &'q Q,
}

impl<'a, 'q, K, Q: ?Sized, V> EntryRef<'a, 'q, K, Q, V> {
    #[inline]
    pub(crate) fn new(claim: Claim<'a, K, V>, key: &'q Q) -> Self {
        match claim {
            Claim::Full(held) => Self::Occupied(OccupiedEntryRef(held)),
            Claim::Absent(keyless) => Self::Vacant(VacantEntryRef { keyless, key }),
        }
    }

    /// Calls `f` on the value, if there is one.
    #[inline]
    pub fn and_modify(mut self, f: impl FnOnce(&mut V)) -> Self {
        match &mut self {
            Self::Occupied(entry) => f(entry.get_mut()),
            Self::Vacant(_) => drop(f),
        }
        self
    }
}

impl<'a, K, Q: ToOwned<Owned: Into<K>> + ?Sized, V> EntryRef<'a, '_, K, Q, V> {
    /// The value, which is the default if the key was absent.
    #[inline]
    pub fn or_default(self) -> RefMut<'a, K, V>
    where
        V: Default,
    {
        self.or_insert_with(V::default)
    }

    /// The value, which is `value` if the key was absent.
    #[inline]
    pub fn or_insert(self, value: V) -> RefMut<'a, K, V> {
        self.or_insert_with(|| value)
    }

    /// The value, which is `value()` if the key was absent. Of the threads that race, one runs its closure.
    #[inline]
    pub fn or_insert_with(self, value: impl FnOnce() -> V) -> RefMut<'a, K, V> {
        let Ok(guard) = self.or_try_insert_with(|| Ok::<V, Infallible>(value()));
        guard
    }

    /// As [`or_insert_with`](Self::or_insert_with), with a closure that can fail.
    ///
    /// # Errors
    ///
    /// If it does. The key stays absent.
    #[inline]
    pub fn or_try_insert_with<E>(self, value: impl FnOnce() -> Result<V, E>) -> Result<RefMut<'a, K, V>, E> {
        match self {
            Self::Occupied(entry) => {
                drop(value);
                Ok(entry.into_ref())
            }
            Self::Vacant(entry) => entry.own_key().try_fill(value).map(RefMut),
        }
    }

    /// Sets the value, and drops any that the key had.
    pub fn insert(self, value: V) -> RefMut<'a, K, V> {
        match self {
            Self::Occupied(mut entry) => {
                drop(entry.insert(value));
                entry.into_ref()
            }
            Self::Vacant(entry) => entry.insert(value),
        }
    }
}

impl<'a, 'q, K, Q: ?Sized, V> VacantEntryRef<'a, 'q, K, Q, V> {
    /// The key that was given.
    pub fn key(&self) -> &'q Q {
        self.key
    }

    /// Makes an owned key, and gives it a value.
    #[inline]
    pub fn insert(self, value: V) -> RefMut<'a, K, V>
    where
        Q: ToOwned<Owned: Into<K>>,
    {
        RefMut(self.own_key().fill(value))
    }

    /// As [`insert`](Self::insert), with an owned `key` that the caller has made.
    ///
    /// It must be equivalent to the one that was given, or look-ups may not find it.
    #[inline]
    pub fn insert_with_key(self, key: K, value: V) -> RefMut<'a, K, V> {
        RefMut(self.keyless.put_key(key).fill(value))
    }

    #[inline]
    fn own_key(self) -> Vacancy<'a, K, V>
    where
        Q: ToOwned<Owned: Into<K>>,
    {
        self.keyless.put_key(self.key.to_owned().into())
    }
}

impl<'a, K, V> OccupiedEntryRef<'a, K, V> {
    /// The stored key.
    pub fn key(&self) -> &K {
        self.0.key()
    }

    /// The value.
    #[inline]
    pub fn get(&self) -> &V {
        self.0.pair().1
    }

    /// The value, to change in place.
    #[inline]
    pub fn get_mut(&mut self) -> &mut V {
        self.0.pair_mut().1
    }

    /// Sets the value, and returns the one before.
    #[inline]
    pub fn insert(&mut self, value: V) -> V {
        mem::replace(self.get_mut(), value)
    }

    /// Keeps the lock as a plain guard.
    #[inline]
    pub fn into_ref(self) -> RefMut<'a, K, V> {
        RefMut(self.0)
    }

    /// Removes the key, and returns its value.
    pub fn remove(self) -> V {
        let (key, value) = self.remove_entry();
        drop(key);
        value
    }

    /// Removes the key, and returns the stored one and its value.
    pub fn remove_entry(self) -> (K, V) {
        self.0.remove()
    }
}
