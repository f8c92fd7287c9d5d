//! Which layout, engine and order each choice of options stands for.

use std::marker::PhantomData;

use latchless_core::raw::{
    Algorithm, Cut, EntryOf, Guard, InsertionOrder, JointSnapshots, JointWordSnapshots, OffersInsertionOrder,
    OffersLockFreeWrites, OffersProbeCache, OffersSingleExchange, Snapshots, ViewOf, WordAlgorithm, WordSnapshots,
    WordTable,
};
use latchless_open::layout::Packed;
use latchless_open::{Entries, Words};

use self::choice::{Order, Probe, Writes};
use self::options::{LinearProbe, LockFree, Ordered, ProbeCache, SingleExchange, Unordered, WaitFree};
use crate::bucket::{Buckets, Digests};

/// The algorithm of this crate's maps. Its parameters are the [`options`] that a builder sets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hatrack<O = Unordered, P = LinearProbe, W = WaitFree>(PhantomData<(O, P, W)>);

/// The parameters of [`Hatrack`]. They are needed only to name the type of a map that a builder made.
pub mod options {
    /// The order of insertion is not kept. The default.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Unordered;

    /// The order of insertion is kept: the builder's `insertion_order`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct Ordered;

    /// A miss probes as far as a free bucket. The default.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct LinearProbe;

    /// A read looks only where keys of its home are: the builder's `probe_cache`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct ProbeCache;

    /// A bucket is a hash and a pointer, which one exchange writes: the builder's `single_exchange`.
    /// It stands in the place of [`LinearProbe`] or [`ProbeCache`].
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct SingleExchange;

    /// A write that keeps losing races gets help. The default.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct WaitFree;

    /// A write that keeps losing races keeps trying: the builder's `lock_free_writes`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
    pub struct LockFree;
}

mod choice {
    use latchless_open::layout::{Hashed, Packed};
    use latchless_open::order::{Counter, NoOrder};
    use latchless_open::{Freeze, Layout, RecordLayout};

    use super::options;
    use crate::bucket::{Buckets, Fingerprints};

    pub trait Order: 'static {
        type Kept: latchless_open::order::Order;
    }

    impl Order for options::Unordered {
        type Kept = NoOrder;
    }

    impl Order for options::Ordered {
        type Kept = Counter;
    }

    #[diagnostic::on_unimplemented(message = "`single_exchange` leaves no room for `insertion_order`")]
    pub trait Probe<O>: 'static {
        type Layout: RecordLayout;
    }

    impl<O: Order> Probe<O> for options::LinearProbe {
        type Layout = Buckets<Fingerprints, 8, O::Kept>;
    }

    impl<O: Order> Probe<O> for options::ProbeCache {
        type Layout = Buckets<Fingerprints, 7, O::Kept>;
    }

    impl Probe<options::Unordered> for options::SingleExchange {
        type Layout = Packed<Hashed>;
    }

    pub trait Writes: 'static {
        type Engine<L: Layout>: Freeze<Layout = L>;
    }

    impl Writes for options::WaitFree {
        type Engine<L: Layout> = latchless_waitfree::Hatrack<L, true>;
    }

    impl Writes for options::LockFree {
        type Engine<L: Layout> = latchless_waitfree::Hatrack<L, false>;
    }
}

impl<O: Order, P: Probe<O>, W: Writes> Algorithm for Hatrack<O, P, W> {
    type Table<K, V> = Entries<W::Engine<P::Layout>>;
}

// SAFETY: a frozen store is a view like any other.
unsafe impl<O: Order, P: Probe<O>, W: Writes> Snapshots for Hatrack<O, P, W> {
    unsafe fn freeze<K, V>(table: &Self::Table<K, V>, guard: &Guard<'_>) -> ViewOf<Self, K, V> {
        // SAFETY: by the contract.
        unsafe { table.freeze(guard) }
    }
}

// SAFETY: as for `Snapshots`.
unsafe impl<O: Order, P: Probe<O>, W: Writes> JointSnapshots for Hatrack<O, P, W> {
    unsafe fn freeze_at<K, V>(
        table: &Self::Table<K, V>,
        cut: &Cut,
        meanwhile: &mut dyn FnMut(),
        guard: &Guard<'_>,
    ) -> ViewOf<Self, K, V> {
        // SAFETY: by the contract.
        unsafe { table.freeze_at(cut, meanwhile, guard) }
    }
}

// SAFETY: the entries are those of the view's scan.
unsafe impl<P: Probe<Ordered>, W: Writes> InsertionOrder for Hatrack<Ordered, P, W> {
    unsafe fn in_order<K, V>(view: ViewOf<Self, K, V>) -> Vec<EntryOf<Self, K, V>> {
        view.in_order()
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
            type Words = Words<W::Engine<$layout>>;
        }

        // SAFETY: a frozen store is a view like any other.
        unsafe impl<W: Writes> WordSnapshots<$bits> for Hatrack<Unordered, LinearProbe, W> {
            unsafe fn freeze_words(
                table: &Self::Words,
                rehash: impl Fn($bits) -> u64,
                guard: &Guard<'_>,
            ) -> <Self::Words as WordTable<$bits>>::View {
                // SAFETY: by the contract.
                unsafe { table.freeze(rehash, guard) }
            }
        }

        // SAFETY: as for `WordSnapshots`.
        unsafe impl<W: Writes> JointWordSnapshots<$bits> for Hatrack<Unordered, LinearProbe, W> {
            unsafe fn freeze_words_at(
                table: &Self::Words,
                cut: &Cut,
                meanwhile: &mut dyn FnMut(),
                rehash: impl Fn($bits) -> u64,
                guard: &Guard<'_>,
            ) -> <Self::Words as WordTable<$bits>>::View {
                // SAFETY: by the contract.
                unsafe { table.freeze_at(cut, meanwhile, rehash, guard) }
            }
        }
    };
}

words!(u64, Packed);
words!(u128, Buckets<Digests, 4>);
