//! Atomics with std's layout and methods, whose accesses go to the [`Machine`](super::Machine).

use std::panic::Location;
use std::ptr;
use std::sync::atomic::{self as real, Ordering};

use super::{Access, Op, machine};

/// As std's.
pub type AtomicBool = Atomic<real::AtomicBool>;
/// As std's.
pub type AtomicU8 = Atomic<real::AtomicU8>;
/// As std's.
pub type AtomicUsize = Atomic<real::AtomicUsize>;
/// As std's.
#[cfg(target_has_atomic = "64")]
pub type AtomicU64 = Atomic<real::AtomicU64>;
/// As std's.
pub type AtomicPtr<T> = Atomic<real::AtomicPtr<T>>;
/// As in an ordinary build.
#[cfg(feature = "wide")]
pub type AtomicU128 = Atomic<portable_atomic::AtomicU128>;

/// A real atomic type.
pub trait Real {
    type Value: Copy;

    fn widen(value: Self::Value) -> u128;
    fn narrow(bits: u128) -> Self::Value;
    fn load(&self) -> Self::Value;
    fn exchange(&self, old: Self::Value, new: Self::Value) -> bool;
    fn get_mut(&mut self) -> &mut Self::Value;
}

/// A real atomic type with arithmetic.
pub trait Integer: Real {}

macro_rules! real {
    ($(<$generic:ident>)? for $real:ty, $value:ty, $widen:expr, $narrow:expr) => {
        impl$(<$generic>)? Real for $real {
            type Value = $value;

            #[inline]
            fn widen(value: $value) -> u128 {
                $widen(value)
            }

            #[inline]
            fn narrow(bits: u128) -> $value {
                $narrow(bits)
            }

            fn load(&self) -> $value {
                self.load(Ordering::SeqCst)
            }

            fn exchange(&self, old: $value, new: $value) -> bool {
                self.compare_exchange(old, new, Ordering::SeqCst, Ordering::SeqCst).is_ok()
            }

            fn get_mut(&mut self) -> &mut $value {
                self.get_mut()
            }
        }

        impl$(<$generic>)? Atomic<$real> {
            /// As std's.
            pub const fn new(value: $value) -> Self {
                Self(<$real>::new(value))
            }
        }
    };
}

real!(for real::AtomicBool, bool, u128::from, |bits| bits != 0);
real!(for real::AtomicU8, u8, u128::from, |bits| bits as u8);
real!(for real::AtomicUsize, usize, |value| value as u128, |bits| bits as usize);
#[cfg(target_has_atomic = "64")]
real!(for real::AtomicU64, u64, u128::from, |bits| bits as u64);
#[cfg(feature = "wide")]
real!(for portable_atomic::AtomicU128, u128, u128::from, u128::from);
real!(
    <T> for real::AtomicPtr<T>,
    *mut T,
    |pointer: *mut T| pointer.expose_provenance() as u128,
    |bits| ptr::with_exposed_provenance_mut(bits as usize)
);

impl Integer for real::AtomicU8 {}
impl Integer for real::AtomicUsize {}
#[cfg(target_has_atomic = "64")]
impl Integer for real::AtomicU64 {}

/// The real atomic `R`, watched.
#[derive(Debug, Default)]
#[repr(transparent)]
pub struct Atomic<R>(R);

impl<R: Real> Atomic<R> {
    #[inline]
    #[track_caller]
    fn access(&self, op: Op, order: Ordering) -> R::Value {
        let place = ptr::from_ref(self).cast_mut().cast();
        self.perform(&Access { place, size: size_of::<R>(), op, order, site: Location::caller() })
    }

    #[inline(never)]
    fn perform(&self, access: &Access) -> R::Value {
        if let Some(machine) = machine() {
            return R::narrow(machine.access(access));
        }
        loop {
            let found = self.0.load();
            if access.written(R::widen(found)).is_none_or(|new| self.0.exchange(found, R::narrow(new))) {
                return found;
            }
        }
    }

    /// As std's.
    pub fn get_mut(&mut self) -> &mut R::Value {
        self.0.get_mut()
    }

    /// As std's.
    pub fn into_inner(mut self) -> R::Value {
        *self.get_mut()
    }

    /// As std's.
    #[track_caller]
    pub fn load(&self, order: Ordering) -> R::Value {
        self.access(Op::Load, order)
    }

    /// As std's.
    #[track_caller]
    pub fn store(&self, value: R::Value, order: Ordering) {
        self.access(Op::Store(R::widen(value)), order);
    }

    /// As std's.
    #[track_caller]
    pub fn swap(&self, value: R::Value, order: Ordering) -> R::Value {
        self.access(Op::Swap(R::widen(value)), order)
    }

    /// As std's.
    #[track_caller]
    pub fn compare_exchange(
        &self,
        old: R::Value,
        new: R::Value,
        success: Ordering,
        failure: Ordering,
    ) -> Result<R::Value, R::Value> {
        let old = R::widen(old);
        let found = self.access(Op::CompareExchange { old, new: R::widen(new), failure }, success);
        if R::widen(found) == old { Ok(found) } else { Err(found) }
    }

    /// As std's.
    #[track_caller]
    pub fn fetch_update(
        &self,
        success: Ordering,
        failure: Ordering,
        mut update: impl FnMut(R::Value) -> Option<R::Value>,
    ) -> Result<R::Value, R::Value> {
        let mut old = self.load(failure);
        while let Err(newer) = self.compare_exchange(old, update(old).ok_or(old)?, success, failure) {
            old = newer;
        }
        Ok(old)
    }
}

impl<R: Integer> Atomic<R> {
    /// As std's.
    #[track_caller]
    pub fn fetch_add(&self, value: R::Value, order: Ordering) -> R::Value {
        self.access(Op::Add(R::widen(value)), order)
    }

    /// As std's.
    #[track_caller]
    pub fn fetch_sub(&self, value: R::Value, order: Ordering) -> R::Value {
        self.access(Op::Add(R::widen(value).wrapping_neg()), order)
    }

    /// As std's.
    #[track_caller]
    pub fn fetch_and(&self, value: R::Value, order: Ordering) -> R::Value {
        self.access(Op::And(R::widen(value)), order)
    }

    /// As std's.
    #[track_caller]
    pub fn fetch_or(&self, value: R::Value, order: Ordering) -> R::Value {
        self.access(Op::Or(R::widen(value)), order)
    }

    /// As std's.
    #[track_caller]
    pub fn fetch_max(&self, value: R::Value, order: Ordering) -> R::Value {
        self.access(Op::Max(R::widen(value)), order)
    }

    /// As std's.
    #[track_caller]
    pub fn fetch_min(&self, value: R::Value, order: Ordering) -> R::Value {
        self.access(Op::Min(R::widen(value)), order)
    }
}

#[cfg(feature = "wide")]
impl AtomicU128 {
    /// As in an ordinary build.
    pub fn is_lock_free() -> bool {
        portable_atomic::AtomicU128::is_lock_free()
    }

    /// As std's `store` with `Release`.
    #[track_caller]
    pub fn store_release(&self, value: u128) {
        self.store(value, Ordering::Release);
    }
}
