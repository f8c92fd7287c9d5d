//! [`WordMap`], for keys and values that fit in a machine word, and its iterators.

// rustdoc lists the methods in this order, so the common ones come first.
mod ops;

mod iter;

mod batch;
mod bits;
mod snapshot;
mod std_types;

use std::hash::BuildHasher;
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

pub use bits::{Word, WordKey};
#[cfg(feature = "rayon")]
pub(crate) use iter::Lent;
pub use iter::{GetMany, IntoIter, Iter};
use latchless_reclaim::{Domain, Local, Pin, Reservations};
pub use snapshot::Snapshot;

use crate::raw::{WordAlgorithm, WordTable, WordView, hash_mixed_word};
use crate::retry::SelfWrites;
use crate::{Builder, TryReserveError, WordState, WordsOf};

type TableOf<A, K> = <A as WordAlgorithm<<K as WordKey>::Bits>>::Words;
type ViewOf<A, K> = <TableOf<A, K> as WordTable<<K as WordKey>::Bits>>::View;
type ScanOf<A, K> = <ViewOf<A, K> as WordView<<K as WordKey>::Bits>>::Scan;

/// A table, view or scan of words.
#[derive(Clone, Copy)]
struct Shared<T>(T);

// SAFETY: `T` is always a `WordTable`, its view or its scan, and that trait requires them to be safe to send.
unsafe impl<T> Send for Shared<T> {}
// SAFETY: `WordTable` also requires those three types to be safe to share.
unsafe impl<T> Sync for Shared<T> {}
// A panic leaves every key either written or not.
impl<T> UnwindSafe for Shared<T> {}
impl<T> RefUnwindSafe for Shared<T> {}

/// A concurrent hash map that keeps its keys and values in the table itself, run by algorithm `A`.
///
/// It allocates nothing for an entry, needs no pin, and returns values by copy.
/// Every bit pattern is a valid key and a valid value. Every operation on one key
/// is linearizable, including what it returns.
///
/// ```
/// let hits = latchless_ggh::WordMap::<u16, u64>::new();
/// std::thread::scope(|scope| {
///     for _ in 0..4 {
///         scope.spawn(|| hits.update_or_insert(443, |count| count + 1, 1));
///     }
/// });
/// assert_eq!(hits.get(&443), Some(4));
/// ```
pub struct WordMap<A: WordAlgorithm<K::Bits>, K: WordKey, V, S = WordState> {
    table: Shared<TableOf<A, K>>,
    hasher: S,
    /// Frees old tables.
    domain: Domain,
    self_writes: SelfWrites,
    /// A shared map passes keys and values between threads, as a mutex does. It is as invariant, too.
    contents: PhantomData<Passed<(K, V)>>,
}

struct Passed<T>(PhantomData<*mut T>);

// SAFETY: only copies of `T` go in and come out.
unsafe impl<T: Send> Send for Passed<T> {}
// SAFETY: threads exchange copies of `T` and never share a `&T`, so `Send` is enough, as it is for a `Mutex`.
unsafe impl<T: Send> Sync for Passed<T> {}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word> WordMap<A, K, V> {
    /// An empty map with room for about `capacity` entries. It will not shrink below that by itself.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, WordState::new())
    }

    /// Starts a map with a choice of capacity, hasher and the algorithm's options.
    pub fn builder() -> Builder<WordsOf<K, V>, A, WordState> {
        Builder::new(0, WordState::new())
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S: BuildHasher> Builder<WordsOf<K, V>, A, S> {
    /// The map.
    ///
    /// # Panics
    ///
    /// If no table can be as large as the capacity.
    pub fn build(self) -> WordMap<A, K, V, S> {
        let map = WordMap::<A, K, V, S>::with_hasher(self.hasher);
        map.table.0.census().choose_pages(self.huge_pages);
        if self.capacity > 0 {
            map.reserve(self.capacity);
        }
        map
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S: Default> Default for WordMap<A, K, V, S> {
    fn default() -> Self {
        Self::with_hasher(S::default())
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S> WordMap<A, K, V, S> {
    /// An empty map that hashes with `hasher`. It allocates nothing, and can live in a `static`.
    ///
    /// The hasher is given a key's bits, and runs again for each key when the table is resized.
    pub const fn with_hasher(hasher: S) -> Self {
        let table = Shared(WordTable::EMPTY);
        Self { table, hasher, domain: Domain::new(), self_writes: SelfWrites::new(), contents: PhantomData }
    }

    #[inline(always)]
    fn pin(&self) -> Pin<'_, Reservations, Local> {
        self.domain.pin()
    }

    /// The number of entries. Exact when no write is under way. Otherwise it is close, and may be a little high:
    /// it counts every key that was inserted before the call and is not removed during it.
    pub fn len(&self) -> usize {
        self.table.0.census().count()
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// About how many entries the table holds before it grows. It may begin a little sooner or later, so this
    /// can be less than [`len`](Self::len).
    pub fn capacity(&self) -> usize {
        let _pin = self.pin();
        // SAFETY: the pin outlives the view.
        unsafe { self.table.0.view().capacity() }
    }

    /// The map's hasher.
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// Frees the old tables that no operation, iterator or snapshot is still using.
    pub fn flush(&self) {
        self.domain.flush();
    }

    /// Whether this machine has a 128-bit compare-and-swap.
    /// Where it does not, the map still works, but locks stand in for it.
    pub fn is_lock_free(&self) -> bool {
        <TableOf<A, K>>::is_lock_free()
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S: BuildHasher> WordMap<A, K, V, S> {
    /// As [`with_capacity`](Self::with_capacity), hashing with `hasher`.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Builder::<WordsOf<K, V>, A, S>::new(capacity, hasher).build()
    }

    #[inline(always)]
    fn hash(&self, key: K::Bits) -> u64 {
        if TableOf::<A, K>::MIXES_KEYS { hash_mixed_word(&self.hasher, key) } else { self.hasher.hash_one(key) }
    }

    #[inline(always)]
    fn rehash(&self) -> impl Fn(K::Bits) -> u64 {
        |key| self.hash(key)
    }

    /// Makes room for about `additional` more entries. The table will not shrink below that by itself.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn reserve(&self, additional: usize) {
        self.try_reserve(additional).unwrap_or_else(|error| error.raise());
    }

    /// As [`reserve`](Self::reserve).
    ///
    /// # Errors
    ///
    /// If no table can be that large, or there is no memory for it. The map is as it was. The table's bookkeeping,
    /// which is far smaller, is allocated as by any write: a refusal of that aborts.
    pub fn try_reserve(&self, additional: usize) -> Result<(), TryReserveError> {
        // SAFETY: the pin lasts for the call.
        let grow = |capacity| unsafe { self.table.0.grow(capacity, self.rehash(), self.pin().guard()) };
        self.table.0.census().reserve(self.len().saturating_add(additional), grow)
    }

    /// [`WordTable::expect`]. A copy takes over the original's choice of pages.
    pub(crate) fn expect(&self, capacity: usize, original: Option<&Self>) {
        let original = original.map(|map| &map.table.0);
        original.inspect(|table| self.table.0.census().choose_pages(table.census().allows_huge_pages()));
        // SAFETY: the pin lasts for the call.
        unsafe { self.table.0.expect(capacity, original, self.rehash(), self.pin().guard()) };
    }

    /// Shrinks the table to what its entries need, and forgets any capacity that was asked for.
    pub fn shrink_to_fit(&self) {
        self.table.0.census().drop_floor();
        // SAFETY: the pin lasts for the call.
        unsafe { self.table.0.shrink(self.rehash(), self.pin().guard()) };
    }
}
