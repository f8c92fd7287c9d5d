//! A filter of the keys that are not in their home line, so that a miss ends there even if the line is full.
//!
//! Each line has eight bits, of which a key's hash picks one. A writer sets that bit before it first writes a slot
//! beyond the key's home, and nothing clears it. So a key that is in neither its home nor the filter has no item.

use latchless_reclaim::sync::{AtomicUsize, Ordering, prefetch};

use crate::{Layout, Place, Store};

const BITS_FOR_A_LINE: usize = 8;

/// The size of the filter of a store.
pub(crate) fn filter_words(lines: usize) -> usize {
    lines.div_ceil(usize::BITS as usize / BITS_FOR_A_LINE)
}

impl<'s, L: Layout> Store<'s, L> {
    #[inline(always)]
    fn overflow_bit(self, place: Place<L>) -> (&'s AtomicUsize, usize) {
        // No directory is deep enough to use these bits of a position.
        let index = self.home(place) * BITS_FOR_A_LINE + place.position() as usize % BITS_FOR_A_LINE;
        // SAFETY: the home is a line of this store, and the filter has that many bits for each.
        (unsafe { self.filter().add(index / usize::BITS as usize).as_ref() }, 1 << (index % usize::BITS as usize))
    }

    /// Whether the key may have a slot beyond its home.
    #[inline(always)]
    pub(crate) fn may_have_overflowed(self, place: Place<L>) -> bool {
        let (word, bit) = self.overflow_bit(place);
        // Pairs with the `fetch_or` below.
        word.load(Ordering::SeqCst) & bit != 0
    }

    /// Whether any key of this `home` may have a slot beyond it.
    pub(crate) fn has_overflowed(self, home: usize) -> bool {
        let first = (home & self.last_line()) * BITS_FOR_A_LINE;
        // SAFETY: the index is that of a line of this store, and the filter has that many bits for each.
        let word = unsafe { self.filter().add(first / usize::BITS as usize).as_ref() };
        // Pairs with the `fetch_or` below.
        (word.load(Ordering::SeqCst) >> (first % usize::BITS as usize)) as u8 != 0
    }

    #[inline]
    pub(crate) fn prefetch_overflow_bit(self, place: Place<L>) {
        prefetch(self.overflow_bit(place).0);
    }

    #[inline]
    pub(crate) fn note_overflow(self, place: Place<L>) {
        let (word, bit) = self.overflow_bit(place);
        if word.load(Ordering::SeqCst) & bit == 0 {
            word.fetch_or(bit, Ordering::SeqCst);
        }
    }
}
