//! [`DashMap`]: making one, and the operations on the whole of it.

// rustdoc lists the methods in this order, so the common ones come first.
mod keyed;

mod several;
mod tasks;

mod equivalent;
mod operators;
mod sweep;
mod traits;

use std::error::Error;
use std::fmt;
use std::hash::{BuildHasher, Hash, RandomState};

use crate::ReadOnlyView;
use crate::iter::{Iter, IterMut};
use crate::lock::{Exclusive, Site};
use crate::lockers::Index;

/// A concurrent hash map with a read-write lock for each key.
///
/// The [crate's documentation](crate#what-can-deadlock) says which calls wait, and for what.
///
/// ```
/// let stock = latchless_dash::DashMap::new();
/// stock.insert("apple", 3);
/// *stock.get_mut("apple").unwrap() -= 1;
/// assert_eq!(stock.remove("apple"), Some(("apple", 2)));
/// ```
pub struct DashMap<K, V, S = RandomState> {
    pub(crate) index: Index<K, V>,
    hasher: S,
}

/// No table can be as large as was asked, or there is no memory for it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TryReserveError {}

impl fmt::Display for TryReserveError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the map cannot be given that much room")
    }
}

impl Error for TryReserveError {}

impl<K: Eq + Hash, V> DashMap<K, V> {
    /// An empty map with room for `capacity` entries. It will not shrink below that by itself.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn with_capacity(capacity: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, RandomState::new())
    }

    /// As [`new`](Self::new): there are no shards.
    pub fn with_shard_amount(_shard_amount: usize) -> Self {
        Self::new()
    }

    /// As [`with_capacity`](Self::with_capacity): there are no shards.
    pub fn with_capacity_and_shard_amount(capacity: usize, _shard_amount: usize) -> Self {
        Self::with_capacity(capacity)
    }
}

impl<K: Eq + Hash, V, S: BuildHasher + Clone> DashMap<K, V, S> {
    /// An empty map that hashes with `hasher`. It allocates nothing, and can live in a `static`.
    pub const fn with_hasher(hasher: S) -> Self {
        Self { index: Index::new(), hasher }
    }

    /// As [`with_capacity`](Self::with_capacity), hashing with `hasher`.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn with_capacity_and_hasher(capacity: usize, hasher: S) -> Self {
        let map = Self::with_hasher(hasher);
        if capacity > 0 {
            map.index.reserve(capacity).unwrap_or_else(|error| error.raise());
        }
        map
    }

    /// As [`with_hasher`](Self::with_hasher): there are no shards.
    pub fn with_hasher_and_shard_amount(hasher: S, _shard_amount: usize) -> Self {
        Self::with_hasher(hasher)
    }

    /// As [`with_capacity_and_hasher`](Self::with_capacity_and_hasher): there are no shards.
    pub fn with_capacity_and_hasher_and_shard_amount(capacity: usize, hasher: S, _shard_amount: usize) -> Self {
        Self::with_capacity_and_hasher(capacity, hasher)
    }

    /// Gives up writing, for reads that take no lock.
    pub fn into_read_only(self) -> ReadOnlyView<K, V, S> {
        ReadOnlyView(self)
    }

    /// The map's hasher.
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// The hash of `item`, by the map's hasher.
    pub fn hash_usize<T: Hash>(&self, item: &T) -> usize {
        self.hasher.hash_one(item) as usize
    }

    /// The number of entries. Exact when no insert or removal is under way, and close otherwise. It never waits.
    pub fn len(&self) -> usize {
        self.index.len()
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many entries the table holds before it grows.
    pub fn capacity(&self) -> usize {
        // The table may run a little over before it notices.
        self.index.capacity().max(self.len())
    }

    /// Makes room for `additional` more entries. The table will not shrink below that by itself.
    ///
    /// # Errors
    ///
    /// If no table can be that large, or there is no memory for it. The map is as it was. The table's bookkeeping,
    /// which is far smaller, is allocated as by any write: a refusal of that aborts.
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), TryReserveError> {
        self.index.reserve(self.len().saturating_add(additional)).map_err(|_| TryReserveError {})
    }

    /// Shrinks the table to what its entries need, and forgets any capacity that was asked for. It never waits.
    pub fn shrink_to_fit(&self) {
        self.index.shrink_to_fit();
    }

    /// The entries, in no particular order, each locked for reading until its item is dropped.
    ///
    /// A key that is present throughout is yielded exactly once, and no key twice.
    /// Of the keys inserted or removed meanwhile, some may be seen and others not.
    ///
    /// Removing the key of an item that is still alive waits for ever. Use [`retain`](Self::retain) for that.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn iter(&self) -> Iter<'_, K, V, S> {
        Iter::new(&self.index)
    }

    /// As [`iter`](Self::iter), but each entry is locked for writing.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn iter_mut(&self) -> IterMut<'_, K, V, S> {
        IterMut::new(&self.index)
    }

    /// Removes the entries for which `f` is false. It sees those that [`iter_mut`](Self::iter_mut) would.
    ///
    /// A key stays locked from the call to its removal, so no change gets in between.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn retain(&self, mut f: impl FnMut(&K, &mut V) -> bool) {
        self.index.lock_each::<Exclusive>(Site::of_caller()).for_each(|held| held.retain(&mut f));
    }

    /// Removes all entries, one by one. A key that is inserted meanwhile may stay.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn clear(&self) {
        self.retain(|_, _| false);
    }

    /// [`alter`](Self::alter) of each key that [`iter_mut`](Self::iter_mut) would yield.
    #[cfg_attr(feature = "deadlock-report", track_caller)]
    pub fn alter_all(&self, mut f: impl FnMut(&K, V) -> V) {
        self.index.lock_each(Site::of_caller()).for_each(|held| held.alter(&mut f));
    }
}
