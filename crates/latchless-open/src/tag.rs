//! Pointers that carry the top bits of a [`Fingerprint`], so that a probe follows only those that may be its own.
//!
//! The three low bits are left to the slot's state.

use std::ptr::NonNull;

use crate::{Fingerprint, Record, hint};

/// The bits that no heap address uses. ARM may keep a tag of its own in the top byte.
const TAG: usize = match (usize::BITS, cfg!(target_arch = "x86_64"), cfg!(target_arch = "aarch64")) {
    (64, true, _) => (0xffff_u64 << 48) as usize,
    (64, _, true) => (0x00ff_u64 << 48) as usize,
    _ => 0,
};

/// The bits of a slot's state.
pub const STATE: usize = 0b111;

/// `pointer` with the tag of `id`.
#[inline]
pub fn tagged(pointer: NonNull<()>, id: Fingerprint) -> *mut () {
    assert!(pointer.addr().get() & TAG == 0, "the allocator returned an address that uses the pointer's tag bits");
    pointer.as_ptr().map_addr(|address| address | id.0 & TAG)
}

/// The pointer without its tag and state.
#[inline]
pub fn pointer(bits: *mut ()) -> Option<NonNull<()>> {
    NonNull::new(bits.map_addr(|bits| bits & !(TAG | STATE)))
}

/// The record of a slot that is live.
#[inline]
pub fn record(bits: *mut ()) -> Option<Record> {
    NonNull::new(bits.map_addr(|bits| bits & (!(TAG | STATE) | Record::CHAIN))).map(|bits| Record { bits, nonce: () })
}

/// The fingerprint that a slot's pointer leads to.
///
/// # Safety
///
/// `bits` have a pointer to something protected that begins with a fingerprint, which does not change.
#[inline]
pub unsafe fn owner(bits: *mut ()) -> Fingerprint {
    // SAFETY: the pointer is not null, and leads to a protected object whose first word is a constant fingerprint.
    Fingerprint(unsafe { pointer(bits).unwrap_unchecked().cast().read() })
}

/// Whether a candidate's pointer leads to `id`. Where a hint has not compared the tags, this does first.
///
/// # Safety
///
/// As for [`owner`].
#[inline]
pub unsafe fn leads_to(bits: *mut (), id: Fingerprint) -> bool {
    // SAFETY: the caller's `bits` point to a protected object whose first word is a constant fingerprint.
    unsafe {
        // Debug builds follow the pointer even if the tags differ, so that tests catch any that dangles.
        debug_assert!(owner(bits).0 & (TAG | STATE) == bits.addr() & TAG, "use after free");
        (hint::IS_SHARP || (bits.addr() ^ id.0) & TAG == 0) && owner(bits) == id
    }
}
