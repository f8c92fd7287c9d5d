//! Picks out, without branches, the slots of a cache line that a probe must look at.
//!
//! A hint leaves a slot out only on seeing part of another key in it. That part
//! never changes once it is set, so the hint needs no ordering and need not see the
//! line at one instant. The probe then reads each candidate atomically.
//!
//! On x86-64 the line is read by SSE2 loads in assembly, which the compiler must
//! treat as it would relaxed atomic ones. Elsewhere every slot is a candidate.

/// A set of slots, which yields them in order.
#[derive(Clone, Copy, Debug)]
pub struct Candidates(pub u32);

impl Iterator for Candidates {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let slot = std::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(slot as usize)
    }
}

pub use imp::{of_eight, of_four};

#[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(any(latchless_model, latchless_sanitize, miri))))]
mod imp {
    use std::arch::asm;
    use std::arch::x86_64::*;

    use super::Candidates;

    #[inline(always)]
    fn load<T>(line: &T) -> [__m128; 4] {
        const { assert!(size_of::<T>() >= 64 && align_of::<T>() >= 16) };
        let (a, b, c, d);
        // SAFETY: the 64 bytes are borrowed and aligned. They are only read.
        unsafe {
            asm!(
                "movaps {a}, [{line}]",
                "movaps {b}, [{line} + 16]",
                "movaps {c}, [{line} + 32]",
                "movaps {d}, [{line} + 48]",
                line = in(reg) line,
                a = out(xmm_reg) a,
                b = out(xmm_reg) b,
                c = out(xmm_reg) c,
                d = out(xmm_reg) d,
                options(nostack, readonly, preserves_flags),
            );
        }
        [a, b, c, d]
    }

    /// Of the eight words that begin `line`, those whose top 16 bits are `word`'s, or zero.
    #[inline(always)]
    pub fn of_eight<T>(line: &T, word: usize) -> Candidates {
        const HIGH_HALVES: i32 = 0b11_01_11_01;
        let [a, b, c, d] = load(line);
        // SAFETY: SSE2 is part of x86-64.
        unsafe {
            let tops = |x, y| _mm_srai_epi32::<16>(_mm_castps_si128(_mm_shuffle_ps::<HIGH_HALVES>(x, y)));
            let (tags, zero) = (_mm_packs_epi32(tops(a, b), tops(c, d)), _mm_setzero_si128());
            let hits =
                _mm_or_si128(_mm_cmpeq_epi16(tags, _mm_set1_epi16((word >> 48) as i16)), _mm_cmpeq_epi16(tags, zero));
            Candidates(_mm_movemask_epi8(_mm_packs_epi16(hits, zero)) as u32)
        }
    }

    /// Of the four 128-bit words that begin `line`, those whose bits 32 to 63 are `word`'s, or zero.
    #[inline(always)]
    pub fn of_four<T>(line: &T, word: u64) -> Candidates {
        let [a, b, c, d] = load(line);
        // SAFETY: SSE2 is part of x86-64.
        unsafe {
            let tags = _mm_castps_si128(_mm_movehl_ps(_mm_unpacklo_ps(c, d), _mm_unpacklo_ps(a, b)));
            let wanted = _mm_set1_epi32((word >> 32) as i32);
            let hits = _mm_or_si128(_mm_cmpeq_epi32(tags, wanted), _mm_cmpeq_epi32(tags, _mm_setzero_si128()));
            Candidates(_mm_movemask_ps(_mm_castsi128_ps(hits)) as u32)
        }
    }
}

#[cfg(not(all(
    target_arch = "x86_64",
    target_pointer_width = "64",
    not(any(latchless_model, latchless_sanitize, miri))
)))]
mod imp {
    use super::Candidates;

    /// All eight slots.
    #[inline(always)]
    pub fn of_eight<T>(_: &T, _: usize) -> Candidates {
        Candidates(0xff)
    }

    /// All four slots.
    #[inline(always)]
    pub fn of_four<T>(_: &T, _: u64) -> Candidates {
        Candidates(0xf)
    }
}
