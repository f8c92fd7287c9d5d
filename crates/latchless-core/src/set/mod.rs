//! [`HashSet`], its pin, and their iterators.

// rustdoc lists the methods in this order, so the common ones come first.
mod first;

mod pinned;

mod algebra;
mod iter;
mod reference;
mod snapshot;

use std::hash::RandomState;

pub use algebra::Members;
pub use iter::{Drain, GetMany, InOrder, IntoIter, Iter, KeysOf};
use latchless_reclaim::{Reclaimer, Reservations};
pub use pinned::HashSetRef;
pub use reference::Ref;
pub use snapshot::Snapshot;

use crate::raw::Algorithm;
use crate::{Builder, HashMap, MapOf, SetOf};

/// A concurrent hash set that never blocks, run by algorithm `A`.
///
/// It is a [`HashMap`] with no values, and has the same guarantees. Read and write it through [`pin`](Self::pin).
///
/// ```
/// use latchless_ggh::HashSet;
///
/// let seen = HashSet::new();
/// // Of the threads that race to insert a key, exactly one is told that it was new.
/// let firsts = std::thread::scope(|scope| {
///     let threads = [(); 4].map(|()| scope.spawn(|| seen.pin().insert("/index.html")));
///     threads.map(|thread| thread.join().unwrap())
/// });
/// assert_eq!(firsts.iter().filter(|&&first| first).count(), 1);
/// ```
#[doc(alias = "DashSet")]
pub struct HashSet<A: Algorithm, K, S = RandomState, R = Reservations> {
    pub(crate) map: HashMap<A, K, (), S, R>,
}

impl<A: Algorithm, K> HashSet<A, K> {
    /// An empty set with room for `capacity` keys. It will not shrink below that by itself.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn with_capacity(capacity: usize) -> Self {
        Self { map: HashMap::with_capacity(capacity) }
    }

    /// Starts a set with a choice of capacity, hasher, reclaimer and the algorithm's options.
    pub fn builder() -> Builder<SetOf<K>, A, RandomState> {
        Builder::new(0, RandomState::new())
    }
}

impl<A: Algorithm, K, S> HashSet<A, K, S> {
    /// An empty set that hashes with `hasher`. It allocates nothing, and can live in a `static`.
    pub const fn with_hasher(hasher: S) -> Self {
        Self { map: HashMap::with_hasher(hasher) }
    }

    /// As [`with_capacity`](Self::with_capacity), hashing with `hasher`.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        Self { map: HashMap::with_capacity_and_hasher(capacity, hasher) }
    }
}

impl<A: Algorithm, K, S, R: Reclaimer> Builder<SetOf<K>, A, S, R> {
    /// The set.
    ///
    /// # Panics
    ///
    /// If no table can be as large as the capacity.
    pub fn build(self) -> HashSet<A, K, S, R> {
        HashSet { map: self.cast::<MapOf<K, ()>, A, R>().build() }
    }
}

impl<A: Algorithm, K, S: Default, R: Reclaimer> Default for HashSet<A, K, S, R> {
    fn default() -> Self {
        Self { map: HashMap::default() }
    }
}

impl<A: Algorithm, K, S, R: Reclaimer> HashSet<A, K, S, R> {
    /// About how many keys the table holds before it grows. It can be a little less than [`len`](Self::len).
    pub fn capacity(&self) -> usize {
        self.map.capacity()
    }

    /// The set's hasher.
    pub fn hasher(&self) -> &S {
        self.map.hasher()
    }

    /// Drops the removed keys and old tables that no pin can see, as [`HashMap::flush`] does.
    pub fn flush(&self) {
        self.map.flush();
    }

    /// Whether this machine has the atomic instructions that the algorithm needs.
    /// Where it does not, the set still works, but locks stand in for them.
    pub fn is_lock_free(&self) -> bool {
        self.map.is_lock_free()
    }

    /// Takes all keys out. Those that the iterator does not get to are dropped with it.
    ///
    /// The set keeps any capacity that was asked for.
    pub fn drain(&mut self) -> Drain<'_, A, K> {
        KeysOf(self.map.drain())
    }
}

impl<A: Algorithm, K, S, R: Reclaimer> IntoIterator for HashSet<A, K, S, R> {
    type Item = K;
    type IntoIter = IntoIter<A, K>;

    fn into_iter(self) -> Self::IntoIter {
        KeysOf(self.map.into_iter())
    }
}
