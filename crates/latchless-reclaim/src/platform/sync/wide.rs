//! A 128-bit atomic that is fast without target features.
//!
//! `portable-atomic` chooses its instructions at run time, behind an indirect
//! call. On an x86-64 CPU with AVX its choice is `vmovdqa` and `lock cmpxchg16b`,
//! so there the same accesses are made inline. Everything else is left to it.

use super::Ordering;

/// A 128-bit integer shared between threads. All zero bytes are a valid zero.
#[derive(Debug, Default)]
#[repr(transparent)]
pub struct AtomicU128(portable_atomic::AtomicU128);

impl AtomicU128 {
    /// False where the CPU has no 128-bit compare-and-swap, and a lock stands in for it.
    pub fn is_lock_free() -> bool {
        portable_atomic::AtomicU128::is_lock_free()
    }

    /// As std's `load`.
    #[inline(always)]
    pub fn load(&self, order: Ordering) -> u128 {
        #[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(any(latchless_sanitize, miri))))]
        if inline::supported() {
            // SAFETY: the CPU was just checked, and the pointer is an atomic's own.
            return unsafe { inline::load(self.0.as_ptr()) };
        } else {
            crate::platform::hint::cold_path();
        }
        self.0.load(order)
    }

    /// As std's `get_mut`.
    #[inline]
    pub fn get_mut(&mut self) -> &mut u128 {
        self.0.get_mut()
    }

    /// As std's `store` with `Release`.
    #[inline(always)]
    pub fn store_release(&self, value: u128) {
        #[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(any(latchless_sanitize, miri))))]
        if inline::supported() {
            // SAFETY: the CPU was just checked, and the pointer is an atomic's own.
            return unsafe { inline::store(self.0.as_ptr(), value) };
        } else {
            crate::platform::hint::cold_path();
        }
        self.0.store(value, Ordering::Release);
    }

    /// As std's `compare_exchange`.
    #[inline(always)]
    pub fn compare_exchange(&self, old: u128, new: u128, success: Ordering, failure: Ordering) -> Result<u128, u128> {
        #[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(any(latchless_sanitize, miri))))]
        if inline::supported() {
            // SAFETY: the CPU was just checked, and the pointer is an atomic's own.
            return unsafe { inline::compare_exchange(self.0.as_ptr(), old, new) };
        } else {
            crate::platform::hint::cold_path();
        }
        self.0.compare_exchange(old, new, success, failure)
    }
}

#[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(any(latchless_sanitize, miri))))]
mod inline {
    use std::arch::asm;
    use std::arch::x86_64::__m128i;
    use std::sync::atomic::{AtomicBool, Ordering};

    /// Caches a fact about the CPU, so it orders nothing.
    static SUPPORTED: AtomicBool = AtomicBool::new(false);

    #[inline(always)]
    pub(super) fn supported() -> bool {
        cfg!(all(target_feature = "avx", target_feature = "cmpxchg16b"))
            || SUPPORTED.load(Ordering::Relaxed)
            || detect()
    }

    #[cold]
    fn detect() -> bool {
        let supported = is_x86_feature_detected!("avx") && super::AtomicU128::is_lock_free();
        if supported {
            SUPPORTED.store(true, Ordering::Relaxed);
        }
        supported
    }

    /// # Safety
    ///
    /// [`supported`] holds, and `source` is aligned, live and only accessed atomically.
    #[inline(always)]
    pub(super) unsafe fn load(source: *mut u128) -> u128 {
        let value: __m128i;
        // SAFETY: Intel and AMD make an aligned 16-byte load atomic on every CPU with
        // AVX. As with any x86 load it is `SeqCst`, since `SeqCst` writes are locked.
        unsafe {
            asm!("vmovdqa {}, [{}]", out(xmm_reg) value, in(reg) source, options(nostack, preserves_flags));
            std::mem::transmute::<__m128i, u128>(value)
        }
    }

    /// # Safety
    ///
    /// As for [`load`].
    #[inline(always)]
    pub(super) unsafe fn store(target: *mut u128, value: u128) {
        // SAFETY: atomic as the load is, and every x86 store is a release.
        unsafe {
            let value = std::mem::transmute::<u128, __m128i>(value);
            asm!("vmovdqa [{}], {}", in(reg) target, in(xmm_reg) value, options(nostack, preserves_flags));
        }
    }

    /// # Safety
    ///
    /// As for [`load`].
    #[inline(always)]
    pub(super) unsafe fn compare_exchange(target: *mut u128, old: u128, new: u128) -> Result<u128, u128> {
        let (mut low, mut high) = (old as u64, (old >> 64) as u64);
        // SAFETY: the caller vouches for the instruction and the address. The compiler
        // reserves `rbx`, so it is borrowed and given back, and every other operand
        // has a fixed register so that none can be `rbx`.
        unsafe {
            asm!(
                "xchg rsi, rbx",
                "lock cmpxchg16b [rdi]",
                "mov rbx, rsi",
                in("rdi") target,
                inout("rsi") new as u64 => _,
                in("rcx") (new >> 64) as u64,
                inout("rax") low,
                inout("rdx") high,
                options(nostack),
            );
        }
        let found = u128::from(high) << 64 | u128::from(low);
        if found == old { Ok(found) } else { Err(found) }
    }
}
