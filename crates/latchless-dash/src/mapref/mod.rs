//! The guards of a [`DashMap`](crate::DashMap). Each locks one key until it is dropped.

/// Gives a guard `key`, `value` and `Deref`, from its `pair`. With `mut`, also `value_mut` and `DerefMut`, from its
/// `pair_mut`. The methods are inherent in dashmap, so no trait can supply them.
macro_rules! accessors {
    ([$($generics:tt)*] $guard:ty => $value:ty) => {
        impl<$($generics)*> $guard {
            /// The stored key.
            #[inline]
            pub fn key(&self) -> &K {
                self.pair().0
            }

            /// The value.
            #[inline]
            pub fn value(&self) -> &$value {
                self.pair().1
            }
        }

        impl<$($generics)*> std::ops::Deref for $guard {
            type Target = $value;

            #[inline]
            fn deref(&self) -> &$value {
                self.value()
            }
        }
    };
    (mut [$($generics:tt)*] $guard:ty => $value:ty) => {
        accessors!([$($generics)*] $guard => $value);

        impl<$($generics)*> $guard {
            /// The value, to change in place.
            #[inline]
            pub fn value_mut(&mut self) -> &mut $value {
                self.pair_mut().1
            }
        }

        impl<$($generics)*> std::ops::DerefMut for $guard {
            #[inline]
            fn deref_mut(&mut self) -> &mut $value {
                self.value_mut()
            }
        }
    };
}

pub mod entry;
pub mod entry_by_hash;
pub mod entry_ref;
mod mapped;
pub mod multiple;
pub mod one;

use std::fmt::{self, Debug};

fn debug<K: Debug, V: Debug + ?Sized>(name: &str, (key, value): (&K, &V), f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.debug_struct(name).field("key", key).field("value", &value).finish()
}
