//! The pieces of a migration: freezing a slot, copying one, and sharing the work out.
//!
//! A store is cut into chunks. Helpers first claim chunks from a cursor, so that
//! each is normally done once. Then each helper sweeps up every chunk that is
//! not marked as finished, so that nobody waits for a helper that has stalled.

use std::ops::Range;
use std::ptr::NonNull;

use latchless_reclaim::sync::{Ordering, stressed};

use crate::layout::{Cell, Intent};
use crate::successors::Flag;
use crate::{Address, Item, Layout, Place, Slot, State, Store, Successors};

/// The smallest page of memory, in bytes.
const PAGE: usize = 4096;

/// How many lines ahead of a pass what the slots point to is prefetched.
pub(crate) const PREFETCH_LINES: usize = 3;

/// A chunk's word is zero, then one more than its room (see [`Store::freeze`]), and at last has this bit.
const COPIED: usize = 1 << (usize::BITS - 1);

fn chunk_lines() -> usize {
    if stressed() { 4 } else { 128 }
}

pub(crate) fn chunks_in(lines: usize) -> usize {
    lines.div_ceil(chunk_lines())
}

/// A pass over a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// Every slot is frozen.
    Freeze,
    /// Every live slot is copied to the successor.
    Copy,
}

impl Phase {
    fn is_finished(self, word: usize) -> bool {
        match self {
            Self::Freeze => word & !COPIED != 0,
            Self::Copy => word & COPIED != 0,
        }
    }
}

impl<'s, L: Layout> Store<'s, L> {
    /// Returns when `phase` is finished for every chunk. `work` does one, and gives the bits for its word.
    fn share(self, phase: Phase, mut work: impl FnMut(Range<usize>) -> usize) {
        let (words, cursors) = self.chunk_words();
        let mut finish = |chunk: usize| {
            // The load pairs with the `fetch_or`: whoever skips a chunk sees the work that was done on it.
            if !phase.is_finished(words[chunk].load(Ordering::SeqCst)) {
                let bits = work(chunk * chunk_lines()..self.lines().min((chunk + 1) * chunk_lines()));
                words[chunk].fetch_or(bits, Ordering::SeqCst);
            }
        };
        // A cursor only shares out work, and orders nothing.
        while let Some(cursor) =
            cursors.get(phase as usize).filter(|cursor| cursor.load(Ordering::Relaxed) < words.len())
        {
            Some(cursor.fetch_add(1, Ordering::Relaxed)).filter(|&chunk| chunk < words.len()).map(&mut finish);
        }
        (0..words.len()).for_each(finish);
    }

    /// Freezes the slots of a line, and hands each live one to `live`.
    ///
    /// An exchange fails only because another thread has written the slot. Once the
    /// store is freezing, each thread has at most one such write still on its way.
    #[inline(always)]
    pub(crate) fn freeze_line(
        self,
        index: usize,
        mut settle: impl FnMut(Slot<'s, L>, NonNull<()>),
        mut live: impl FnMut(usize, Slot<'s, L>, L::Item),
    ) {
        let line = self.line(index);
        for at in 0..L::SLOTS {
            let cell = L::cell(line, at);
            let mut raw = cell.read();
            while !L::is_frozen(raw) {
                raw = match L::state(raw) {
                    State::Detour(detour) => {
                        settle(Slot { cell, raw }, detour);
                        cell.read()
                    }
                    _ => cell.exchange(raw, L::frozen(raw)).map_or_else(|newer| newer, |()| L::frozen(raw)),
                };
            }
            match L::state(raw) {
                State::Live(item) => live(at, Slot { cell, raw }, item),
                State::Unused if L::FILLS_IN_ORDER => break,
                _ => {}
            }
        }
    }

    /// Freezes the whole store, and returns the room that its live slots need:
    /// their number, or a little more, as if each region had as many as the fullest.
    pub fn freeze(self, mut settle: impl FnMut(Slot<'s, L>, NonNull<()>)) -> usize {
        self.raise(Flag::Freezing);
        self.share(Phase::Freeze, |lines| {
            let mut live = [0; 4];
            for index in lines {
                self.freeze_line(index, &mut settle, |_, _, item| {
                    // SAFETY: a store is had only from a table that is protected for as long as it lasts.
                    unsafe { item.witness() };
                    live[index % L::REGIONS] += 1;
                });
            }
            1 + L::REGIONS * live.into_iter().fold(0, usize::max)
        });
        // `share` has read or written each word, and a count does not change once it is set.
        self.chunk_words().0.iter().map(|word| (word.load(Ordering::Relaxed) & !COPIED) - 1).sum()
    }

    /// For [`freeze`](Self::freeze), where there are none.
    #[cold]
    pub fn no_detours(_: Slot<'s, L>, _: NonNull<()>) {
        unreachable!("a detour where there can be none")
    }

    /// Returns when every slot has been frozen, and each live one has been through `move_slot`, which is given the means to copy it.
    ///
    /// # Safety
    ///
    /// The table is protected, has this `seed`, and `to` are this store's successors. The store has no detours.
    #[inline(always)]
    pub unsafe fn copy(
        self,
        to: Successors<'s, L>,
        (seed, rehash): (u64, impl Fn(L::Key) -> u64),
        move_slot: impl Fn(&Slot<'s, L>, &mut dyn FnMut()),
    ) {
        let growth = to.halves[0].lines() / self.lines();
        let fills_pages = growth <= 2 && !self.is_nearly_empty();
        self.share(Phase::Copy, |lines| {
            to.into_iter().filter(|_| fills_pages).for_each(|to| to.touch(lines.start * growth..lines.end * growth));
            let mut claims = [0; 2];
            for index in lines {
                L::prefetch_keys(self.line(index + PREFETCH_LINES));
                self.freeze_line(index, Self::no_detours, |at, slot, item| {
                    // SAFETY: by the contract.
                    move_slot(&slot, &mut || unsafe {
                        let key = self.key((index, at), slot.raw, seed);
                        let place = Place::new(Address { key, hash: rehash(key) }, seed);
                        let side = to.side(place.position());
                        claims[side] += to.halves[side].adopt(place, item);
                    });
                });
            }
            to.into_iter().zip(claims).for_each(|(to, claims)| _ = to.count_claims(claims));
            COPIED
        });
    }

    /// Writes to each page of these lines, changing nothing. A fresh page that is read
    /// first is mapped twice, and the second time interrupts every other core.
    fn touch(self, lines: Range<usize>) {
        let lines_in_page = PAGE / size_of::<L::Line>();
        if lines.len() >= lines_in_page {
            for index in lines.step_by(lines_in_page) {
                let cell = L::cell(self.line(index), 0);
                // Whether or not it is still unused, the instruction counts as a write.
                let _ = cell.exchange(L::Cell::UNUSED, L::Cell::UNUSED);
            }
        }
    }

    /// Takes in a copy of a frozen item, unless that has been done. Returns the claims to count for it.
    ///
    /// A copier may sleep until this store is in use and the key is removed from it.
    /// It then finds the key's slot here, removed or frozen, and never an unused one.
    ///
    /// # Safety
    ///
    /// The table is protected.
    #[inline(always)]
    pub(crate) unsafe fn adopt(self, place: Place<L>, item: L::Item) -> usize {
        // Each failure uses up a slot. Only a hasher that changes its answers can leave none.
        // SAFETY: by the contract.
        while let Some((slot, index)) = unsafe { self.locate(place, Intent::Claim) } {
            if slot.state() != State::Unused || L::is_frozen(slot.raw) {
                break;
            }
            if slot.replace(L::encode(place.id, State::Live(item))) {
                return self.weight(index);
            }
        }
        0
    }
}
