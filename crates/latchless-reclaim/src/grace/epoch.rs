//! The time by which a domain dates its pins and its garbage.

use crate::platform::sync::Ordering;
pub(crate) use crate::threads::record::AtomicEpoch;

/// Counts the bags that one domain has sealed.
#[cfg(target_has_atomic = "64")]
pub type Epoch = u64;
#[cfg(not(target_has_atomic = "64"))]
pub type Epoch = usize;

/// A domain's current [`Epoch`].
pub struct Clock(AtomicEpoch);

impl Clock {
    /// The clock stops here, short of wrapping by more than there can be threads.
    /// Only a program with no 64-bit atomics can get that far.
    pub(crate) const LAST: Epoch = Epoch::MAX - Epoch::MAX / 16;

    pub(crate) const fn new() -> Self {
        Self(AtomicEpoch::new(0))
    }

    #[cfg(test)]
    pub(crate) const fn at(epoch: Epoch) -> Self {
        Self(AtomicEpoch::new(epoch))
    }

    /// Pairs with `tick`: whoever reads a later epoch than a bag's sees its objects unlinked.
    #[inline(always)]
    pub(crate) fn now(&self) -> Epoch {
        self.0.load(Ordering::SeqCst)
    }

    /// The epoch for a bag of objects that are already unlinked, unless the clock has stopped.
    pub(crate) fn tick(&self) -> Option<Epoch> {
        // Pairs with `now`, and with later ticks.
        (self.now() < Self::LAST).then(|| self.0.fetch_add(1, Ordering::SeqCst))
    }
}
