//! The exact order of insertion.
//!
//! A number taken before the exchange would only approximate it, since a thread can sleep in between. So a new key's
//! entry is published *unstamped*, and whoever sees it stamps it from the table's counter before acting on what it saw:
//! its writer, any other write or read, or a freeze. One stamp wins, and the taking of its number is the insert's
//! linearization point. That falls within the insert, and before the end of every call that has seen the key.
//!
//! A freeze stamps too, so all that a snapshot has is numbered before any write that it lacks. An insert that is
//! published before the cut of a joint snapshot and stamped after it counts as made just before the cut.

use latchless_open::Record;

#[cfg(feature = "wide")]
pub use self::kept::{Counter, Stamp};

/// Whether a table keeps the order of insertion, and what it needs for that.
pub trait Order: Send + Sync + 'static {
    /// What a record says of its key's place in the order.
    type Nonce: Copy + Ord + Default + 'static;
    /// What each entry begins with.
    type Stamp: Default;

    /// Of an empty table.
    const NEW: Self;
    /// The nonce in the record of an entry whose key was absent, if the order is kept.
    const FIRST: Option<Self::Nonce>;

    /// The stamp of an entry that is about to be published.
    fn blank(&self) -> Self::Stamp;

    /// The place of an entry's key in the order, which this gives it if it has none. An overwrite copies that to its own
    /// record, and not to its stamp, so that each helper's attempt carries its own.
    ///
    /// # Safety
    ///
    /// The record is one entry that begins with a stamp, and was found in a protected table.
    unsafe fn rank(record: Record<Self::Nonce>) -> Self::Nonce;
}

/// For a table that keeps no order.
pub struct NoOrder;

impl Order for NoOrder {
    type Nonce = ();
    type Stamp = ();

    const NEW: Self = Self;
    const FIRST: Option<()> = None;

    #[inline]
    fn blank(&self) {}

    #[inline]
    unsafe fn rank(_: Record) {}
}

#[cfg(feature = "wide")]
mod kept {
    use std::ptr;

    use latchless_open::Record;
    use latchless_reclaim::sync::{AtomicU64, Ordering};

    use super::Order;

    /// The nonce of a record whose number is in the stamp of its entry, or will be.
    const IN_STAMP: u64 = 1;

    /// The last number that a table has given out, on a cache line of its own. 61 bits do not run out.
    #[repr(align(64))]
    pub struct Counter(AtomicU64);

    /// The address of its table's counter, and then for ever a number, doubled and made odd.
    ///
    /// The accesses of stamps and counters are `SeqCst` and pair with each other: they are linearization points.
    #[derive(Default)]
    pub struct Stamp(AtomicU64);

    impl Counter {
        fn next(&self) -> u64 {
            (self.0.fetch_add(1, Ordering::SeqCst) + 1) << 1 | 1
        }
    }

    impl Order for Counter {
        type Nonce = u64;
        type Stamp = Stamp;

        const NEW: Self = Self(AtomicU64::new(IN_STAMP));
        const FIRST: Option<u64> = Some(IN_STAMP);

        #[inline]
        fn blank(&self) -> Stamp {
            Stamp(AtomicU64::new(ptr::from_ref(self).expose_provenance() as u64))
        }

        #[inline]
        unsafe fn rank(record: Record<u64>) -> u64 {
            if record.nonce != IN_STAMP {
                return record.nonce;
            }
            // SAFETY: the entry is protected, and begins with a stamp.
            let stamp = &unsafe { record.bits.cast::<Stamp>().as_ref() }.0;
            let mut word = stamp.load(Ordering::SeqCst);
            if word & 1 == 0 {
                // SAFETY: an insert of a new key stamps its entry before it returns, so the table has not moved since it was
                // made. It cannot while the caller uses it.
                let mine = unsafe { &*ptr::with_exposed_provenance::<Self>(word as usize) }.next();
                word = stamp.compare_exchange(word, mine, Ordering::SeqCst, Ordering::SeqCst).err().unwrap_or(mine);
            }
            word >> 1
        }
    }
}
