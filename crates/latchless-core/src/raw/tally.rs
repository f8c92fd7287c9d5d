//! One stripe of a table's count of entries.

use std::hint::spin_loop;
use std::mem::ManuallyDrop;

use latchless_reclaim::stripes::Tenancy;
use latchless_reclaim::sync::{AtomicUsize, Ordering};

/// How many times a reader polls for an insert in progress to end, before it counts that insert as made.
const LOOKS: usize = 32;

/// One thread's share of a [`Census`](super::Census), or that of a few. Each method returns the
/// share's new total, which wraps; a table uses it to look at its size only every so often.
#[derive(Debug, Default)]
pub struct Tally {
    /// `added`, and the inserts that are under way.
    begun: AtomicUsize,
    added: AtomicUsize,
    removed: AtomicUsize,
    claimed: AtomicUsize,
    tenancy: Tenancy,
}

#[doc(hidden)]
impl From<Tenancy> for Tally {
    fn from(tenancy: Tenancy) -> Self {
        Self { tenancy, ..Self::default() }
    }
}

impl Tally {
    /// Counts a key that was absent and is now present.
    ///
    /// If another thread can remove the key before this call, use [`arrival`](Self::arrival).
    #[inline(always)]
    pub fn add(&self) -> usize {
        self.arrival().count()
    }

    /// Gives notice of an insert that is about to be tried.
    #[inline(always)]
    pub fn arrival(&self) -> Arrival<'_> {
        self.bump(&self.begun, 1);
        Arrival(self)
    }

    /// Counts a key that was present and is now absent.
    #[inline(always)]
    pub fn remove(&self) -> usize {
        self.bump(&self.removed, 1)
    }

    /// Counts a slot that was used for the first time.
    #[inline(always)]
    pub fn claim(&self) -> usize {
        self.bump(&self.claimed, 1)
    }

    /// The writes pair with the loads below. A stripe that only one thread writes needs no atomic read-modify-write.
    #[inline(always)]
    fn bump(&self, counter: &AtomicUsize, by: isize) -> usize {
        if self.tenancy == Tenancy::Shared {
            return counter.fetch_add(by.cast_unsigned(), Ordering::Release).wrapping_add_signed(by);
        }
        let total = counter.load(Ordering::Relaxed).wrapping_add_signed(by);
        counter.store(total, Ordering::Release);
        total
    }

    /// The count of removals. After this load, `begun` includes the insert of every key that they removed.
    #[inline]
    pub(super) fn removed(&self) -> usize {
        self.removed.load(Ordering::Acquire)
    }

    /// The inserts that have been made.
    #[inline]
    pub(super) fn added(&self) -> usize {
        self.added.load(Ordering::Acquire)
    }

    /// No fewer than the inserts that had taken effect before the call. More than have been made only if one has stalled.
    #[inline]
    pub(super) fn added_at_most(&self) -> usize {
        let mut begun = self.begun.load(Ordering::Acquire);
        for _ in 0..LOOKS {
            if begun.wrapping_sub(self.added()).cast_signed() <= 0 {
                break;
            }
            spin_loop();
            // An insert that failed has taken its notice back.
            begun =
                begun.wrapping_add_signed(self.begun.load(Ordering::Acquire).wrapping_sub(begun).cast_signed().min(0));
        }
        begun
    }
}

/// The notice of an insert, from before its key can be seen. Dropping it says that there was no insert.
///
/// Without it, the key's removal could be counted first, and would seem to be that of another key.
#[derive(Debug)]
#[must_use = "dropping it takes the notice back"]
pub struct Arrival<'a>(&'a Tally);

impl Arrival<'_> {
    /// Counts the insert, which has taken effect.
    #[inline(always)]
    pub fn count(self) -> usize {
        let tally = ManuallyDrop::new(self).0;
        tally.bump(&tally.added, 1)
    }
}

impl Drop for Arrival<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.bump(&self.0.begun, -1);
    }
}
