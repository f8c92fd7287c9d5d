//! Keeping the number of buckets near the number of entries, a few dummies at a time.
//!
//! Levels come in order and go in reverse, and a level stays in the directory until its dummies are
//! unlinked. So a search that finds its own dummy not ready finds one close by that is.

use latchless_core::TryReserveError;
use latchless_core::raw::{Arrival, Census, Tally};
use latchless_reclaim::{CHECKED, sync};

use crate::directory::Cell;
use crate::link::Order;
use crate::list::{List, Writer};

/// A list of this many entries has one bucket.
const SHORT: usize = if CHECKED { 1 } else { 4 };

/// A thread looks at the table's size after this many of its inserts or removals, at most.
const LONGEST_PERIOD: usize = 32;

/// A level is of use while the levels below it have fewer than this many buckets for each entry.
const SLACK: usize = 4;

/// A table of this many buckets is not worth shrinking unasked.
const SMALL: usize = 8;

/// The dummies that an insert links. One would only just finish a level before the next is due.
const LINKS: usize = 2;

/// The dummies that a write kills. Eight would only just finish a level before the next is due.
const KILLS: usize = 4 * SLACK;

/// The most dummies that are claimed at once, and so the most that a stalled thread keeps in the list.
const BATCH: usize = 64;

/// The fewest doublings that give each of `entries` a bucket.
fn depth_for(entries: usize) -> u32 {
    if entries <= SHORT { 0 } else { (entries - 1).ilog2() + 1 }
}

/// How many entries there are buckets for, spare ones included.
///
/// # Safety
///
/// The list is protected.
pub(crate) unsafe fn capacity(list: &List) -> usize {
    // SAFETY: the caller protects the list, and the cell is used only during this call.
    let stays = |level| match unsafe { list.directory.cell(level) } {
        Cell::Empty => false,
        Cell::Spare(_) => true,
        Cell::InUse(segment) => !segment.is_doomed(),
    };
    SHORT.max(1 << last_level(list.directory.depth().saturating_sub(1), stays))
}

/// The end of the unbroken run of levels after `level` that `counts` accepts.
fn last_level(level: u32, counts: impl Fn(u32) -> bool) -> u32 {
    (level + 1..).take_while(|&level| counts(level)).last().unwrap_or(level)
}

/// The means to resize a list, and the count of its entries.
#[derive(Clone, Copy)]
pub(crate) struct Resizer<'g> {
    pub(crate) writer: Writer<'g>,
    pub(crate) census: &'g Census,
}

impl Resizer<'_> {
    /// Counts an insert, of which `arrival` gave notice, or else a removal. Every so often that also does
    /// the share of resizing of the last few.
    #[inline(always)]
    pub(crate) fn account(self, depth: u32, arrival: Option<Arrival<'_>>) {
        let (period, inserted) = ((1_usize << depth >> 3).clamp(1, LONGEST_PERIOD), arrival.is_some());
        let total = arrival.map_or_else(|| self.census.tally(Tally::remove), Arrival::count);
        if total & (period - 1) == 0 {
            if inserted { self.after_inserts(period) } else { self.after_removals(period) }
        }
    }

    /// Adds the levels that the entries need, puts spare ones to use, and links some dummies.
    #[inline(never)]
    fn after_inserts(self, inserts: usize) {
        let (writer, directory) = (self.writer, self.writer.directory());
        let (depth, entries) = (directory.depth(), self.census.estimate());
        let (needed, of_use) = (depth_for(entries), depth_for(entries.saturating_mul(SLACK)));
        // A spare level is put to use early, when fewer inserts come between one level and the next.
        let mut links = inserts * if depth > needed { LINKS * SLACK } else { LINKS };
        for level in 1..=depth.max(of_use) {
            match writer.cell(level) {
                Cell::InUse(segment) if segment.is_doomed() => {
                    self.give_up(level, &mut (inserts * KILLS));
                    return;
                }
                Cell::InUse(segment) if links > 0 => links -= writer.link_ahead(segment, links),
                Cell::InUse(_) => {}
                Cell::Spare(spare) => writer.use_spare(spare, self.census.allows_huge_pages()),
                Cell::Empty => {
                    // Without the memory for more buckets, the ones that there are still work.
                    if level > needed || directory.add(level, self.census.allows_huge_pages()).is_err() {
                        return;
                    }
                }
            }
            if level > depth {
                directory.deepen(level);
            }
        }
    }

    /// Kills some dummies of the levels that are neither reserved nor of use.
    #[inline(never)]
    fn after_removals(self, removals: usize) {
        let least = self.census.floor().max(if sync::stressed() { 0 } else { SMALL });
        let (reserved, depth) = (depth_for(least), self.writer.directory().depth());
        let is_there = |level| !matches!(self.writer.cell(level), Cell::Empty);
        // A small table comes here at each removal, and need not read every writer's tally to find nothing to give up.
        if depth <= reserved && !is_there(reserved + 1) {
            return;
        }
        let keep = reserved.max(depth_for(self.census.estimate().saturating_mul(SLACK)));
        let last = last_level(keep.max(depth), is_there);
        let mut kills = removals * KILLS;
        (keep + 1..=last).rev().all(|level| self.give_up(level, &mut kills));
    }

    /// Works at emptying the cell of `level`, and takes the dummies that it kills off `kills`. False if those run out.
    fn give_up(self, level: u32, kills: &mut usize) -> bool {
        match self.writer.cell(level) {
            Cell::Empty => {}
            Cell::Spare(spare) => self.writer.remove_spare(spare),
            Cell::InUse(segment) => {
                let batch = if sync::stressed() { 1 } else { BATCH };
                // Threads that are still at their batches are not waited for. The last of them retires the segment.
                while !segment.is_spent() {
                    if *kills == 0 {
                        return false;
                    }
                    *kills -= self.writer.kill(segment, batch.min(*kills));
                }
                self.writer.remove(segment);
            }
        }
        self.writer.directory().flatten(level);
        true
    }

    /// Makes sure of the segments for `capacity` entries. They stay spare until the entries come.
    pub(crate) fn reserve(self, capacity: usize) -> Result<(), TryReserveError> {
        // The largest first, so that a failure leaves little behind.
        for level in (1..=depth_for(capacity)).rev() {
            if matches!(self.writer.cell(level), Cell::InUse(segment) if segment.is_doomed()) {
                self.give_up(level, &mut { usize::MAX });
            }
            if matches!(self.writer.cell(level), Cell::Empty) {
                self.writer.directory().add_spare(level)?;
            }
        }
        self.after_inserts(0);
        Ok(())
    }

    /// Gives up all the levels that neither the entries nor the floor need.
    pub(crate) fn shrink(self) {
        // It is asked anew for each level, since others may fill the list meanwhile.
        let is_needless = |&level: &u32| level > depth_for(self.census.estimate().max(self.census.floor()));
        let is_there =
            |&level: &u32| !matches!(self.writer.cell(level), Cell::Empty) || level <= self.writer.directory().depth();
        for level in (1..=Order::MAX_DEPTH).rev().filter(is_there).take_while(is_needless) {
            self.give_up(level, &mut { usize::MAX });
        }
    }
}
