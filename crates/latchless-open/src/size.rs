//! When a store is migrated, and how large its successors are.

use latchless_core::TryReserveError;
use latchless_reclaim::sync::{Ordering, stressed};

use crate::layout::Cell;
use crate::{Layout, State, Store};

/// Why a thread is migrating a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// More than three quarters of its slots are claimed.
    Crowded,
    /// A write found it frozen, or found no slot at all.
    Blocked,
    /// Fewer than an eighth of its slots are live.
    Sparse,
    /// The user asked for it to be as small as it can be.
    Fit,
}

/// What replaces a store.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The size of each successor.
    pub lines: usize,
    /// Whether there are two.
    pub splits: bool,
}

impl Shape {
    /// A store of this many slots splits instead of growing.
    pub const MOST_SLOTS: usize = 8192;
}

/// The same in a build for a checker.
const MOST_SLOTS_CHECKED: usize = if cfg!(latchless_model) { 8 } else { 256 };

/// A table of this many slots is not worth shrinking unasked.
const SMALL: usize = 64;

/// The counts are of this many lines at least, and of one line in this many at least.
const SAMPLE: usize = 32;
const HEAVIEST: usize = 16;

/// In a store of more lines than this, the error of the counts is far less than their margin.
const SURE: usize = 1 << 16;

/// The room that each of 2^`depth` stores needs for `keys` in all: the mean, and five standard deviations.
pub(crate) fn share(keys: usize, depth: u32) -> usize {
    let mean = keys.div_ceil(1 << depth);
    if depth == 0 || cfg!(latchless_model) && stressed() { mean } else { mean.saturating_add(5 * mean.isqrt()) }
}

impl<L: Layout> Store<'_, L> {
    /// The lines of a store that does not grow any more.
    pub fn largest() -> usize {
        let slots = if stressed() { MOST_SLOTS_CHECKED } else { Shape::MOST_SLOTS };
        L::REGIONS.max(1 << (slots / L::SLOTS).ilog2())
    }

    pub(crate) fn capacity_of(lines: usize) -> usize {
        lines * L::SLOTS - (lines * L::SLOTS).div_ceil(4)
    }

    /// How many keys fit before the store is crowded.
    pub fn capacity(self) -> usize {
        Self::capacity_of(self.lines())
    }

    /// The fewest lines whose capacity is at least `keys`.
    pub fn lines_for(keys: usize) -> Result<usize, TryReserveError> {
        let slots = keys.checked_add(keys.div_ceil(3));
        let lines = slots.and_then(|slots| slots.div_ceil(L::SLOTS).checked_next_power_of_two());
        lines.map(|lines| lines.max(L::REGIONS)).ok_or(TryReserveError::CapacityOverflow)
    }

    /// The fewest lines for `live` keys. The table's `floor` keeps a store from shrinking, and never makes it grow.
    fn least_lines(self, live: usize, floor: usize) -> usize {
        let kept = share(floor, self.span().depth).min(self.capacity());
        Self::lines_for(live.max(kept)).unwrap_or_else(|error| error.raise())
    }

    /// The size of a successor for `live` keys, which leaves it between a quarter and half
    /// full. It has room for them all, or else is at least as large as this store.
    pub fn successor_lines(self, live: usize, trigger: Trigger, floor: usize) -> usize {
        let least = self.least_lines(live, floor);
        let roomy = least.max((2 * live).div_ceil(L::SLOTS).next_power_of_two());
        match trigger {
            Trigger::Fit => least.min(self.lines()),
            Trigger::Blocked if live <= self.capacity() => self.lines(),
            // If the sample was low, a successor of the same size would have the same sample.
            Trigger::Sparse if least < self.lines() => roomy.min(self.lines() / 2),
            _ => roomy.min(2 * self.lines()),
        }
    }

    /// So many claims call for a look at its size. A whole table gets a margin, so that one look is mostly enough.
    fn most_claims(self) -> usize {
        match (self.header().moves_when_dense, self.span().depth) {
            (true, _) => self.slots() / 8,
            (false, 0) => self.capacity() + self.slots() / 32,
            (false, _) => self.capacity(),
        }
    }

    /// In a store of `lines`, one line in this many is counted.
    pub(crate) fn sample_weight(lines: usize) -> u16 {
        (lines / SAMPLE).clamp(1, HEAVIEST) as u16
    }

    /// How many slots a slot of line `index` is counted for. In most lines none, so that writers seldom touch the counts.
    #[inline(always)]
    pub(crate) fn weight(self, index: usize) -> usize {
        let weight = usize::from(self.header().weight);
        if (index / L::REGIONS) & weight.wrapping_sub(1) == 0 { weight } else { 0 }
    }

    /// Counts a write that has left a slot of line `index` live or not, and tells whether to see what is [`due`](Self::due).
    #[inline(always)]
    pub(crate) fn count(self, index: usize, before: State<L::Item>, is_live: bool) -> bool {
        before.item().is_some() != is_live
            && self.weight(index) != 0
            && self.count_sample(self.weight(index), before == State::Unused, is_live)
    }

    #[inline(never)]
    fn count_sample(self, weight: usize, was_unused: bool, is_live: bool) -> bool {
        if was_unused {
            return self.count_claims(weight) > self.most_claims();
        }
        self.counts().removed.fetch_add(if is_live { weight.wrapping_neg() } else { weight }, Ordering::Relaxed);
        !is_live && self.is_nearly_empty()
    }

    /// Returns the new total.
    pub(crate) fn count_claims(self, claims: usize) -> usize {
        self.counts().claimed.fetch_add(claims, Ordering::Relaxed).wrapping_add(claims)
    }

    fn claimed(self) -> usize {
        self.counts().claimed.load(Ordering::Relaxed)
    }

    /// About how many slots are live.
    pub fn live(self) -> usize {
        let live = self.claimed().wrapping_sub(self.counts().removed.load(Ordering::Relaxed));
        live.cast_signed().max(0).cast_unsigned().min(self.slots())
    }

    pub(crate) fn is_nearly_empty(self) -> bool {
        self.live() < self.slots().div_ceil(8)
    }

    /// How many slots are `wanted`, by reading them all.
    fn survey(self, wanted: fn(State<L::Item>) -> bool) -> usize {
        let in_line = |line| (0..L::SLOTS).filter(|&at| wanted(L::state(L::cell(line, at).read()))).count();
        (0..self.lines()).map(|index| in_line(self.line(index))).sum()
    }

    /// Why the store should be migrated now, if it should.
    pub fn due(self, floor: usize) -> Option<Trigger> {
        let is_whole = self.span().depth == 0;
        if self.claimed() > self.capacity() {
            // Where a capacity has been promised, an estimate is not enough to grow by.
            let is_sure = self.weight(0) == 1 || self.lines() > SURE || !is_whole && floor == 0;
            return (is_sure || self.recount() > self.capacity()).then_some(Trigger::Crowded);
        }
        let may_shrink = (self.slots() > SMALL || !is_whole) && self.least_lines(0, floor) < self.lines();
        (may_shrink && self.is_nearly_empty()).then_some(Trigger::Sparse)
    }

    /// Corrects the count of claims. That of live slots stays the sample's, so that it is zero when they are all gone.
    fn recount(self) -> usize {
        let claimed = self.survey(|state| state != State::Unused);
        let error = claimed.wrapping_sub(self.claimed());
        self.count_claims(error);
        self.counts().removed.fetch_add(error, Ordering::Relaxed);
        claimed
    }

    /// Whether it is reserved room of which nearly every page is in use by now.
    pub(crate) fn has_become_dense(self) -> bool {
        self.header().moves_when_dense && self.claimed() > self.most_claims()
    }

    /// Whether it has as much room for its span as 2^`depth` stores of `lines` would.
    pub(crate) fn is_part_of(self, depth: u32, lines: usize) -> bool {
        self.span().depth.checked_sub(depth).is_some_and(|deeper| self.lines() >= lines >> deeper)
    }

    /// Whether the store is larger than its keys and the floor need.
    pub fn can_shrink(self, floor: usize) -> bool {
        self.least_lines(0, floor) < self.lines()
            && self.least_lines(self.survey(|state| state.item().is_some()), floor) < self.lines()
    }
}
