//! When a bag is due. A count knows nothing of what a value owns, so time decides first.
//!
//! A value that owns much is slow to make. So a writer collects each value at once, unless it is in a
//! *burst*: its writes to this map keep coming within [`PATIENCE`]. Then it has a bag of its own, which
//! grows with the burst, and is due at the latest with the first value that comes after a pause, or finds it old.

use crate::platform::clock::{self, Ticks};
use crate::platform::hint::Hint;
use crate::platform::sync::stressed;

/// Less than 100 µs on any machine, and about 30 on most.
const PATIENCE: Ticks = 75;

/// A bag of values is due at this age.
const OLD_AGE: Ticks = 8 * PATIENCE;

/// This many objects in a row begin a burst. Its bag takes one for each as many that have gone before.
const RAMP: usize = 8;

/// The most objects in a burst's bag, for a few threads and for many. A collection looks at each thread.
const VALUES: Limit = Limit { few: 32, each: 2, many: 64 };
const BLOCKS: Limit = Limit { few: 256, each: 64, many: 1024 };
const BURST_BYTES: usize = 256 << 10;

/// What the common bag takes of plain memory.
const COMMON_BLOCKS: usize = 16;
const COMMON_BYTES: usize = 1 << 10;

/// One in this many of a burst's collections takes the bags of threads that have stopped.
const SWEEP: usize = 32;

/// More threads than this are a crowd.
const CROWDED: usize = 4;

struct Limit {
    few: usize,
    each: usize,
    many: usize,
}

/// What destroying an object does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Anything at all.
    Value,
    /// It frees the bytes that were declared, and no more.
    Block,
}

impl Kind {
    /// Whether an object of this kind makes the common bag due, which then has this much.
    pub(super) fn fills_common_bag(self, objects: usize, bytes: usize) -> bool {
        self == Self::Value || objects >= COMMON_BLOCKS || bytes >= COMMON_BYTES || stressed()
    }
}

/// How fast objects reach a map's common bag.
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

/// About how many threads are using maps, and what that and the reclaimer make a collection cost, in threads.
#[derive(Default)]
pub(super) struct Crowd {
    threads: Hint,
    cost: Hint,
}

impl Crowd {
    pub(super) fn set(&self, threads: usize, least_cost: usize) {
        let cost = threads.max(least_cost);
        // Every retiring thread reads this line.
        if (self.threads.get(), self.cost.get()) != (threads, cost) {
            self.threads.set(threads);
            self.cost.set(cost);
        }
    }

    #[inline]
    pub(super) fn is_large(&self) -> bool {
        self.threads.get() > CROWDED
    }

    fn allows(&self, limit: Limit) -> usize {
        self.cost.get().saturating_mul(limit.each).clamp(limit.few, limit.many)
    }
}

/// One thread's burst on one map. Only that thread changes it.
#[derive(Default)]
pub(super) struct Burst {
    /// The objects of its earlier bags. Zero once it is over.
    length: Hint,
    last_value: Hint,
    /// The present bag: when it was begun, what it has, and how many objects of each kind make it due.
    since: Hint,
    objects: Hint,
    bytes: Hint,
    most_values: Hint,
    most_blocks: Hint,
    /// The objects of the bag that was last due, if that was an ordinary one and is yet to be collected.
    ordinary: Hint,
    bags: Hint,
}

impl Burst {
    #[inline]
    pub(super) fn is_on(&self) -> bool {
        self.length.get() != 0
    }

    pub(super) fn begin(&self, crowd: &Crowd) {
        self.next_bag(RAMP, clock::now(), crowd);
    }

    fn next_bag(&self, length: usize, now: Ticks, crowd: &Crowd) {
        self.length.set(length);
        self.last_value.set(now);
        self.since.set(now);
        self.objects.set(0);
        self.bytes.set(0);
        self.most_values.set((length / RAMP).min(crowd.allows(VALUES)));
        self.most_blocks.set((length / RAMP).clamp(COMMON_BLOCKS, crowd.allows(BLOCKS)));
    }

    /// Counts an object. If that makes the bag due, returns how many it has.
    #[inline(always)]
    pub(super) fn admit(&self, kind: Kind, bytes: usize, crowd: &Crowd) -> Option<usize> {
        let (objects, bytes) = (self.objects.add(1), self.bytes.add(bytes.min(BURST_BYTES)));
        let is_full = match kind {
            Kind::Value => {
                let now = clock::now();
                objects >= self.most_values.get()
                    || now.wrapping_sub(self.last_value.replace(now)) >= PATIENCE
                    || now.wrapping_sub(self.since.get()) >= OLD_AGE
            }
            Kind::Block => objects >= self.most_blocks.get(),
        };
        (is_full || bytes >= BURST_BYTES || stressed()).then(|| self.close(kind, crowd))
    }

    #[cold]
    fn close(&self, kind: Kind, crowd: &Crowd) -> usize {
        let (now, objects) = (clock::now(), self.objects.get());
        let mut longest = PATIENCE * objects;
        if kind == Kind::Value {
            longest = longest.min(2 * OLD_AGE);
        }
        let is_over = now.wrapping_sub(self.since.get()) > longest;
        let is_ordinary = !is_over && self.bytes.get() < BURST_BYTES;
        self.ordinary.set(if is_ordinary { objects } else { 0 });
        self.next_bag(if is_over { 0 } else { self.length.get().saturating_add(objects) }, now, crowd);
        objects
    }

    /// Whether a pin that made `objects` due did no more than fill one ordinary bag of this burst.
    pub(super) fn accounts_for(&self, objects: usize) -> bool {
        objects != 0 && self.ordinary.replace(0) == objects
    }

    /// Counts a bag, and tells whether its collection should look further.
    pub(super) fn sweeps(&self) -> bool {
        self.bags.add(1).is_multiple_of(SWEEP)
    }

    /// Whether its bag is so old that its thread seems to have stopped. Any thread may ask.
    pub(super) fn has_stalled(&self) -> bool {
        let since = self.since.get();
        !self.is_on() || clock::now().wrapping_sub(since) >= 2 * OLD_AGE
    }

    /// Whether an empty bag of this capacity is worth keeping for the next one.
    pub(super) fn has_use_for(&self, capacity: usize) -> bool {
        self.is_on() && capacity <= 2 * BLOCKS.many
    }
}
