//! The exact order of insertion.
//!
//! A number taken before the exchange would only approximate it, since a thread can sleep in between. So a new key's
//! entry is published *unstamped*, and whoever sees it stamps it from the table's counter before acting on what it saw:
//! its writer, any other write or read, or a freeze. One stamp wins, and the taking of its number is the insert's
//! linearization point. That falls within the insert, and before the end of every call that has seen the key.
//!
//! A freeze stamps too, so all that a snapshot has is numbered before any write that it lacks. An insert that is
//! published before the cut of a joint snapshot and stamped after it counts as made just before the cut.

use std::ptr::NonNull;

#[cfg(feature = "wide")]
pub use self::kept::{Counter, Stamp};

/// Whether a table keeps the order of insertion, and what it needs for that.
pub trait Order: Send + Sync + 'static {
    /// Of an empty table.
    const NEW: Self;
    /// The nonce in the record of an entry whose key was absent.
    const FIRST: Nonce;

    /// What each entry begins with.
    type Stamp: Default;

    /// The stamp of an entry that is about to be published.
    fn blank(&self) -> Self::Stamp;
}

/// For a table that keeps no order.
pub struct NoOrder;

impl Order for NoOrder {
    const NEW: Self = Self;
    const FIRST: Nonce = Nonce::NONE;

    type Stamp = ();

    #[inline(always)]
    fn blank(&self) {}
}

/// What a record says of its key's place in the order. An overwrite copies the number here, so that
/// each helper's plan carries its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Nonce(pub u64);

impl Nonce {
    /// Of a table that keeps no order, and of a chain that has gained no key.
    pub const NONE: Self = Self(0);
    /// The number is in the stamp of the entry, or will be.
    pub(crate) const IN_STAMP: Self = Self(1);

    /// The number in an entry's stamp, which this gives it if it has none.
    ///
    /// # Safety
    ///
    /// The entry begins with a `Stamp`, and was found in a protected table with the nonce `IN_STAMP`.
    #[inline(always)]
    pub(crate) unsafe fn stamped(entry: NonNull<()>) -> Self {
        #[cfg(feature = "wide")]
        // SAFETY: by the contract.
        return unsafe { entry.cast::<Stamp>().as_ref().number() };
        #[cfg(not(feature = "wide"))]
        unreachable!("no layout has a nonce for {entry:?}")
    }
}

#[cfg(feature = "wide")]
mod kept {
    use std::ptr;

    use latchless_reclaim::sync::{AtomicU64, Ordering};

    use super::{Nonce, Order};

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
        const NEW: Self = Self(AtomicU64::new(Nonce::IN_STAMP.0));
        const FIRST: Nonce = Nonce::IN_STAMP;

        type Stamp = Stamp;

        #[inline(always)]
        fn blank(&self) -> Stamp {
            Stamp(AtomicU64::new(ptr::from_ref(self).expose_provenance() as u64))
        }
    }

    impl Stamp {
        /// # Safety
        ///
        /// As for [`Nonce::stamped`]. The stamp of an overwrite's entry is never used, and may outlive its counter.
        #[inline]
        pub(super) unsafe fn number(&self) -> Nonce {
            let mut word = self.0.load(Ordering::SeqCst);
            if word & 1 == 0 {
                // SAFETY: an insert of a new key stamps its entry before it returns, so the table has not moved since it was
                // made. It cannot while the caller uses it.
                let mine = unsafe { &*ptr::with_exposed_provenance::<Counter>(word as usize) }.next();
                word = self.0.compare_exchange(word, mine, Ordering::SeqCst, Ordering::SeqCst).err().unwrap_or(mine);
            }
            Nonce(word >> 1)
        }
    }
}
