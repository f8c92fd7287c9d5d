//! Finding a key's slot in one store.
//!
//! Each line has a byte in the store's *overflow filter*, of which a key's hash picks one bit. A writer sets that bit
//! before it goes past the line, and nothing clears it. So a miss nearly always ends at its home line, even a full one.

use latchless_core::raw::When;
use latchless_reclaim::sync::{Ordering, prefetch_to_write};

use crate::hint::Candidates;
use crate::{Atomic, Id, Layout, Place, Slot, Store};

/// Why a probe is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    /// To see what the key has, and perhaps change that.
    Find,
    /// To give the key an item, if it has none.
    Claim,
}

impl Intent {
    /// Of a write that has this condition, and has an item `to_put` or is a removal.
    #[inline]
    pub fn of<T: PartialEq>(when: &When<T>, to_put: bool) -> Self {
        if to_put && when.admits(None) { Self::Claim } else { Self::Find }
    }
}

#[inline]
pub(crate) fn filter_bit<I>(place: &Place<I>) -> u8 {
    1 << ((place.mixed >> 33) % 8)
}

impl<'s, L: Layout> Store<'s, L> {
    /// The key's slot, or an unclaimed one that ends its probe. `None` if the key has no slot, and to claim one there
    /// is either no wish or no room.
    #[inline(always)]
    pub fn probe(self, place: Place<L::Id>, intent: Intent) -> Option<Slot<'s, L>> {
        let mut index = self.home(place);
        loop {
            // SAFETY: `home` and `after` give only indices in range.
            let (line, filter) = unsafe { (self.line_in_range(index), self.filter_in_range(index)) };
            for at in L::candidates(line, place.id, intent) {
                // SAFETY: a store's table is protected for `'s`.
                if let Some(bits) = unsafe { L::inspect(line, at, place.id, intent) } {
                    return Some(Slot { line, index, at, bits });
                }
            }
            if filter.load(Ordering::SeqCst) & filter_bit(&place) == 0 {
                match intent {
                    Intent::Find => return None,
                    Intent::Claim => filter.fetch_or(filter_bit(&place), Ordering::SeqCst),
                };
            }
            index = self.after(index);
            if index == self.home(place) {
                return None;
            }
        }
    }

    /// The line that a probe takes after line `index`. It wraps around within its region.
    #[inline]
    pub(crate) fn after(self, index: usize) -> usize {
        let within = self.last_line() >> L::Id::REGION_BITS;
        index & !within | (index + 1) & within
    }

    /// Takes the key's line out of other cores' caches. A load and then an exchange would ask for it twice.
    #[inline]
    pub fn prefetch_to_write(self, place: Place<L::Id>) {
        prefetch_to_write(L::slot(self.home_line(place), 0));
    }

    /// See [`Layout::note_claim`].
    #[inline]
    pub fn note_claim(self, place: Place<L::Id>, slot: Slot<'s, L>) {
        L::note_claim(self.home_line(place), slot.index.wrapping_sub(self.home(place)) & self.last_line(), slot.at);
    }

    /// Reads slot `at` of line `index`, which wraps around.
    #[inline]
    pub fn slot(self, index: usize, at: usize) -> Slot<'s, L> {
        let (line, index) = (self.line(index), index & self.last_line());
        Slot { line, index, at, bits: L::slot(line, at).read() }
    }

    /// The slots of line `index` that may have an item. It does not branch on them, as that would be mispredicted.
    #[inline]
    pub(crate) fn occupied(self, index: usize) -> Candidates {
        Candidates((0..L::SLOTS).fold(0, |bits, at| bits | u32::from(self.slot(index, at).is_occupied()) << at))
    }
}
