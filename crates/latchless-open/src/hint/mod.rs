//! Picks out, without branches, the slots of a cache line that a probe must look at.
//!
//! A hint leaves a slot out on seeing part of another key in it. That part never changes once it is set, so the hint
//! needs no ordering and need not see the line at one instant. The probe then reads each candidate atomically.
//!
//! Unless a slot is to be claimed, it also leaves out the unused ones. Its loads come after the `SeqCst` load that found the store, and
//! on both kinds of CPU a write reaches all other cores at once. So they see every write that had been made or seen by
//! then, and a slot that they find unused was so all along.
//!
//! The line is read by vector loads in assembly, which the compiler must treat as it would relaxed atomic ones.
//! Without those, every slot is a candidate: a slot is a word or two, so no trick with words would read fewer.

#[cfg(all(target_arch = "x86_64", target_pointer_width = "64", not(any(latchless_model, latchless_sanitize, miri))))]
#[path = "sse2.rs"]
mod vector;

#[cfg(all(
    target_arch = "aarch64",
    target_feature = "neon",
    target_endian = "little",
    target_pointer_width = "64",
    not(any(latchless_model, latchless_sanitize, miri))
))]
#[path = "neon.rs"]
mod vector;

#[cfg(not(all(
    any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")),
    target_pointer_width = "64",
    not(any(latchless_model, latchless_sanitize, miri))
)))]
mod vector {
    use crate::Intent;

    pub(super) const IS_SHARP: bool = false;

    #[inline]
    pub(super) fn of_eight<T>(_: &T, _: usize, _: Intent) -> u32 {
        0xff
    }

    #[inline]
    pub(super) fn of_four<T>(_: &T, _: u64, _: Intent) -> u32 {
        0xf
    }
}

use crate::Intent;

/// Whether a hint leaves anything out on this target.
pub(crate) const IS_SHARP: bool = vector::IS_SHARP;

/// A set of slots, which yields them in order.
#[derive(Clone, Copy, Debug)]
pub struct Candidates(pub u32);

impl Iterator for Candidates {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        let slot = std::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(slot as usize)
    }
}

/// Of the eight words that begin `line`, those that have `word`'s tag: its top 16 bits, or on AArch64 the lower 8 of those.
/// An unused one has a tag of zero.
#[inline]
pub fn of_eight<T>(line: &T, word: usize, intent: Intent) -> Candidates {
    Candidates(vector::of_eight(line, word, intent))
}

/// The same of four 128-bit words, whose tags are their bits 32 to 63.
#[inline]
pub fn of_four<T>(line: &T, word: u64, intent: Intent) -> Candidates {
    Candidates(vector::of_four(line, word, intent))
}
