//! [`HashMap`], its pin, and their iterators.

// rustdoc lists the methods in this order, so the common ones come first.
mod first;

mod pinned;
mod unpinned;
mod write;

mod compute;
mod reference;

mod borrowed;

mod advice;
mod batch;
mod exclusive;
mod iter;
mod keys;
mod snapshot;

use std::hash::RandomState;
use std::marker::PhantomData;

pub(crate) use advice::CallPinFirst;
pub use compute::{Compute, Operation};
pub use exclusive::{Drain, IntoIter, IterMut};
pub use iter::{GetMany, Iter, Keys, Values};
use latchless_reclaim::{Domain, Reclaimer, Reservations};
pub use pinned::HashMapRef;
pub use reference::Ref;
pub use snapshot::{InOrder, Snapshot};
pub use unpinned::IterCloned;

use self::exclusive::Owner;
use crate::raw::{Algorithm, Table, View};
use crate::retry::SelfWrites;
use crate::{Builder, MapOf};

/// A concurrent hash map that never blocks, run by algorithm `A`.
///
/// Read and write it through [`pin`](Self::pin). Every operation on one key is
/// linearizable, including what it returns. The table grows and shrinks by itself.
///
/// A removed or overwritten entry is dropped as the writer's pin ends, if no other pin can see it.
/// Otherwise, or if writes come at full speed, a later write drops it. So do [`flush`](Self::flush), and dropping the map.
/// If a drop must not wait for that, use [`prompt_drops`](Builder::prompt_drops).
///
/// ```
/// let squares = latchless_ggh::HashMap::new();
/// std::thread::scope(|scope| {
///     for n in 0..4 {
///         let squares = &squares;
///         scope.spawn(move || squares.pin().insert(n, n * n).is_none());
///     }
/// });
/// assert_eq!(squares.pin().get(&3), Some(&9));
/// ```
#[doc(alias = "DashMap")]
pub struct HashMap<A: Algorithm, K, V, S = RandomState, R = Reservations> {
    table: Owner<A, K, V>,
    hasher: S,
    domain: Domain<R>,
    self_writes: SelfWrites,
    /// Keys and values can be stored through `&self`, so the map is invariant in both.
    _invariant: (Invariant<K>, Invariant<V>),
}

type Invariant<T> = PhantomData<fn(T) -> T>;

impl<A: Algorithm, K, V> HashMap<A, K, V> {
    /// An empty map with room for `capacity` entries. It will not shrink below that by itself.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::builder().capacity(capacity).build()
    }

    /// Starts a map with a choice of capacity, hasher, reclaimer and the algorithm's options.
    pub fn builder() -> Builder<MapOf<K, V>, A, RandomState> {
        Builder::new(0, RandomState::new())
    }
}

impl<A: Algorithm, K, V, S> HashMap<A, K, V, S> {
    /// An empty map that hashes with `hasher`. It allocates nothing, and can live in a `static`.
    pub const fn with_hasher(hasher: S) -> Self {
        Self::empty(hasher, false)
    }

    /// As [`with_capacity`](Self::with_capacity), hashing with `hasher`.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Builder::<MapOf<K, V>, A, S>::new(capacity, hasher).build()
    }
}

impl<A: Algorithm, K, V, S, R: Reclaimer> Builder<MapOf<K, V>, A, S, R> {
    /// The map.
    ///
    /// # Panics
    ///
    /// If no table can be as large as the capacity.
    pub fn build(self) -> HashMap<A, K, V, S, R> {
        let map = HashMap::<A, K, V, S, R>::empty(self.hasher, self.prompt_drops);
        map.table.census().choose_pages(self.huge_pages);
        if self.capacity > 0 {
            map.pin().reserve(self.capacity);
        }
        map
    }
}

impl<A: Algorithm, K, V, S: Default, R: Reclaimer> Default for HashMap<A, K, V, S, R> {
    fn default() -> Self {
        Self::empty(S::default(), false)
    }
}

impl<A: Algorithm, K, V, S, R: Reclaimer> HashMap<A, K, V, S, R> {
    const fn empty(hasher: S, prompt_drops: bool) -> Self {
        Self {
            table: Owner::new(),
            hasher,
            domain: Domain::with_prompt_drops(prompt_drops),
            self_writes: SelfWrites::new(),
            _invariant: (PhantomData, PhantomData),
        }
    }

    /// An empty map with the same hasher, and the same choice of prompt drops.
    pub(crate) fn empty_like(&self) -> Self
    where
        S: Clone,
    {
        Self::empty(self.hasher.clone(), self.domain.has_prompt_drops())
    }

    /// How many entries the table holds before it grows. Beyond a few thousand it grows a part at a time, and so
    /// may begin a little sooner, though not within what was reserved. It may also notice a little late, so this
    /// can be less than [`len`](Self::len).
    pub fn capacity(&self) -> usize {
        // SAFETY: the pin outlives the view.
        unsafe { self.pin().view().capacity() }
    }

    /// The map's hasher.
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// Drops the removed entries and old tables that are waiting to be freed,
    /// whichever thread removed them.
    ///
    /// It never waits. What a pin of this map that is live now might have seen,
    /// the caller's own included, is left for later. With seize or crossbeam-epoch it may take several calls.
    ///
    /// It also frees the blocks that this thread keeps for its next writes, as the thread's end does. Those have up to
    /// 128 bytes, and there are at most 192 KiB of each size.
    ///
    /// ```
    /// let value = std::sync::Arc::new(());
    /// let map = latchless_ggh::HashMap::from([(1, value.clone())]);
    /// map.pin().remove(&1);
    /// map.flush();
    /// assert_eq!(std::sync::Arc::strong_count(&value), 1);
    /// ```
    pub fn flush(&self) {
        self.domain.flush();
    }

    /// Whether this machine has the atomic instructions that the algorithm needs.
    /// Where it does not, the map still works, but locks stand in for them.
    pub fn is_lock_free(&self) -> bool {
        <A::Table<K, V>>::is_lock_free()
    }
}
