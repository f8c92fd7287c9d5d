//! The atomics shim. Internal to Latchless: not a stable interface.
//!
//! Every access that one thread can observe of another goes through these
//! types. In an ordinary build they are std's. With `--cfg latchless_model` they
//! answer to a checker: see the `model` module.

mod ambient;
#[cfg(latchless_model)]
pub mod model;
#[cfg(all(feature = "wide", not(latchless_model)))]
mod wide;

#[cfg(all(target_has_atomic = "64", not(latchless_model)))]
pub use std::sync::atomic::AtomicU64;
pub use std::sync::atomic::Ordering;
#[cfg(not(latchless_model))]
pub use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicUsize, fence};

pub use ambient::{seed, stressed};
#[cfg(all(target_has_atomic = "64", latchless_model))]
pub use model::AtomicU64;
#[cfg(all(feature = "wide", latchless_model))]
pub use model::AtomicU128;
#[cfg(latchless_model)]
pub use model::{AtomicBool, AtomicPtr, AtomicU8, AtomicUsize, fence};
#[cfg(all(feature = "wide", not(target_has_atomic = "64")))]
pub use portable_atomic::AtomicU64;
#[cfg(all(feature = "wide", not(latchless_model)))]
pub use wide::AtomicU128;

/// Asks the CPU to start loading the cache line at `address`, which need not be valid.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch(address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(all(target_arch = "aarch64", not(miri)))]
    // SAFETY: a prefetch never faults and changes nothing that the program can see.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// As [`prefetch`], and takes the line out of other caches. A load and then an exchange would ask for it twice.
#[inline(always)]
pub fn prefetch_to_write<T>(address: *const T) {
    // The first x86-64 CPUs from Intel lack the instruction. All that have SSSE3 run it or ignore it.
    #[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(miri)))]
    if is_x86_feature_detected!("ssse3") {
        // SAFETY: a prefetch never faults and changes nothing that the program can see.
        return unsafe {
            std::arch::asm!("prefetchw [{}]", in(reg) address, options(nostack, readonly, preserves_flags))
        };
    }
    prefetch(address);
}

/// The value behind `cell`, made by `make` if there is none yet.
///
/// Racing callers each make one, and all but the first drop theirs, so nobody waits.
///
/// # Safety
///
/// Only this function puts a box in `cell`, and that is not freed while the result is used.
#[inline]
pub unsafe fn get_or_box<T>(cell: &AtomicPtr<T>, make: impl FnOnce() -> T) -> &T {
    #[cold]
    fn install<T>(cell: &AtomicPtr<T>, make: impl FnOnce() -> T) -> *mut T {
        let mine = Box::into_raw(Box::new(make()));
        // Publishes the box to the loads of `cell`; a loser acquires the winner's.
        match cell.compare_exchange(std::ptr::null_mut(), mine, Ordering::SeqCst, Ordering::SeqCst) {
            Ok(_) => mine,
            Err(theirs) => {
                // SAFETY: `mine` was never shared.
                drop(unsafe { Box::from_raw(mine) });
                theirs
            }
        }
    }

    // Pairs with the exchange in `install`.
    let mut boxed = cell.load(Ordering::Acquire);
    if boxed.is_null() {
        boxed = install(cell, make);
    }
    // SAFETY: the cell holds a box from `install`, which the caller does not free while the result is used.
    unsafe { &*boxed }
}
