//! When a store is migrated, and how large its successor is.

use latchless_core::TryReserveError;
use latchless_core::raw::Census;
use latchless_reclaim::sync::Ordering;

use crate::{Layout, Plan, Store};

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

/// A store of this many slots is not worth shrinking unasked.
const SMALL: usize = 64;

/// The most claims that a thread makes before it reports them.
const LARGEST_BATCH: usize = 64;

impl<L: Layout> Store<'_, L> {
    /// How many keys fit before the store is crowded.
    pub fn capacity(self) -> usize {
        self.slots() - self.slots().div_ceil(4)
    }

    /// The fewest lines whose capacity is at least `keys`.
    pub fn lines_for(keys: usize) -> Result<usize, TryReserveError> {
        let slots = keys.checked_add(keys.div_ceil(3));
        let lines = slots.and_then(|slots| slots.div_ceil(L::SLOTS).checked_next_power_of_two());
        lines.map(|lines| lines.max(L::REGIONS)).ok_or(TryReserveError::CapacityOverflow)
    }

    fn least_lines(keys: usize, census: &Census) -> usize {
        Self::lines_for(keys.max(census.floor())).unwrap_or_else(|error| error.raise())
    }

    /// The size of a successor for `live` keys, which leaves it between a quarter and half
    /// full. It has room for them all, or else is at least as large as this store.
    pub fn successor_lines(self, live: usize, trigger: Trigger, census: &Census) -> usize {
        let least = Self::least_lines(live, census);
        match trigger {
            Trigger::Fit => least.min(self.lines()),
            _ => least.max((2 * live).div_ceil(L::SLOTS).next_power_of_two()).min(2 * self.lines()),
        }
    }

    /// Whether the store is larger than its keys and the floor need.
    pub fn can_shrink(self, census: &Census) -> bool {
        Self::least_lines(census.count(), census) < self.lines()
    }

    /// Whether the store should shrink by itself.
    pub fn is_sparse(self, census: &Census) -> bool {
        self.slots() > SMALL && Self::least_lines(0, census) < self.lines() && census.count() < self.slots() / 8
    }

    /// Counts a write, and tells whether the store is now due for migration.
    ///
    /// A thread reports its claims in batches, so that writers seldom touch a shared
    /// line. If many threads hold claims back and the store fills up, a probe finds that out.
    #[inline(always)]
    pub fn account(self, census: &Census, plan: Option<&Plan<L::Item>>, claimed: bool) -> Option<Trigger> {
        let (was, is) = plan.map_or((false, false), |plan| (plan.found.is_some(), plan.present));
        if was == is && !claimed {
            return None;
        }
        census.tally(
            #[inline(always)]
            move |tally| {
                let batch = (self.lines() / 16).clamp(1, LARGEST_BATCH);
                if is && !was {
                    tally.add();
                }
                if was && !is && tally.remove() & (4 * batch.max(2) - 1) == 0 {
                    return self.check_sparse(census);
                }
                if claimed && tally.claim() & (batch - 1) == 0 { self.report_claims(batch) } else { None }
            },
        )
    }

    #[inline(never)]
    fn check_sparse(self, census: &Census) -> Option<Trigger> {
        self.is_sparse(census).then_some(Trigger::Sparse)
    }

    /// The margin allows for batches that were begun in an earlier store.
    #[inline(never)]
    pub(crate) fn report_claims(self, claims: usize) -> Option<Trigger> {
        let claimed = self.counters().claimed.fetch_add(claims, Ordering::Relaxed) + claims;
        (claimed > self.capacity() + (self.slots() / 32).min(16 * LARGEST_BATCH)).then_some(Trigger::Crowded)
    }
}
