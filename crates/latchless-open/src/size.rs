//! When a store is migrated, and how large its successors are.

use latchless_core::TryReserveError;
use latchless_reclaim::sync::{Ordering, stressed};

use crate::{Layout, Slot, State, Store};

/// Why a thread is migrating a store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// More than three quarters of its slots are claimed.
    Crowded,
    /// Fewer than an eighth of its slots are live.
    Sparse,
    /// A write found it frozen, or found no slot at all.
    Blocked,
    /// The same, and an announced write has been put off by a migration before: Hatrack then doubles the store.
    Starved,
    /// The user asked for it to be as small as it can be.
    Fit,
}

/// A store of this many slots splits instead of growing.
pub(crate) const MOST_SLOTS: usize = 8192;

/// The same in a build for a checker.
const MOST_SLOTS_CHECKED: usize = if cfg!(latchless_model) { 8 } else { 256 };

/// Starved writes can force a store up to this many times its usual size. Each thread may put one off by a migration,
/// so with no limit P threads could double a store P times. Help ends the write anyway.
const MOST_FORCED: usize = 16;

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
    pub(crate) fn largest() -> usize {
        let slots = if stressed() { MOST_SLOTS_CHECKED } else { MOST_SLOTS };
        Self::REGIONS.max(1 << (slots / L::SLOTS).ilog2())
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
        lines.map(|lines| lines.max(Self::REGIONS)).ok_or(TryReserveError::CapacityOverflow)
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
            Trigger::Starved if 2 * self.slots() <= MOST_SLOTS => (roomy * MOST_FORCED).min(2 * self.lines()),
            Trigger::Blocked | Trigger::Starved if live <= self.capacity() => self.lines(),
            // If the sample was low, a successor of the same size would have the same sample.
            Trigger::Sparse if least < self.lines() => roomy.min(self.lines() / 2),
            _ => roomy.min(2 * self.lines()),
        }
    }

    /// One line in this many is counted, for all of them. So writers seldom touch the counts.
    #[inline]
    fn weight(self) -> usize {
        (self.last_line() / SAMPLE) % HEAVIEST + 1
    }

    /// Counts a write that has left `slot` live or not, and tells whether to see what is [`due`](Self::due).
    #[inline(always)]
    pub fn count(self, slot: Slot<'_, L>, is_live: bool) -> bool {
        slot.state().item().is_some() != is_live
            && slot.index & (self.weight() - 1) == 0
            && self.count_sample(slot.state() == State::Unused, is_live)
    }

    #[inline(never)]
    fn count_sample(self, was_unused: bool, is_live: bool) -> bool {
        let weight = self.weight();
        if was_unused {
            // A whole table gets a margin, so that one look at its size is mostly enough.
            let margin = if self.span().depth == 0 { self.slots() / 32 } else { 0 };
            return self.count_claims(weight) > self.capacity() + margin;
        }
        self.counts().removed.fetch_add(if is_live { weight.wrapping_neg() } else { weight }, Ordering::Relaxed);
        !is_live && self.is_nearly_empty()
    }

    /// Counts a new store, whose lines have been given these numbers of items.
    pub(crate) fn count_filled(self, used: &[u8]) {
        self.count_claims(used.iter().step_by(self.weight()).map(|&used| usize::from(used) * self.weight()).sum());
    }

    /// Returns the new total.
    fn count_claims(self, claims: usize) -> usize {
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
    fn survey(self, wanted: impl Fn(State<L::Item>) -> bool) -> usize {
        (0..self.lines()).map(|index| (0..L::SLOTS).filter(|&at| wanted(self.slot(index, at).state())).count()).sum()
    }

    /// Why the store should be migrated now, if it should.
    pub fn due(self, floor: usize) -> Option<Trigger> {
        let is_whole = self.span().depth == 0;
        if self.claimed() > self.capacity() {
            // Where a capacity has been promised, an estimate is not enough to grow by.
            let is_sure = self.weight() == 1 || self.lines() > SURE || !is_whole && floor == 0;
            return (is_sure || self.recount() > self.capacity()).then_some(Trigger::Crowded);
        }
        (self.may_shrink(floor) && self.is_nearly_empty()).then_some(Trigger::Sparse)
    }

    /// Whether it shrinks by itself once it is empty.
    pub(crate) fn may_shrink(self, floor: usize) -> bool {
        (self.slots() > SMALL || self.span().depth > 0) && self.least_lines(0, floor) < self.lines()
    }

    /// Corrects the count of claims. That of live slots stays the sample's, so that it is zero when they are all gone.
    fn recount(self) -> usize {
        let claimed = self.survey(|state| state != State::Unused);
        let error = claimed.wrapping_sub(self.claimed());
        self.count_claims(error);
        self.counts().removed.fetch_add(error, Ordering::Relaxed);
        claimed
    }

    /// The room that one store needs for the live slots of all these, which are frozen.
    pub(crate) fn room_for_all(stores: &[Self]) -> usize {
        let mut live = [0; 4];
        for store in stores {
            (0..store.lines()).for_each(|index| live[store.region(index)] += store.occupied(index).count());
        }
        Self::REGIONS * live.into_iter().fold(0, usize::max)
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

#[cfg(all(test, not(latchless_model)))]
mod tests {
    #[test]
    fn only_stores_that_share_the_keys_get_a_margin() {
        assert_eq!([0, 2].map(|depth| super::share(40_000, depth)), [40_000, 10_500]);
    }
}
