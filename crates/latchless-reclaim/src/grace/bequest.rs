//! A hazard pointer's word: null, or an object's address, whose low bit is set once the hazard owns that object.

use std::ptr::{self, NonNull};

use crate::platform::sync::{AtomicPtr, Ordering};

const BEQUEATHED: usize = 1;

/// Hands `object` over to the hazard pointer if that protects it, and tells whether it did.
///
/// Every pin that could reach `object` has ended, so no new hazard can name it: an equal address is an older one's.
pub(super) fn bequeath(word: &AtomicPtr<()>, object: NonNull<()>) -> bool {
    let (plain, marked) = (object.as_ptr(), object.as_ptr().map_addr(|address| address | BEQUEATHED));
    // All pair with the swap in `vacate`.
    word.load(Ordering::Acquire) == plain
        && word.compare_exchange(plain, marked, Ordering::AcqRel, Ordering::Acquire).is_ok()
}

/// Ends the hazard. Returns its object if that was left to it, and so must be retired again.
#[inline]
pub(super) fn vacate(word: &AtomicPtr<()>) -> Option<NonNull<()>> {
    // Pairs with every later load of the word: our reads come before the frees that this allows.
    let last = word.swap(ptr::null_mut(), Ordering::AcqRel);
    NonNull::new(last.map_addr(|address| address & !BEQUEATHED)).filter(|_| last.addr() & BEQUEATHED != 0)
}
