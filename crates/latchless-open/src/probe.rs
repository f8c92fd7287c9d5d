//! Finding a key's slot in one store.
//!
//! Each line has a byte in the store's *overflow filter*, of which a key's hash picks one bit. A writer sets that bit
//! before it goes past the line, and nothing clears it. So a miss nearly always ends at its home line, even a full one.

use latchless_core::raw::When;
use latchless_reclaim::sync::{Ordering, prefetch_to_write};

use crate::hint::{self, Candidates};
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

/// A key's bit in a line's filter.
#[inline]
pub(crate) fn filter_bit(mixed: u64) -> u64 {
    (mixed >> 33) % 8
}

impl<'s, L: Layout> Store<'s, L> {
    /// The key's slot, or an unclaimed one that ends its probe. `None` if the key has no slot, and there is no wish or
    /// no room to claim one.
    #[inline(always)]
    pub fn probe(self, place: Place<L::Id>, intent: Intent) -> Option<Slot<'s, L>> {
        let mut index = self.home(place);
        // SAFETY: `home` and `pass` give only lines of this store, whose table is protected for `'s`.
        unsafe {
            loop {
                let line = self.line_in_range(index);
                for at in L::candidates(line, place.id, intent) {
                    if let Some(bits) = L::inspect(line, at, place.id, intent) {
                        return Some(Slot { line, index, at, bits });
                    }
                }
                if intent == Intent::Find && !self.has_passed(index, place.mixed) {
                    return None;
                }
                index = self.pass(index, place.mixed)?;
            }
        }
    }

    /// What `pick` makes of the key's item.
    ///
    /// Nine reads in ten end at the first candidate of the home line, or find none there, and only that much is inline.
    /// The others take `pick` along, so that the caller need save nothing across a call. That is a tenth of a read.
    #[inline(always)]
    pub fn read<R>(self, place: Place<L::Id>, pick: impl FnOnce(L::Item) -> Option<R>) -> Option<R> {
        let line = self.home_line(place);
        // SAFETY: the home is a line of this store, whose table is protected for `'s`.
        unsafe {
            match L::candidates(line, place.id, Intent::Find).next() {
                Some(at) if hint::IS_SHARP => {
                    if let Some(bits) = L::inspect(line, at, place.id, Intent::Find) {
                        return pick(L::read(bits)?);
                    }
                }
                None if !self.has_passed(self.home(place), place.mixed) => return None,
                _ => {}
            }
        }
        self.read_by_probe(place, pick)
    }

    #[inline(never)]
    fn read_by_probe<R>(self, place: Place<L::Id>, pick: impl FnOnce(L::Item) -> Option<R>) -> Option<R> {
        pick(L::find(self, place)?)
    }

    /// Whether a key with this mixed hash may have a slot beyond line `index`.
    ///
    /// # Safety
    ///
    /// The store has that line.
    #[inline]
    unsafe fn has_passed(self, index: usize, mixed: u64) -> bool {
        // SAFETY: the caller keeps `index` within the store. The load pairs with the `fetch_or` in `pass`.
        u32::from(unsafe { self.filter_in_range(index) }.load(Ordering::SeqCst)) >> filter_bit(mixed) & 1 != 0
    }

    /// Marks line `index` as passed, and gives the next, unless that is the home again. Were this inline, the compiler
    /// would prepare for it in every probe.
    ///
    /// # Safety
    ///
    /// The store has that line.
    #[cold]
    #[inline(never)]
    unsafe fn pass(self, index: usize, mixed: u64) -> Option<usize> {
        // SAFETY: the caller keeps `index` within the store.
        unsafe {
            if !self.has_passed(index, mixed) {
                self.filter_in_range(index).fetch_or(1 << filter_bit(mixed), Ordering::SeqCst);
            }
        }
        Some(self.after(index)).filter(|&next| next != self.home(Place { id: (), mixed }))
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
