//! Which layout, engine and nonces each choice of options stands for.

use std::marker::PhantomData;

use latchless_core::raw::{
    Algorithm, EntryOf, Guard, InsertionOrder, OffersInsertionOrder, OffersLockFreeWrites, OffersProbeCache, Snapshots,
    ViewOf, WordAlgorithm, WordSnapshots, WordTable,
};
use latchless_open::layout::Packed;
use latchless_open::{Entries, Words};

use self::choice::{Order, Probe, Writes};
use self::options::{LinearProbe, LockFree, Ordered, ProbeCache, Unordered, WaitFree};
use crate::bucket::{Buckets, Digests};

/// The algorithm of this crate's maps. Its parameters are the [`options`] that a builder sets.
#[derive(Debug)]
pub struct Hatrack<O = Unordered, P = LinearProbe, W = WaitFree>(PhantomData<(O, P, W)>);

/// The parameters of [`Hatrack`]. They are needed only to name the type of a map that a builder made.
pub mod options {
    /// The order of insertion is not kept. The default.
    #[derive(Debug)]
    pub enum Unordered {}

    /// The order of insertion is kept: the builder's `insertion_order`.
    #[derive(Debug)]
    pub enum Ordered {}

    /// A miss probes as far as a free bucket. The default.
    #[derive(Debug)]
    pub enum LinearProbe {}

    /// A read looks only where keys of its home are: the builder's `probe_cache`.
    #[derive(Debug)]
    pub enum ProbeCache {}

    /// A write that keeps losing races gets help. The default.
    #[derive(Debug)]
    pub enum WaitFree {}

    /// A write that keeps losing races keeps trying: the builder's `lock_free_writes`.
    #[derive(Debug)]
    pub enum LockFree {}
}

mod choice {
    use latchless_open::{Freeze, Layout, NoNonces, Nonces, RecordLayout};
    use latchless_reclaim::sync::{AtomicU64, Ordering};

    use super::options;
    use crate::bucket::{Buckets, Fingerprints};

    pub trait Order: 'static {
        type Nonces: Nonces;
    }

    impl Order for options::Unordered {
        type Nonces = NoNonces;
    }

    impl Order for options::Ordered {
        type Nonces = Counter;
    }

    /// The text's nonce counter, on a cache line of its own.
    #[repr(align(64))]
    pub struct Counter(AtomicU64);

    impl Nonces for Counter {
        const NEW: Self = Self(AtomicU64::new(0));

        #[inline(always)]
        fn next(&self) -> u64 {
            // The order of changes to this one location is all that matters. 61 bits do not run out.
            self.0.fetch_add(1, Ordering::Relaxed)
        }
    }

    pub trait Probe: 'static {
        type Layout: RecordLayout;
    }

    impl Probe for options::LinearProbe {
        type Layout = Buckets<Fingerprints, 8>;
    }

    impl Probe for options::ProbeCache {
        type Layout = Buckets<Fingerprints, 7>;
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

impl<O: Order, P: Probe, W: Writes> Algorithm for Hatrack<O, P, W> {
    type Table<K, V> = Entries<W::Engine<P::Layout>, O::Nonces>;
}

// SAFETY: a frozen store is a view like any other.
unsafe impl<O: Order, P: Probe, W: Writes> Snapshots for Hatrack<O, P, W> {
    unsafe fn freeze<K, V>(table: &Self::Table<K, V>, guard: &Guard<'_>) -> ViewOf<Self, K, V> {
        // SAFETY: by the contract.
        unsafe { table.freeze(guard) }
    }
}

// SAFETY: the entries are those of the view's scan.
unsafe impl<P: Probe, W: Writes> InsertionOrder for Hatrack<Ordered, P, W> {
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
    };
}

words!(u64, Packed);
words!(u128, Buckets<Digests, 4>);
