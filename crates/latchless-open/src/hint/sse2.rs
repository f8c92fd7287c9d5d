//! The hints of x86-64.

use std::arch::asm;
use std::arch::x86_64::*;

use crate::Intent;

pub(super) const IS_SHARP: bool = true;

#[inline]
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

#[inline]
pub(super) fn of_eight<T>(line: &T, word: usize, intent: Intent) -> u32 {
    const HIGH_HALVES: i32 = 0b11_01_11_01;
    let [a, b, c, d] = load(line);
    // SAFETY: SSE2 is part of x86-64.
    unsafe {
        let (wanted, zero) = (_mm_set1_epi32((word >> 32) as i32), _mm_setzero_si128());
        // The sign of each 32 bits tells of their tag, and packing keeps signs.
        let hits = |x, y| {
            let highs = _mm_castps_si128(_mm_shuffle_ps::<HIGH_HALVES>(x, y));
            let own = _mm_cmpeq_epi16(highs, wanted);
            if intent == Intent::Find { own } else { _mm_or_si128(own, _mm_cmpeq_epi16(highs, zero)) }
        };
        _mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(hits(a, b), hits(c, d)), zero)) as u32
    }
}

#[inline]
pub(super) fn of_four<T>(line: &T, word: u64, intent: Intent) -> u32 {
    let [a, b, c, d] = load(line);
    // SAFETY: SSE2 is part of x86-64.
    unsafe {
        let tags = _mm_castps_si128(_mm_movehl_ps(_mm_unpacklo_ps(c, d), _mm_unpacklo_ps(a, b)));
        let own = _mm_cmpeq_epi32(tags, _mm_set1_epi32((word >> 32) as i32));
        let hits =
            if intent == Intent::Find { own } else { _mm_or_si128(own, _mm_cmpeq_epi32(tags, _mm_setzero_si128())) };
        _mm_movemask_ps(_mm_castsi128_ps(hits)) as u32
    }
}
