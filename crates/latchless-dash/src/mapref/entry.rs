//! A key that is locked for writing, whether or not it is present.
//!
//! The methods here drop what they do not need before they build their result. Were a destructor to
//! panic afterwards, Rust would leak the result, and a guard in it would keep its key locked for good.

use std::mem;

use super::one::RefMut;
use crate::lock::Exclusive;
use crate::lockers::{Claim, Held, Vacancy};

/// What [`DashMap::entry`](crate::DashMap::entry) found. All other users of the key wait until it is dropped.
pub enum Entry<'a, K, V> {
    /// The key is present.
    Occupied(OccupiedEntry<'a, K, V>),
    /// The key is absent.
    Vacant(VacantEntry<'a, K, V>),
}

/// The [`Entry`] of a key that is present.
pub struct OccupiedEntry<'a, K, V> {
    held: Held<'a, K, V, Exclusive>,
    /// The key that was given to `entry`, which equals the stored one.
    given: K,
}

/// The [`Entry`] of a key that is absent. If it is dropped, the key stays so.
pub struct VacantEntry<'a, K, V>(Vacancy<'a, K, V>);

impl<'a, K, V> Entry<'a, K, V> {
    #[inline]
    pub(crate) fn new(claim: Claim<'a, K, V>, given: K) -> Self {
        match claim {
            Claim::Full(held) => Self::Occupied(OccupiedEntry { held, given }),
            Claim::Absent(keyless) => Self::Vacant(VacantEntry(keyless.put_key(given))),
        }
    }

    /// The stored key, or the given one if there is none.
    pub fn key(&self) -> &K {
        match self {
            Self::Occupied(entry) => entry.key(),
            Self::Vacant(entry) => entry.key(),
        }
    }

    /// Unlocks the key, and returns the one that was given.
    pub fn into_key(self) -> K {
        match self {
            Self::Occupied(entry) => entry.into_key(),
            Self::Vacant(entry) => entry.into_key(),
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

    /// The value, which is `value()` if the key was absent.
    ///
    /// Of the threads that race, one runs its closure, and the others wait for that. If it panics, the next has its turn.
    #[inline]
    pub fn or_insert_with(self, value: impl FnOnce() -> V) -> RefMut<'a, K, V> {
        let Ok(guard) = self.or_try_insert_with(|| Ok::<V, std::convert::Infallible>(value()));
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
            Self::Vacant(entry) => entry.0.try_fill(value).map(RefMut),
        }
    }

    /// Sets the value, and drops any that the key had.
    pub fn insert(self, value: V) -> RefMut<'a, K, V> {
        match self {
            Self::Occupied(entry) => entry.with(value).into_ref(),
            Self::Vacant(entry) => entry.insert(value),
        }
    }

    /// As [`insert`](Self::insert), but returns the entry.
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V>
    where
        K: Clone,
    {
        match self {
            Self::Occupied(entry) => entry.with(value),
            Self::Vacant(entry) => entry.insert_entry(value),
        }
    }
}

impl<'a, K, V> VacantEntry<'a, K, V> {
    /// The key that was given.
    pub fn key(&self) -> &K {
        self.0.key()
    }

    /// Leaves the key absent, and gives it back.
    pub fn into_key(self) -> K {
        self.0.abandon()
    }

    /// Gives the key a value.
    #[inline]
    pub fn insert(self, value: V) -> RefMut<'a, K, V> {
        RefMut(self.0.fill(value))
    }

    /// As [`insert`](Self::insert), but returns the entry.
    pub fn insert_entry(self, value: V) -> OccupiedEntry<'a, K, V>
    where
        K: Clone,
    {
        let given = self.key().clone();
        OccupiedEntry { held: self.0.fill(value), given }
    }
}

impl<'a, K, V> OccupiedEntry<'a, K, V> {
    /// The stored key.
    pub fn key(&self) -> &K {
        self.held.key()
    }

    /// Unlocks the key, and returns the one that was given. The stored one stays.
    #[inline]
    pub fn into_key(self) -> K {
        self.given
    }

    /// The value.
    #[inline]
    pub fn get(&self) -> &V {
        self.held.pair().1
    }

    /// The value, to change in place.
    #[inline]
    pub fn get_mut(&mut self) -> &mut V {
        self.held.pair_mut().1
    }

    /// Sets the value, and returns the one before.
    #[inline]
    pub fn insert(&mut self, value: V) -> V {
        mem::replace(self.get_mut(), value)
    }

    fn with(mut self, value: V) -> Self {
        drop(self.insert(value));
        self
    }

    /// Keeps the lock as a plain guard.
    #[inline]
    pub fn into_ref(self) -> RefMut<'a, K, V> {
        drop(self.given);
        RefMut(self.held)
    }

    /// Removes the key, and returns its value.
    pub fn remove(self) -> V {
        let (key, value) = self.remove_entry();
        drop(key);
        value
    }

    /// Removes the key, and returns the stored one and its value.
    pub fn remove_entry(self) -> (K, V) {
        let pair = self.held.remove();
        drop(self.given);
        pair
    }

    /// Stores the given key and `value`, and returns the key and the value that were there.
    pub fn replace_entry(mut self, value: V) -> (K, V) {
        let value = self.insert(value);
        (self.held.replace_key(self.given), value)
    }
}
