//! Freezing a store, and copying it to successors that no other thread can see yet.
//!
//! A store is small, so one thread copies all of it with plain stores, and publishes the copy with one exchange.
//! A thread that loses that exchange throws its copy away. So no copier is ever late.

use std::ptr;

use latchless_core::TryReserveError;
use latchless_reclaim::sync::{Ordering, prefetch_to_write};
use latchless_reclaim::unwind::Finally;

use crate::place::Span;
use crate::probe::filter_bit;
use crate::store::Flag;
use crate::supply::Supply;
use crate::{Id, Layout, Place, Rehash, Slot, Store};

/// How many lines ahead of a pass its loads are started.
pub(crate) const LINES_AHEAD: usize = 4;

/// What replaces a store.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    /// The size of each successor.
    pub(crate) lines: usize,
    /// Whether there are two.
    pub(crate) splits: bool,
}

impl Shape {
    const SPLITS: u8 = 1 << 6;

    /// The shape as a byte that is not zero. The greater of two is the one that splits, or else the larger.
    pub(crate) fn to_wish(self) -> u8 {
        (1 + self.lines.max(1).ilog2() as u8) | if self.splits { Self::SPLITS } else { 0 }
    }

    pub(crate) fn from_wish(wish: u8) -> Option<Self> {
        let bits = (wish & !Self::SPLITS).checked_sub(1)?;
        Some(Self { lines: 1 << bits, splits: wish & Self::SPLITS != 0 })
    }
}

/// The one store that replaces another, or the two that each take half of its span.
pub(crate) struct Successors<'s, L> {
    /// If there is one, both are it.
    pub(crate) halves: [Store<'s, L>; 2],
    /// The bit of a position that chooses between them, or zero.
    halving_bit: u32,
}

impl<L> Clone for Successors<'_, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L> Copy for Successors<'_, L> {}

impl<'s, L: Layout> IntoIterator for Successors<'s, L> {
    type Item = Store<'s, L>;
    type IntoIter = std::iter::Take<std::array::IntoIter<Store<'s, L>, 2>>;

    fn into_iter(self) -> Self::IntoIter {
        self.halves.into_iter().take(if self.halving_bit == 0 { 1 } else { 2 })
    }
}

impl<'s, L: Layout> Successors<'s, L> {
    /// Empty stores of `shape`, for the positions of `span`.
    pub(crate) fn allocate(span: Span, shape: Shape, supply: Supply<'_>) -> Result<Self, TryReserveError> {
        let allocate = |half| Store::allocate(shape.lines, half, span, supply);
        if !shape.splits {
            return Ok(Self { halves: [allocate(span)?; 2], halving_bit: 0 });
        }
        let [low, high] = span.halves();
        let low = allocate(low)?;
        // SAFETY: no other thread can see `low`.
        unsafe {
            let high = allocate(high).inspect_err(|_| low.free(false))?;
            low.header_ptr().as_mut().sibling = high.word();
            Ok(Self { halves: [low, high], halving_bit: span.halving_bit() })
        }
    }

    #[inline]
    fn side(self, position: u32) -> usize {
        usize::from(position & self.halving_bit != 0)
    }

    pub(crate) fn at(self, position: u32) -> Store<'s, L> {
        self.halves[self.side(position)]
    }

    /// Puts in the items of `stores`. If the hasher panics, the successors are freed.
    ///
    /// # Safety
    ///
    /// They are empty, and no other thread can see them. `stores` are frozen, and each successor has the room that
    /// [`Store::freeze`] gave for all of them together.
    pub(crate) unsafe fn fill(self, stores: &[Store<'s, L>], seed: u64, rehash: Rehash<'_, crate::Key<L>>) {
        // SAFETY: they have not been shared.
        let on_panic = Finally::new(|| unsafe { self.free() });
        let lines = self.halves[0].lines();
        let mut used = vec![0_u8; 2 * lines];
        for &store in stores {
            for index in 0..store.lines() {
                if L::ID_IS_IN_ITEM {
                    store.prefetch_items(index + LINES_AHEAD);
                }
                for at in store.occupied(index) {
                    let slot = store.slot(index, at);
                    let (Some(item), Some(place)) = (slot.state().item(), store.place_of(slot, seed, rehash)) else {
                        unreachable!("a frozen slot keeps its item")
                    };
                    let side = self.side(place.position());
                    // SAFETY: the successor is ours alone, and has room.
                    unsafe { self.halves[side].put(place, item, &mut used[side * lines..][..lines]) };
                }
            }
        }
        self.into_iter().zip(used.chunks(lines)).for_each(|(store, used)| store.count_filled(used));
        std::mem::forget(on_panic);
    }

    /// # Safety
    ///
    /// They were never shared.
    pub(crate) unsafe fn free(self) {
        // SAFETY: nothing else leads to them.
        self.into_iter().for_each(|store| unsafe { store.free(false) });
    }
}

impl<'s, L: Layout> Store<'s, L> {
    /// Whether some thread has begun to freeze it. A writer that looks first can defeat that thread once at most.
    #[inline]
    pub fn is_freezing(self) -> bool {
        self.has(Flag::Freezing)
    }

    /// Closes the store to writes, and returns the room that its keys need: as if each region had as many as the fullest.
    pub fn freeze(self) -> usize {
        let flags = &self.header().flags;
        if let Some(room) = (flags.load(Ordering::SeqCst) >> Flag::BITS).checked_sub(1) {
            return room;
        }
        self.raise(Flag::Freezing);
        let mut live = [0; 4];
        for index in 0..self.lines() {
            prefetch_to_write(L::slot(self.line(index + 4 * LINES_AHEAD), 0));
            // SAFETY: a store's table is protected for `'s`.
            live[self.region(index)] += unsafe { L::freeze(self.line(index)) };
        }
        let room = Self::REGIONS * live.into_iter().fold(0, usize::max);
        // Every thread that gets here has the same count.
        flags.fetch_or((room + 1) << Flag::BITS, Ordering::SeqCst);
        room
    }

    /// The place of the key of `slot`, which is one of this store's, unless it has no item.
    #[inline]
    pub fn place_of(self, slot: Slot<'s, L>, seed: u64, rehash: Rehash<'_, crate::Key<L>>) -> Option<Place<L::Id>> {
        slot.id().map(|id| id.place_again(self.region(slot.index), seed, rehash))
    }

    /// `used` counts the slots that are taken in each line.
    ///
    /// # Safety
    ///
    /// No other thread can see the store, and the key's region has an unused slot.
    #[inline]
    unsafe fn put(self, place: Place<L::Id>, item: L::Item, used: &mut [u8]) {
        let mut index = self.home(place);
        while usize::from(used[index]) == L::SLOTS {
            // SAFETY: the store is ours alone, and the borrow ends here.
            *unsafe { self.line_mut(index) }.1 |= 1 << filter_bit(place.mixed);
            index = self.after(index);
        }
        let at = usize::from(used[index]);
        used[index] += 1;
        // SAFETY: no other thread can see the store, and the borrow ends with this call.
        L::put(unsafe { self.line_mut(index) }.0, at, place.id, item);
        L::note_claim(self.home_line(place), index.wrapping_sub(self.home(place)) & self.last_line(), at);
    }

    /// What replaces this store, once that is agreed.
    pub(crate) fn successors(self) -> Option<Successors<'s, L>> {
        let first = self.header().successor.load(Ordering::SeqCst);
        // SAFETY: successors are retired only after this store is out of the directory. It was found there, or beside
        // a sibling that was, under the protection that lasts for `'s`. The load pairs with the exchange in `publish`.
        unsafe {
            let first = (!first.is_null()).then(|| Self::from_word(first))?;
            Some(match first.header().sibling {
                second if second.is_null() => Successors { halves: [first; 2], halving_bit: 0 },
                second => {
                    Successors { halves: [first, Self::from_word(second)], halving_bit: self.span().halving_bit() }
                }
            })
        }
    }

    /// Makes these the store's successors, or frees them if it has some.
    ///
    /// # Safety
    ///
    /// They have been filled from this store, and no other thread can see them.
    pub(crate) unsafe fn publish(self, successors: Successors<'s, L>) {
        let (cell, word) = (&self.header().successor, successors.halves[0].word());
        if cell.compare_exchange(ptr::null_mut(), word, Ordering::SeqCst, Ordering::SeqCst).is_err() {
            // SAFETY: the exchange that would have shared them has failed.
            unsafe { successors.free() };
        }
    }
}
