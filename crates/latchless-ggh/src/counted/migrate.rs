//! The paper's cooperative migration (section 2.3.5): sizing the new table, and moving the contents to it.
//!
//! The table has no bound, so all the threads that meet a migration share it.

use std::ops::Range;

use latchless_open::{Atomic, Intent, Layout, Rehash, Slot, State, Store, Trigger};
use latchless_reclaim::sync::{AtomicUsize, Ordering, stressed};

use crate::table::tag_old;
use crate::word_slots::WordSlots;

/// The lines in the smallest page of memory.
const PAGE_LINES: usize = 64;

/// Line 82: the number of lines in the new table.
///
/// The paper sizes it while the old one is still written, with a margin for a fixed
/// number of threads. For any number, that is safe only if it is no smaller than the
/// old one. So to shrink, every slot is tagged old first, and the live ones are counted.
pub(super) fn new_size(store: Store<'_, WordSlots>, trigger: Trigger, floor: usize) -> usize {
    let estimate = (trigger == Trigger::Crowded).then(|| store.successor_lines(store.live(), trigger, floor));
    estimate
        .filter(|&lines| lines >= store.lines())
        .unwrap_or_else(|| store.successor_lines(store.freeze(), trigger, floor))
}

/// How many chunks of a table's lines helpers have taken, and how many they have moved.
#[derive(Default)]
pub(super) struct Progress {
    /// It only shares out work, and orders nothing.
    taken: AtomicUsize,
    /// Each increment pairs with the load in `move_contents`: whoever sees them all sees the work.
    moved: AtomicUsize,
}

impl Progress {
    /// For a place that no other thread can reach yet.
    pub(super) fn reset(&self) {
        self.taken.store(0, Ordering::SeqCst);
        self.moved.store(0, Ordering::SeqCst);
    }
}

/// One helper's part in a migration.
pub(super) struct Migration<'a> {
    pub(super) from: Store<'a, WordSlots>,
    pub(super) to: Store<'a, WordSlots>,
    pub(super) progress: &'a Progress,
}

impl Migration<'_> {
    /// `moveContents`, lines 110 to 118: returns when every slot is done.
    ///
    /// Helpers first take chunks in turn. One that finds a chunk unfinished then walks the whole table, as in the paper.
    pub(super) fn move_contents(&self, seed: impl Fn() -> u64, rehash: Rehash<'_, u64>) {
        let (lines, chunk) = (self.from.lines(), if stressed() { 2 } else { 128 });
        let take = || self.progress.taken.fetch_add(1, Ordering::Relaxed).checked_mul(chunk);
        while let Some(first) = take().filter(|&first| first < lines) {
            let lines = first..lines.min(first + chunk);
            self.touch(lines.clone());
            self.move_lines(lines, &seed, rehash);
            self.progress.moved.fetch_add(1, Ordering::SeqCst);
        }
        if self.progress.moved.load(Ordering::SeqCst) < lines.div_ceil(chunk) {
            self.move_lines(0..lines, &seed, rehash);
        }
    }

    fn move_lines(&self, lines: Range<usize>, seed: impl Fn() -> u64, rehash: Rehash<'_, u64>) {
        for index in lines {
            // Line 114. A slot with no value is done by that.
            tag_old::<WordSlots>(self.from.line(index));
            for slot in (0..WordSlots::SLOTS).map(|at| self.from.slot(index, at)) {
                if WordSlots::is_to_move(slot.bits()) {
                    // Lines 116 and 117. The store pairs with the loads of helpers that then pass the slot by.
                    self.move_element(slot, seed(), rehash);
                    slot.atomic().store_release(WordSlots::done(slot.bits()));
                }
            }
        }
    }

    /// `moveElement`, lines 120 to 126.
    ///
    /// A helper may sleep until the new table is in use and the key is removed from it. In the place of line 125,
    /// it then finds the key's own slot there, and never a `null` one.
    fn move_element(&self, old: Slot<'_, WordSlots>, seed: u64, rehash: Rehash<'_, u64>) {
        let Some(place) = self.from.place_of(old, seed, rehash) else { return };
        // Each failure uses up a slot. Only a hasher that changes its answers can leave none.
        while let Some(slot) = self.to.probe(place, Intent::Claim)
            && slot.state() == State::Unused
            && !slot.is_frozen()
        {
            // SAFETY: the slot is `null`, and a word can always be kept in it.
            if unsafe { slot.exchange(place.id, old.read()) } {
                self.to.count(slot, true);
                return;
            }
        }
    }

    /// Writes to each page that these lines will fill, changing nothing. A fresh page that is read
    /// first is mapped twice, and the second time interrupts every other core.
    fn touch(&self, lines: Range<usize>) {
        let growth = self.to.lines() / self.from.lines();
        if growth <= 2 && lines.len() >= PAGE_LINES && self.from.live() >= self.from.lines() / 2 {
            for index in (lines.start * growth..lines.end * growth).step_by(PAGE_LINES) {
                // Whether or not it is still `null`, the instruction counts as a write.
                let _ = WordSlots::slot(self.to.line(index), 0).exchange(0, 0);
            }
        }
    }
}
