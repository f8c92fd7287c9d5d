//! Guards that show a part of a value.
//!
//! The closure that picks a part works for any lifetime that its argument's type outlives. A guard's `borrow` makes
//! that type outlive `'a`, so the part lasts for `'a` if the value is left alone. The lock sees to
//! that, and the value is on the heap, so moving a guard does not move it.

use std::fmt::{self, Debug, Display};
use std::marker::PhantomData;
use std::ptr::NonNull;

use crate::lock::{Exclusive, Shared};
use crate::lockers::Held;

/// A [`Ref`](super::one::Ref) that has been narrowed to a part `T` of its value.
pub struct MappedRef<'a, K, V, T: ?Sized> {
    held: Held<'a, K, V, Shared>,
    part: NonNull<T>,
    borrow: PhantomData<&'a T>,
}

/// A [`RefMut`](super::one::RefMut) that has been narrowed to a part `T` of its value.
pub struct MappedRefMut<'a, K, V, T: ?Sized> {
    held: Held<'a, K, V, Exclusive>,
    part: NonNull<T>,
    borrow: PhantomData<&'a mut T>,
}

accessors!([K, V, T: ?Sized] MappedRef<'_, K, V, T> => T);
accessors!(mut [K, V, T: ?Sized] MappedRefMut<'_, K, V, T> => T);

impl<'a, K, V> MappedRef<'a, K, V, V> {
    pub(super) fn whole(held: Held<'a, K, V, Shared>) -> Self {
        Self { part: held.pair().1.into(), held, borrow: PhantomData }
    }

    pub(super) fn into_held(self) -> Held<'a, K, V, Shared> {
        self.held
    }
}

impl<'a, K, V, T: ?Sized> MappedRef<'a, K, V, T> {
    /// The stored key and the part.
    #[inline]
    pub fn pair(&self) -> (&K, &T) {
        // SAFETY: the part was borrowed from the value, which no one changes while we have its lock.
        (self.held.key(), unsafe { self.part.as_ref() })
    }

    /// Narrows the guard further.
    pub fn map<F: FnOnce(&T) -> &T2, T2: ?Sized>(self, f: F) -> MappedRef<'a, K, V, T2> {
        MappedRef { part: f(self.value()).into(), held: self.held, borrow: PhantomData }
    }

    /// As [`map`](Self::map), to a part that may be missing.
    ///
    /// # Errors
    ///
    /// If it is: the error is this guard.
    pub fn try_map<F: FnOnce(&T) -> Option<&T2>, T2: ?Sized>(self, f: F) -> Result<MappedRef<'a, K, V, T2>, Self> {
        match f(self.value()).map(NonNull::from) {
            Some(part) => Ok(MappedRef { held: self.held, part, borrow: PhantomData }),
            None => Err(self),
        }
    }
}

impl<'a, K, V> MappedRefMut<'a, K, V, V> {
    pub(super) fn whole(mut held: Held<'a, K, V, Exclusive>) -> Self {
        Self { part: held.pair_mut().1.into(), held, borrow: PhantomData }
    }

    pub(super) fn into_held(self) -> Held<'a, K, V, Exclusive> {
        self.held
    }
}

impl<'a, K, V, T: ?Sized> MappedRefMut<'a, K, V, T> {
    /// The stored key and the part.
    #[inline]
    pub fn pair(&self) -> (&K, &T) {
        // SAFETY: the part was borrowed from the value, which is reached in no other way while we have its lock.
        (self.held.key(), unsafe { self.part.as_ref() })
    }

    /// The stored key, and the part to change in place.
    #[inline]
    pub fn pair_mut(&mut self) -> (&K, &mut T) {
        // SAFETY: the part was borrowed mutably from the value, whose write lock we hold, and `self` is `&mut`.
        (self.held.key(), unsafe { self.part.as_mut() })
    }

    /// Narrows the guard further.
    pub fn map<F: FnOnce(&mut T) -> &mut T2, T2: ?Sized>(mut self, f: F) -> MappedRefMut<'a, K, V, T2> {
        MappedRefMut { part: f(self.value_mut()).into(), held: self.held, borrow: PhantomData }
    }

    /// As [`map`](Self::map), to a part that may be missing.
    ///
    /// # Errors
    ///
    /// If it is: the error is this guard.
    pub fn try_map<F, T2: ?Sized>(mut self, f: F) -> Result<MappedRefMut<'a, K, V, T2>, Self>
    where
        F: FnOnce(&mut T) -> Option<&mut T2>,
    {
        match f(self.value_mut()).map(NonNull::from) {
            Some(part) => Ok(MappedRefMut { held: self.held, part, borrow: PhantomData }),
            None => Err(self),
        }
    }
}

impl<K: Debug, V, T: Debug + ?Sized> Debug for MappedRef<'_, K, V, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug("MappedRef", self.pair(), f)
    }
}

impl<K: Debug, V, T: Debug + ?Sized> Debug for MappedRefMut<'_, K, V, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        super::debug("MappedRefMut", self.pair(), f)
    }
}

impl<K, V, T: Display + ?Sized> Display for MappedRef<'_, K, V, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value().fmt(f)
    }
}

impl<K, V, T: AsRef<U> + ?Sized, U: ?Sized> AsRef<U> for MappedRef<'_, K, V, T> {
    fn as_ref(&self) -> &U {
        self.value().as_ref()
    }
}
