//! The two lines of plain slots that the layouts share.

use latchless_reclaim::sync::AtomicPtr;

/// Eight pointers.
#[cfg_attr(target_pointer_width = "64", repr(align(64)))]
pub struct PointerLine(pub [AtomicPtr<()>; 8]);

/// Four slots of two words each.
#[cfg(feature = "wide")]
#[repr(align(64))]
pub struct WideLine(pub [latchless_reclaim::sync::AtomicU128; 4]);

/// The bits of a slot of two words.
#[inline]
pub fn join(low: u64, high: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// The low and the high word of a slot.
#[inline]
pub fn halves(bits: u128) -> (u64, u64) {
    (bits as u64, (bits >> 64) as u64)
}
