//! How many entries a table has, without a counter that all writers share.

use std::fmt;

use latchless_reclaim::stripes::Stripes;
use latchless_reclaim::sync::{AtomicUsize, Ordering};
use latchless_reclaim::unwind::Finally;

use super::{Arrival, Start, Tally};

/// A table's count of entries, and the capacity that it must not shrink below.
pub struct Census {
    tallies: Stripes<Tally>,
    /// A capacity, a count of [`GROWER`]s and [`SMALL_PAGES`]. A matter of policy only, so it orders nothing.
    floor: AtomicUsize,
}

/// Set in a floor if huge pages are refused. No capacity has this bit.
const SMALL_PAGES: usize = 1 << (usize::BITS - 1);

/// Added to a floor by each call that is making room. No table that fits in memory has this many entries.
const GROWER: usize = 1 << if usize::BITS > 32 { 48 } else { usize::BITS - 4 };
const CAPACITY: usize = GROWER - 1;
const GROWERS: usize = !(SMALL_PAGES | CAPACITY);

/// A count is taken again if more than one in this many of its entries were removed meanwhile, so many times at most.
const TOLERANCE: usize = 64;
const PASSES: usize = 16;

impl Census {
    /// A count of zero. Allocates nothing.
    pub const fn new() -> Self {
        Self { tallies: Stripes::new(), floor: AtomicUsize::new(0) }
    }

    /// Runs `f` on the calling thread's tally.
    #[inline(always)]
    pub fn tally<R>(&self, f: impl FnOnce(&Tally) -> R) -> R {
        f(self.tallies.mine())
    }

    /// Gives notice of an insert that the calling thread is about to try.
    #[inline(always)]
    pub fn arrival(&self) -> Arrival<'_> {
        self.tallies.mine().arrival()
    }

    #[inline]
    fn removals(&self) -> usize {
        let mut sum = 0_usize;
        self.tallies.for_each(|tally| sum = sum.wrapping_add(tally.removed()));
        sum
    }

    /// The number of entries: exact when no write is under way. It counts each that is present throughout, once its
    /// insert has returned.
    ///
    /// Removals are read before inserts, so a slow reader errs high, by no more than the removals made while it read.
    /// Until the first removal, it counts only keys that can be found.
    pub fn count(&self) -> usize {
        self.sum(Tally::added_at_most)
    }

    /// A [`count`](Self::count) to size a table by. It can be low by the inserts under way, and does not look twice at them.
    pub fn estimate(&self) -> usize {
        self.sum(Tally::added)
    }

    /// `inserts` reads a tally once there has been a removal.
    #[inline]
    fn sum(&self, inserts: impl Fn(&Tally) -> usize) -> usize {
        let (mut removed, mut least) = (self.removals(), usize::MAX);
        for _ in 0..PASSES {
            let (before, mut added) = (removed, 0_usize);
            self.tallies
                .for_each(|tally| added = added.wrapping_add(if before == 0 { tally.added() } else { inserts(tally) }));
            // In a pass of their own: one thread may insert what another, whose tally comes earlier, removes.
            removed = self.removals();
            // Without the notices of its inserts, a table can be seen to have removed more than it added.
            least = least.min(added.wrapping_sub(before).cast_signed().max(0).cast_unsigned());
            if removed.wrapping_sub(before) <= least / TOLERANCE {
                break;
            }
        }
        least
    }

    /// Where a scan of the table should begin now.
    pub fn start(&self) -> Start {
        Start::after(self.removals())
    }

    /// The capacity that the user asked for.
    pub fn floor(&self) -> usize {
        self.floor.load(Ordering::Relaxed) & CAPACITY
    }

    /// The capacity that the table must not shrink below: its floor, or all that it has while room is being made.
    pub fn kept(&self) -> usize {
        let word = self.floor.load(Ordering::Relaxed);
        if word & GROWERS == 0 { word & CAPACITY } else { CAPACITY }
    }

    /// Runs `grow`, and keeps removals from shrinking the table meanwhile. They could undo each step of it for ever.
    pub fn while_growing<R>(&self, grow: impl FnOnce() -> R) -> R {
        let enter = |word| (word & GROWERS != GROWERS).then(|| word + GROWER);
        let entered = self.floor.fetch_update(Ordering::Relaxed, Ordering::Relaxed, enter);
        let _leave = entered.map(|_| Finally::new(|| _ = self.floor.fetch_sub(GROWER, Ordering::Relaxed)));
        grow()
    }

    /// Raises the floor to `capacity`, once `grow` has made that much room.
    pub fn reserve<E>(&self, capacity: usize, grow: impl FnOnce(usize) -> Result<(), E>) -> Result<(), E> {
        self.while_growing(|| {
            grow(capacity)?;
            let raise = |word| Some(word & !CAPACITY | capacity.clamp(word & CAPACITY, CAPACITY));
            _ = self.floor.fetch_update(Ordering::Relaxed, Ordering::Relaxed, raise);
            Ok(())
        })
    }

    /// Forgets the capacity that the user asked for.
    pub fn drop_floor(&self) {
        self.floor.fetch_and(!CAPACITY, Ordering::Relaxed);
    }

    /// Whether the table may ask for huge pages.
    pub fn allows_huge_pages(&self) -> bool {
        self.floor.load(Ordering::Relaxed) & SMALL_PAGES == 0
    }

    /// Passes the builder's choice on, before the table is shared.
    pub(crate) fn choose_pages(&self, huge: bool) {
        if !huge {
            self.floor.fetch_or(SMALL_PAGES, Ordering::Relaxed);
        }
    }
}

impl Default for Census {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Census {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Census").field("count", &self.count()).field("floor", &self.floor()).finish()
    }
}
