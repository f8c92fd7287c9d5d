//! The pin of a map: reading, and the operations on the whole map.

use std::hash::{BuildHasher, Hash, RandomState};
use std::marker::PhantomData;

use equivalent::Equivalent;
use latchless_reclaim::{Guard, Local, Mode, Pin, Reclaimer, Reservations};

use super::advice::Advice;
use super::iter::listed;
use super::{GetMany, HashMap, Iter, Keys, Values};
use crate::TryReserveError;
use crate::raw::{Algorithm, EntryOf, Start, Table, View, ViewOf};

/// A pinned [`HashMap`]: the way to read and write it.
///
/// Whatever it returns stays valid until it is dropped or [repinned](Self::repin),
/// even if the key is removed meanwhile.
///
/// ```
/// let map = latchless_ggh::HashMap::from([(1, "one".to_owned())]);
/// let pinned = map.pin();
/// let one = pinned.get(&1).unwrap();
/// pinned.remove(&1);
/// assert_eq!(one, "one");
/// ```
pub struct HashMapRef<'map, A: Algorithm, K, V, S = RandomState, R: Reclaimer = Reservations, M: Mode<R> = Local> {
    pub(super) map: &'map HashMap<A, K, V, S, R>,
    /// Before the pin, so that its error comes first.
    _advice: Advice<M>,
    pub(super) pin: Pin<'map, R, M>,
}

impl<'map, A: Algorithm, K, V, S, R: Reclaimer, M: Mode<R>> HashMapRef<'map, A, K, V, S, R, M> {
    #[inline(always)]
    pub(crate) fn new(map: &'map HashMap<A, K, V, S, R>) -> Self {
        Self { map, _advice: Advice(PhantomData), pin: map.domain.pin() }
    }

    #[inline(always)]
    pub(super) fn guard(&self) -> &Guard<'_> {
        self.pin.guard()
    }

    /// The table as it is now, protected for as long as `self` is borrowed.
    #[inline(always)]
    pub(super) fn view(&self) -> ViewOf<A, K, V> {
        // SAFETY: this is a pin of the map's domain, and it borrows the map.
        unsafe { self.map.table.view() }
    }

    /// The key and value of an entry that the table returned under this pin.
    #[inline(always)]
    pub(super) fn pair(&self, entry: EntryOf<A, K, V>) -> (&K, &V) {
        // SAFETY: the pin protects it, and cannot end while it is borrowed.
        unsafe { entry.pair() }
    }

    /// The map that this pins.
    pub fn map(&self) -> &'map HashMap<A, K, V, S, R> {
        self.map
    }

    /// The number of entries. Exact when no write is under way, and close otherwise.
    pub fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// The entries, in no particular order.
    ///
    /// A key that is present throughout is yielded exactly once, and no key twice.
    /// Of the writes made meanwhile, some may be seen and others not.
    pub fn iter(&self) -> Iter<'_, A, K, V> {
        // SAFETY: the iterator borrows the pin.
        unsafe { Iter::new(self.view(), self.start()) }
    }

    /// The entries of [`iter`](Self::iter), in insertion order if the map keeps that.
    pub(crate) fn listed(&self) -> impl Iterator<Item = (&K, &V)> {
        // SAFETY: the iterator borrows the pin.
        unsafe { listed::<A, K, V>(self.view(), self.start()) }
    }

    pub(super) fn start(&self) -> Start {
        self.map.table.census().start()
    }

    /// The keys, as [`iter`](Self::iter) gives them.
    pub fn keys(&self) -> Keys<'_, A, K, V> {
        Keys(self.iter())
    }

    /// The values, as [`iter`](Self::iter) gives them.
    pub fn values(&self) -> Values<'_, A, K, V> {
        Values(self.iter())
    }

    /// Makes room for `additional` more entries. The table will not shrink below that by itself.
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
        // SAFETY: this is a pin of the map's domain.
        let grow = |capacity| unsafe { self.map.table.grow(capacity, self.guard()) };
        self.map.table.census().reserve(self.len().saturating_add(additional), grow)
    }

    /// [`Table::expect`]. A copy takes over the original's choice of pages.
    pub(crate) fn expect(&self, capacity: usize, original: Option<&HashMap<A, K, V, S, R>>) {
        let original = original.map(|map| &*map.table);
        original.inspect(|table| self.map.table.census().choose_pages(table.census().allows_huge_pages()));
        // SAFETY: this is a pin of the map's domain.
        unsafe { self.map.table.expect(capacity, original, self.guard()) };
    }

    /// Shrinks the table to what its entries need, and forgets any capacity that was asked for.
    ///
    /// A table that was large keeps a small part of its size until only a few thousand entries are left.
    /// The old table is freed like a removed entry, after this pin has ended.
    pub fn shrink_to_fit(&self) {
        self.map.table.census().drop_floor();
        // SAFETY: this is a pin of the map's domain.
        unsafe { self.map.table.shrink(self.guard()) };
    }

    /// Lets go of all that this pin has seen, so that it can be freed, and pins again.
    pub fn repin(&mut self) {
        self.pin.repin();
    }
}

impl<'g, A: Algorithm, K, V, S, R: Reclaimer, M: Mode<R>> IntoIterator for &'g HashMapRef<'_, A, K, V, S, R, M> {
    type Item = (&'g K, &'g V);
    type IntoIter = Iter<'g, A, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The entry for `key`.
///
/// # Safety
///
/// The view is protected.
#[inline(always)]
pub(super) unsafe fn find<A, K, V, Q>(view: ViewOf<A, K, V>, hash: u64, key: &Q) -> Option<EntryOf<A, K, V>>
where
    A: Algorithm,
    Q: Equivalent<K> + ?Sized,
{
    // SAFETY: the caller protects the view, so no entry that it offers is freed during the call.
    unsafe { view.get(hash, move |entry| key.equivalent(entry.key())) }
}

impl<A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer, M: Mode<R>> HashMapRef<'_, A, K, V, S, R, M> {
    #[inline(always)]
    pub(super) fn hash<Q: Hash + ?Sized>(&self, key: &Q) -> u64 {
        self.map.hasher.hash_one(key)
    }

    #[inline(always)]
    pub(super) fn find<Q: Equivalent<K> + ?Sized>(&self, hash: u64, key: &Q) -> Option<EntryOf<A, K, V>> {
        // SAFETY: this is a pin of the map's domain.
        unsafe { find::<A, K, V, Q>(self.view(), hash, key) }
    }

    /// The stored key that equals `key`, and its value.
    #[inline(always)]
    pub fn get_key_value<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<(&K, &V)> {
        self.find(self.hash(key), key).map(|entry| self.pair(entry))
    }

    /// Whether `key` is present.
    #[inline]
    pub fn contains_key<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> bool {
        self.get_key_value(key).is_some()
    }

    /// The value of each key, in order.
    ///
    /// It takes keys ahead of the results and prefetches for them, so in a map that is
    /// larger than the CPU's cache it is much faster than `get` in a loop. Each
    /// look-up happens when its result is yielded.
    ///
    /// ```
    /// let map = latchless_ggh::HashMap::from([(1, 'a'), (2, 'b')]);
    /// assert!(map.pin().get_many(&[2, 3, 1]).eq([Some(&'b'), None, Some(&'a')]));
    /// ```
    pub fn get_many<'k, Q, I>(&self, keys: I) -> GetMany<'_, 'k, A, K, V, S, R, Q, I::IntoIter>
    where
        Q: Equivalent<K> + Hash + ?Sized + 'k,
        I: IntoIterator<Item = &'k Q>,
    {
        // SAFETY: the iterator borrows the pin.
        unsafe { GetMany::new(self.map, keys.into_iter()) }
    }
}
