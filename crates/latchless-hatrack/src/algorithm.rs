//! Which slots, kind of write and order each choice of options stands for.

use std::marker::PhantomData;

use latchless_core::raw::{
    Algorithm, Cut, EntryOf, Guard, InsertionOrder, JointSnapshots, JointWordSnapshots, OffersInsertionOrder,
    OffersLockFreeWrites, OffersProbeCache, OffersSingleExchange, Snapshots, Table, ViewOf, WordAlgorithm,
    WordSnapshots, WordTable,
};
use latchless_open::Scrambled;
use latchless_waitfree::{Entries, Words, Writes};

use self::choice::{Order, Probe};
use self::options::{LinearProbe, LockFree, Ordered, ProbeCache, SingleExchange, Unordered, WaitFree};
use crate::bucket::{Buckets, Digests};
use crate::packed::Packed;

/// The algorithm of this crate's maps. Its parameters are the [`options`] that a builder sets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hatrack<O = Unordered, P = LinearProbe, W = WaitFree>(PhantomData<(O, P, W)>);

/// The parameters of [`Hatrack`]. They are needed only to name the type of a map that a builder made.
pub mod options {
    /// The order of insertion is not kept. The default.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum Unordered {}

    /// The order of insertion is kept: the builder's `insertion_order`.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum Ordered {}

    /// A probe takes groups of eight buckets in turn. A byte for each group tells whether a key may lie beyond it, so a
    /// miss nearly always ends at the first. The default.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum LinearProbe {}

    /// Each group gives up one of its eight buckets to record where its keys are, and a read looks only there: the
    /// builder's `probe_cache`.
    ///
    /// [`LinearProbe`] already ends most misses at the first group. The two tie in the benchmarks, for hits and misses,
    /// in tables that are half and three quarters full.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum ProbeCache {}

    /// A bucket is a hash and a pointer, which one exchange writes: the builder's `single_exchange`.
    /// It stands in the place of [`LinearProbe`] or [`ProbeCache`].
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum SingleExchange {}

    /// A write that keeps losing races gets help. The default.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum WaitFree {}

    /// A write that keeps losing races keeps trying: the builder's `lock_free_writes`.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub enum LockFree {}

    latchless_core::markers_have_default!(
        Unordered,
        Ordered,
        LinearProbe,
        ProbeCache,
        SingleExchange,
        WaitFree,
        LockFree
    );
}

mod choice {
    use latchless_open::{Fingerprint, Record};
    use latchless_waitfree::EntryLayout;
    use latchless_waitfree::order::{Counter, NoOrder};

    use super::options;
    use crate::bucket::{Buckets, Fingerprints};
    use crate::packed::Packed;
    use crate::record::Nonce;

    pub trait Order: 'static {
        type Kept: latchless_waitfree::order::Order<Nonce: Nonce>;
    }

    impl Order for options::Unordered {
        type Kept = NoOrder;
    }

    impl Order for options::Ordered {
        type Kept = Counter;
    }

    #[diagnostic::on_unimplemented(message = "`single_exchange` leaves no room for `insertion_order`")]
    pub trait Probe<O>: 'static {
        type Layout: EntryLayout;
    }

    impl<O: Order> Probe<O> for options::LinearProbe {
        type Layout = Buckets<Fingerprints<O::Kept>, 8>;
    }

    impl<O: Order> Probe<O> for options::ProbeCache {
        type Layout = Buckets<Fingerprints<O::Kept>, 7>;
    }

    impl Probe<options::Unordered> for options::SingleExchange {
        type Layout = Packed<Fingerprint, Record>;
    }
}

impl Writes for WaitFree {
    const ANNOUNCES: bool = true;
}

impl Writes for LockFree {
    const ANNOUNCES: bool = false;
}

impl<O: Order, P: Probe<O>, W: Writes> Algorithm for Hatrack<O, P, W> {
    type Table<K, V> = Entries<P::Layout, W>;
}

// SAFETY: a frozen store is a view like any other.
unsafe impl<O: Order, P: Probe<O>, W: Writes> Snapshots for Hatrack<O, P, W> {
    unsafe fn freeze<K, V>(table: &Self::Table<K, V>, guard: &Guard<'_>) -> ViewOf<Self, K, V> {
        // SAFETY: the caller's `guard` protects the table for as long as the view is used.
        unsafe { table.freeze(None, guard) }
    }
}

// SAFETY: the view reads frozen stores of the table, which keep the same promises as its live ones.
unsafe impl<O: Order, P: Probe<O>, W: Writes> JointSnapshots for Hatrack<O, P, W> {
    unsafe fn freeze_at<K, V>(
        table: &Self::Table<K, V>,
        cut: &Cut,
        meanwhile: &mut dyn FnMut(),
        guard: &Guard<'_>,
    ) -> ViewOf<Self, K, V> {
        // SAFETY: the caller's `guard` protects the table for as long as the view is used.
        unsafe { table.freeze(Some((cut, meanwhile)), guard) }
    }
}

// SAFETY: the entries are those of the view's scan.
unsafe impl<P: Probe<Ordered>, W: Writes> InsertionOrder for Hatrack<Ordered, P, W> {
    unsafe fn in_order<K, V>(view: ViewOf<Self, K, V>) -> Vec<EntryOf<Self, K, V>> {
        // SAFETY: the caller still protects the view.
        unsafe { <Self::Table<K, V>>::oldest_first(view) }.expect("an ordered table keeps the order")
    }
}

impl<P, W> OffersInsertionOrder for Hatrack<Unordered, P, W> {
    type With = Hatrack<Ordered, P, W>;
}

impl<O, W> OffersProbeCache for Hatrack<O, LinearProbe, W> {
    type With = Hatrack<O, ProbeCache, W>;
}

impl<W> OffersSingleExchange for Hatrack<Unordered, LinearProbe, W> {
    type With = Hatrack<Unordered, SingleExchange, W>;
}

impl<O, P> OffersLockFreeWrites for Hatrack<O, P, WaitFree> {
    type With = Hatrack<O, P, LockFree>;
}

/// Gives keys of `$bits` a word map with `$layout`.
macro_rules! words {
    ($bits:ty, $layout:ty) => {
        impl<W: Writes> WordAlgorithm<$bits> for Hatrack<Unordered, LinearProbe, W> {
            type Words = Words<$layout, W>;
        }

        // SAFETY: a frozen store is a view like any other.
        unsafe impl<W: Writes> WordSnapshots<$bits> for Hatrack<Unordered, LinearProbe, W> {
            unsafe fn freeze_words(
                table: &Self::Words,
                rehash: impl Fn($bits) -> u64,
                guard: &Guard<'_>,
            ) -> <Self::Words as WordTable<$bits>>::View {
                // SAFETY: the caller's `guard` protects the table for as long as the view is used.
                unsafe { table.freeze(None, rehash, guard) }
            }
        }

        // SAFETY: the view reads frozen stores of the table, which keep the same promises as its live ones.
        unsafe impl<W: Writes> JointWordSnapshots<$bits> for Hatrack<Unordered, LinearProbe, W> {
            unsafe fn freeze_words_at(
                table: &Self::Words,
                cut: &Cut,
                meanwhile: &mut dyn FnMut(),
                rehash: impl Fn($bits) -> u64,
                guard: &Guard<'_>,
            ) -> <Self::Words as WordTable<$bits>>::View {
                // SAFETY: the caller's `guard` protects the table for as long as the view is used.
                unsafe { table.freeze(Some((cut, meanwhile)), rehash, guard) }
            }
        }
    };
}

words!(u64, Packed<Scrambled, u64>);
words!(u128, Buckets<Digests, 4>);
