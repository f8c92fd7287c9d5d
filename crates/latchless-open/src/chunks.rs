//! The pieces of a migration: freezing a slot, copying one, and sharing the work out.
//!
//! A store is cut into chunks. Helpers first claim chunks from a cursor, so that
//! each is normally done once. Then each helper sweeps up every chunk that is
//! not marked as finished, so that nobody waits for a helper that has stalled.

use std::ops::Range;
use std::ptr::NonNull;

use latchless_reclaim::CHECKED;
use latchless_reclaim::sync::Ordering;

use crate::layout::{Cell, Intent};
use crate::{Address, Layout, Slot, State, Store};

const CHUNK_LINES: usize = if CHECKED { 4 } else { 512 };

/// The smallest page of memory, in bytes.
const PAGE: usize = 4096;

/// How many lines ahead of the copy the keys are prefetched.
const PREFETCH_LINES: usize = 3;

/// A chunk's word is zero, then one more than its room (see [`Store::freeze`]), and at last has this bit.
const COPIED: usize = 1 << (usize::BITS - 1);

pub(crate) fn chunks_in(lines: usize) -> usize {
    lines.div_ceil(CHUNK_LINES)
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
        let (words, cursor) = (self.chunk_words(), &self.counters().cursors[phase as usize]);
        let mut finish = |chunk: usize| {
            // The load pairs with the `fetch_or`: whoever skips a chunk sees the work that was done on it.
            if !phase.is_finished(words[chunk].load(Ordering::SeqCst)) {
                let bits = work(chunk * CHUNK_LINES..self.lines().min((chunk + 1) * CHUNK_LINES));
                words[chunk].fetch_or(bits, Ordering::SeqCst);
            }
        };
        while words.len() > 1 && cursor.load(Ordering::Relaxed) < words.len() {
            Some(cursor.fetch_add(1, Ordering::Relaxed)).filter(|&chunk| chunk < words.len()).map(&mut finish);
        }
        (0..words.len()).for_each(finish);
    }

    /// Freezes the slots of a line, and hands each live one to `live`.
    ///
    /// An exchange fails only because another thread has written the slot. Once the
    /// store is freezing, each thread has at most one such write still on its way.
    #[inline(always)]
    pub fn freeze_line(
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
        self.begin_freeze();
        self.share(Phase::Freeze, |lines| {
            let mut live = [0; 4];
            for index in lines {
                self.freeze_line(index, &mut settle, |_, _, _| live[index % L::REGIONS] += 1);
            }
            1 + L::REGIONS * live.into_iter().fold(0, usize::max)
        });
        // `share` has read or written each word, and a count does not change once it is set.
        self.chunk_words().iter().map(|word| (word.load(Ordering::Relaxed) & !COPIED) - 1).sum()
    }

    /// Returns when every line has been through `copy_line`, which tells how many slots of `successor` it claimed.
    pub fn copy(self, successor: Self, mut copy_line: impl FnMut(usize) -> usize) {
        self.share(Phase::Copy, |lines| {
            let growth = successor.lines() / self.lines();
            successor.touch(lines.start * growth..lines.end * growth);
            let prefetch = |index: &usize| L::prefetch_keys(self.line(index + PREFETCH_LINES));
            successor.report_claims(lines.inspect(prefetch).map(&mut copy_line).sum());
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

    /// Copies slot `at` of line `index`, which is frozen with `item`, unless that has
    /// been done. Tells whether this call did it.
    ///
    /// A copier may sleep until the successor is in use and the key is removed from it.
    /// It then finds the key's slot there, removed or frozen, and never an unused one.
    ///
    /// # Safety
    ///
    /// The table is protected.
    #[inline(always)]
    pub unsafe fn copy_slot(
        self,
        (index, at): (usize, usize),
        (from, item): (&Slot<'s, L>, L::Item),
        successor: Self,
        rehash: impl Fn(L::Key) -> u64,
    ) -> bool {
        // SAFETY: by the contract.
        let key = unsafe { L::key(self.line(index), at, from.raw, index % L::REGIONS, self.salt()) };
        let address = Address { key, hash: rehash(key) };
        // Each failure uses up a slot. Only a hasher that changes its answers can leave none.
        // SAFETY: by the contract.
        while let Some((slot, id)) = unsafe { successor.locate(address, Intent::Claim) } {
            if slot.state() != State::Unused || L::is_frozen(slot.raw) {
                break;
            }
            if slot.replace(L::encode(id, State::Live(item))) {
                return true;
            }
        }
        false
    }
}
