//! When to seal a bag of retired objects, so that it can be freed. A count says nothing of how much memory the
//! values own, so time decides first.
//!
//! A value that owns much memory is slow to make. So each value is sealed at once, unless its writer is in a *burst*:
//! its writes to this map keep coming within [`PATIENCE`]. Then it has a bag of its own, which grows with the burst.

use super::bag::Bag;
use crate::platform::clock::{self, Ticks};
use crate::platform::hint::Hint;
use crate::platform::sync::stressed;

/// The longest gap between two writes of a burst: less than 100 µs on any machine, and about 30 on most.
pub(super) const PATIENCE: Ticks = 75;

/// A bag of values is sealed by the first write that finds it this old, counted from its writer's last yield.
const OLD_AGE: Ticks = 8 * PATIENCE;

/// After this many quick writes a thread gets its own bag, whose capacity is the writes so far divided by this.
const RAMP: usize = 8;

/// The capacity of a thread's own bag, in values and in bytes. That in blocks of plain memory is the reclaimer's.
const BURST_VALUES: usize = 32;
const BURST_BYTES: usize = 256 << 10;

/// The capacity of the map's shared bag for plain memory: in blocks, and in bytes.
const COMMON_BLOCKS: usize = 16;
const COMMON_BYTES: usize = 1 << 10;

/// After this many of its own bags, a writer in a burst seals those of the threads that have gone idle.
const SWEEP: usize = 64;

/// What destroying an object does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// It runs a destructor, which may free any amount of memory.
    Value,
    /// It frees the bytes that were declared, and no more.
    Block,
}

impl Kind {
    /// Whether the common bag is due, now that it has an object of this kind.
    pub(super) fn fills_common(self, bag: &Bag) -> bool {
        self == Self::Value || bag.len() >= COMMON_BLOCKS || bag.bytes() >= COMMON_BYTES || stressed()
    }
}

/// Detects the start of a burst, from how fast objects reach the map's shared bag.
#[derive(Default)]
pub(super) struct Heat {
    last: Hint,
    in_a_row: Hint,
}

impl Heat {
    /// Counts an object, and tells whether the caller's burst begins.
    pub(super) fn rises(&self) -> bool {
        let now = clock::now();
        let is_quick = now.wrapping_sub(self.last.replace(now)) < PATIENCE;
        let in_a_row = if is_quick { self.in_a_row.get() + 1 } else { 0 };
        let begins = in_a_row >= if stressed() { 1 } else { RAMP };
        self.in_a_row.set(if begins { 0 } else { in_a_row });
        begins
    }
}

/// One thread's burst on one map. Only that thread changes it.
#[derive(Default)]
pub(super) struct Burst {
    /// How many objects its earlier bags held. Zero if there is no burst.
    length: Hint,
    bags: Hint,
    /// When the present bag was begun, and when it got its last value.
    since: Hint,
    last_value: Hint,
}

impl Burst {
    #[inline(always)]
    pub(super) fn is_on(&self) -> bool {
        self.length.get() != 0
    }

    /// Whether the thread is still writing. A burst ends only when a bag is sealed, so this checks the bag's age too.
    pub(super) fn is_lively(&self) -> bool {
        self.is_on() && clock::now().wrapping_sub(self.since.get()) < OLD_AGE
    }

    pub(super) fn begin(&self) {
        self.next_bag(RAMP, clock::now());
    }

    fn next_bag(&self, length: usize, now: Ticks) {
        self.length.set(length);
        self.since.set(now);
        self.last_value.set(now);
    }

    /// How many objects fill its bag.
    #[inline(always)]
    pub(super) fn limit(&self, kind: Kind, most_blocks: u16) -> usize {
        let earned = self.length.get() / RAMP;
        match kind {
            Kind::Value => earned.min(BURST_VALUES),
            Kind::Block => earned.max(COMMON_BLOCKS).min(most_blocks.into()),
        }
    }

    /// Whether its bag is due, now that it has an object of this kind.
    #[inline(always)]
    pub(super) fn fills(&self, bag: &Bag, kind: Kind, most_blocks: u16) -> bool {
        let is_late = kind == Kind::Value && {
            let now = clock::now();
            now.wrapping_sub(self.last_value.replace(now)) >= PATIENCE || now.wrapping_sub(self.since.get()) >= OLD_AGE
        };
        is_late || bag.len() >= self.limit(kind, most_blocks) || bag.bytes() >= BURST_BYTES || stressed()
    }

    /// Counts a bag that is being sealed, and ends the burst if it filled too slowly. Tells whether to seal all
    /// the other open bags too.
    pub(super) fn close(&self, bag: &Bag) -> bool {
        let now = clock::now();
        let is_over = now.wrapping_sub(self.since.get()) > PATIENCE * bag.len();
        self.next_bag(if is_over { 0 } else { self.length.get().saturating_add(bag.len()) }, now);
        is_over || bag.bytes() >= BURST_BYTES
    }

    /// Counts a bag, and tells whether it is time to look for those of idle threads.
    pub(super) fn looks_around(&self) -> bool {
        self.bags.add(1).is_multiple_of(SWEEP)
    }

    /// Restarts the timers, so that the library's own yield does not end the burst.
    pub(super) fn overlook_pause(&self) {
        self.next_bag(self.length.get(), clock::now());
    }
}
