//! The guards that a look-up returns.

use std::fmt::{self, Debug};

pub use super::mapped::{MappedRef, MappedRefMut};
use crate::lock::{Exclusive, Shared};
use crate::lockers::Held;

/// A key and its value, locked for reading. Writers of this key wait until it is dropped.
pub struct Ref<'a, K, V>(pub(crate) Held<'a, K, V, Shared>);

/// A key and its value, locked for writing. All other users of this key wait until it is dropped.
pub struct RefMut<'a, K, V>(pub(crate) Held<'a, K, V, Exclusive>);

accessors!([K, V] Ref<'_, K, V> => V);
accessors!(mut [K, V] RefMut<'_, K, V> => V);

impl<'a, K, V> Ref<'a, K, V> {
    /// The stored key and the value.
    #[inline]
    pub fn pair(&self) -> (&K, &V) {
        self.0.pair()
    }

    /// Narrows the guard to a part of the value.
    ///
    /// ```
    /// let people = latchless_dash::DashMap::new();
    /// people.insert(1, ("Ada", 1815));
    /// assert_eq!(*people.get(&1).unwrap().map(|(name, _)| name), "Ada");
    /// ```
    pub fn map<F: FnOnce(&V) -> &T, T: ?Sized>(self, f: F) -> MappedRef<'a, K, V, T> {
        MappedRef::whole(self.0).map(f)
    }

    /// As [`map`](Self::map), to a part that may be missing.
    ///
    /// # Errors
    ///
    /// If it is: the error is this guard.
    pub fn try_map<F: FnOnce(&V) -> Option<&T>, T: ?Sized>(self, f: F) -> Result<MappedRef<'a, K, V, T>, Self> {
        MappedRef::whole(self.0).try_map(f).map_err(|whole| Self(whole.into_held()))
    }
}

impl<'a, K, V> RefMut<'a, K, V> {
    /// The stored key and the value.
    #[inline]
    pub fn pair(&self) -> (&K, &V) {
        self.0.pair()
    }

    /// The stored key, and the value to change in place.
    #[inline]
    pub fn pair_mut(&mut self) -> (&K, &mut V) {
        self.0.pair_mut()
    }

    /// Lets readers in. No writer gets in between.
    pub fn downgrade(self) -> Ref<'a, K, V> {
        Ref(self.0.downgrade())
    }

    /// Narrows the guard to a part of the value.
    pub fn map<F: FnOnce(&mut V) -> &mut T, T: ?Sized>(self, f: F) -> MappedRefMut<'a, K, V, T> {
        MappedRefMut::whole(self.0).map(f)
    }

    /// As [`map`](Self::map), to a part that may be missing.
    ///
    /// # Errors
    ///
    /// If it is: the error is this guard.
    pub fn try_map<F, T: ?Sized>(self, f: F) -> Result<MappedRefMut<'a, K, V, T>, Self>
    where
        F: FnOnce(&mut V) -> Option<&mut T>,
    {
        MappedRefMut::whole(self.0).try_map(f).map_err(|whole| Self(whole.into_held()))
    }
}

impl<K: Debug, V: Debug> Debug for Ref<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug("Ref", self.pair(), f)
    }
}

impl<K: Debug, V: Debug> Debug for RefMut<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug("RefMut", self.pair(), f)
    }
}
