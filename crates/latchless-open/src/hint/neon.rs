//! The hints of AArch64. One `ld4` deals a line out to four registers, of which one has all the tags.

use std::arch::aarch64::*;
use std::arch::asm;

use crate::Intent;

pub(super) const IS_SHARP: bool = true;

#[inline]
pub(super) fn of_eight<T>(line: &T, word: usize, intent: Intent) -> u32 {
    const { assert!(size_of::<T>() >= 64 && align_of::<T>() >= 16) };
    let tops: uint16x8_t;
    // SAFETY: the 64 bytes are borrowed and aligned, and only read, each element at once. This target has NEON.
    unsafe {
        asm!(
            "ld4 {{v0.8h, v1.8h, v2.8h, v3.8h}}, [{}]",
            in(reg) line,
            out("v0") _,
            out("v1") _,
            out("v2") _,
            out("v3") tops,
            options(nostack, readonly, preserves_flags),
        );
        // The top byte of a pointer may be the allocator's.
        let tags = vmovn_u16(tops);
        let own = vceq_u8(tags, vdup_n_u8((word >> 48) as u8));
        let hits = if intent == Intent::Find { own } else { vorr_u8(own, vceqz_u8(tags)) };
        vaddv_u8(vand_u8(hits, vcreate_u8(0x8040_2010_0804_0201))).into()
    }
}

#[inline]
pub(super) fn of_four<T>(line: &T, word: u64, intent: Intent) -> u32 {
    const { assert!(size_of::<T>() >= 64 && align_of::<T>() >= 16) };
    let tags: uint32x4_t;
    // SAFETY: the 64 bytes are borrowed and aligned, and only read, each element at once. This target has NEON.
    unsafe {
        asm!(
            "ld4 {{v0.4s, v1.4s, v2.4s, v3.4s}}, [{}]",
            in(reg) line,
            out("v0") _,
            out("v1") tags,
            out("v2") _,
            out("v3") _,
            options(nostack, readonly, preserves_flags),
        );
        let own = vceqq_u32(tags, vdupq_n_u32((word >> 32) as u32));
        let hits = if intent == Intent::Find { own } else { vorrq_u32(own, vceqzq_u32(tags)) };
        vaddv_u16(vand_u16(vmovn_u32(hits), vcreate_u16(0x0008_0004_0002_0001))).into()
    }
}
