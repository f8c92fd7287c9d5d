//! Reading all the slots of a table.

use std::ops::Range;

use latchless_core::raw::{Start, golden_stride};
use latchless_reclaim::sync::prefetch;

use crate::hint::Candidates;
use crate::place::POSITIONS;
use crate::reader::prefetch_lines;
use crate::{Item, Layout, Reader, Slot, Store};

/// A scan takes a store in *runs* of this many slots. Longer ones would overflow in a cache that evicts a few runs at a time.
const RUN: usize = 16;

/// A scan loads so many runs ahead.
const RUNS_AHEAD: usize = 6;

/// The entries of a table of this depth are unlikely to be in the cache.
const UNCACHED_DEPTH: u32 = 3;

/// The search for a first slot makes this many guesses, and one more for so many of the table's lines.
const GUESSES: usize = 16;
const LINES_FOR_A_GUESS: usize = 8;

impl<L: Layout> Store<'_, L> {
    /// A scan has this many *turns* for each line: one for each slot, and perhaps one to spare.
    const WIDTH: usize = L::SLOTS.next_power_of_two();
    const RUN_LINES: usize = RUN / Self::WIDTH;

    /// Starts loading the entries of line `index`.
    #[inline]
    pub(crate) fn prefetch_items(self, index: usize) {
        let Some(target) = L::Item::TARGET else { return };
        for slot in (0..L::SLOTS).map(|at| self.slot(index, at)) {
            // An address that is not mapped would cost a walk of the page tables.
            prefetch(slot.state().item().map_or(std::ptr::from_ref(slot.line).cast(), target));
        }
    }

    /// The first line of the `nth` run of a scan.
    ///
    /// It strides by the golden ratio, so any stretch of a scan is spread over the whole store. Were it to go
    /// from front to back, the keys that are left when the first ones are removed would crowd into one end.
    #[inline]
    fn first_line(self, nth: usize) -> usize {
        let runs = self.lines().div_ceil(Self::RUN_LINES);
        (nth.wrapping_mul(golden_stride(runs.ilog2()) as usize) & (runs - 1)) * Self::RUN_LINES
    }

    fn turns(self) -> usize {
        self.lines() * Self::WIDTH
    }
}

impl<L: Layout> Reader<L> {
    pub(crate) fn slots(self, start: Start) -> Slots<L> {
        let mut slots =
            Slots { reader: self, positions: POSITIONS, store: None, turns: 0..0, line: 0, run: Candidates(0) };
        if let Some((store, turn)) = self.first_slot(start) {
            slots.positions = store.span().end()..u64::from(store.span().first) + POSITIONS.end;
            (slots.store, slots.turns) = (Some(store), turn..turn + store.turns());
        }
        slots
    }

    /// The store and turn of a random live slot, unless there are hardly any.
    fn first_slot(self, start: Start) -> Option<(Store<'static, L>, usize)> {
        let (directory, width) = (self.directory()?, Store::<L>::WIDTH);
        for (guessed, guess) in start.guesses().enumerate() {
            let store = directory.store_at(guess as u32);
            let turn = (guess >> 32) as usize % store.turns();
            let (index, at) = (store.first_line(turn / RUN) + turn % RUN / width, turn % width);
            if at < L::SLOTS && store.slot(index, at).is_occupied() {
                return Some((store, turn));
            } else if guessed >= GUESSES + store.lines().saturating_mul(1 << store.span().depth) / LINES_FOR_A_GUESS {
                break;
            }
        }
        None
    }
}

/// The live slots of a table. It stays with its directory, and with each store once it has begun on it.
pub(crate) struct Slots<L: 'static> {
    pub(crate) reader: Reader<L>,
    /// What is left after `store`. They wrap around, and both ends are boundaries between stores.
    positions: Range<u64>,
    store: Option<Store<'static, L>>,
    /// What is left of `store` after this run. They wrap around too.
    turns: Range<usize>,
    /// The first line of this run, and the slots of it that were occupied and are still to come.
    line: usize,
    run: Candidates,
}

impl<L> Clone for Slots<L> {
    fn clone(&self) -> Self {
        Self { positions: self.positions.clone(), turns: self.turns.clone(), ..*self }
    }
}

impl<L: Layout> Slots<L> {
    /// The next slot that has an item, its store, and that item.
    #[inline]
    pub(crate) fn next(&mut self) -> Option<(Store<'static, L>, Slot<'static, L>, L::Item)> {
        loop {
            let (Some(turn), Some(store)) = (self.run.next(), self.store) else {
                self.next_run()?;
                continue;
            };
            let slot = store.slot(self.line + turn / Store::<L>::WIDTH, turn % Store::<L>::WIDTH);
            if let Some(item) = slot.read() {
                return Some((store, slot, item));
            }
        }
    }

    #[inline(never)]
    fn next_run(&mut self) -> Option<()> {
        if self.turns.is_empty() {
            self.next_store()?;
        }
        let (store, nth, lines) = (self.store?, self.turns.start / RUN, Store::<L>::RUN_LINES);
        prefetch_lines(store.line(store.first_line(nth + RUNS_AHEAD)), lines);
        if store.span().depth >= UNCACHED_DEPTH {
            (0..lines).for_each(|line| store.prefetch_items(store.first_line(nth + 2) + line));
        }
        self.line = store.first_line(nth);
        let occupied =
            (0..lines).fold(0, |run, line| run | store.occupied(self.line + line).0 << (line * Store::<L>::WIDTH));
        let skipped = self.turns.start % RUN;
        let taken = self.turns.len().min(RUN - skipped);
        self.run = Candidates(occupied & ((1 << taken) - 1) << skipped);
        self.turns.start += taken;
        Some(())
    }

    fn next_store(&mut self) -> Option<()> {
        let store = self.reader.directory()?.store_at(self.positions.clone().next()? as u32);
        self.positions.start += store.span().end() - u64::from(store.span().first);
        (self.store, self.turns) = (Some(store), 0..store.turns());
        Some(())
    }

    /// Hands over about half of the stores that are left, or else of the turns.
    pub(crate) fn split(&mut self) -> Option<Self> {
        if self.turns.is_empty() && self.run.0 == 0 {
            self.next_store()?;
        }
        let Range { start, end } = self.positions;
        if start < end {
            let middle = start.midpoint(end);
            let into_store = middle as u32 - self.reader.directory()?.store_at(middle as u32).span().first;
            self.positions.end = start.max(middle - u64::from(into_store));
            return Some(Self { positions: self.positions.end..end, ..self.reader.slots(Start::FRONT) });
        }
        let half = self.turns.len() / 2;
        (half > 0).then(|| {
            self.turns.end -= half;
            Self { turns: self.turns.end..self.turns.end + half, run: Candidates(0), ..self.clone() }
        })
    }
}
