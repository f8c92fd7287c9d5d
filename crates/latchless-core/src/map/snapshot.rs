//! The contents of a map at one instant.

use std::hash::{BuildHasher, Hash, RandomState};
use std::iter::FusedIterator;
use std::marker::PhantomData;
use std::vec;

use equivalent::Equivalent;
use latchless_reclaim::{Mode, Reclaimer};

use super::iter::listed;
use super::pinned::find;
use super::{HashMapRef, Iter, Keys, Values};
use crate::joint::{self, Joint};
use crate::raw::{Cut, InsertionOrder, JointSnapshots, Snapshots, Start, ViewOf};

impl<A: Snapshots, K, V, S, R: Reclaimer, M: Mode<R>> HashMapRef<'_, A, K, V, S, R, M> {
    /// The contents of the map at one instant during this call. Writers carry on, and do not change it.
    /// It shares its values with the map, so an atomic or a lock inside one can still change.
    ///
    /// Nothing is cloned: the table is frozen, in one pass, and becomes the snapshot.
    /// A write that comes during that pass helps with it. Afterwards the first write to each part of the table,
    /// of a few thousand entries, copies that part's slots. Snapshots share the parts that were not written between them.
    ///
    /// ```
    /// let map = latchless_hatrack::HashMap::from([("apple", 1)]);
    /// let pinned = map.pin();
    /// let snapshot = pinned.snapshot();
    /// pinned.insert("apple", 2);
    /// assert_eq!(snapshot.get("apple"), Some(&1));
    /// ```
    pub fn snapshot(&self) -> Snapshot<'_, A, K, V, S> {
        // SAFETY: this is a pin of the map's domain.
        unsafe { self.snapshot_of(A::freeze(&self.map.table, self.guard())) }
    }

    /// The contents of this map and of `other` at one instant during this call, while the writers of both carry on.
    ///
    /// `other` is a pinned map, a pinned set or a `WordMap`, of either Hatrack crate. The call has the progress
    /// of [`snapshot`](Self::snapshot), and costs up to two of those for each side. Until the instant, a write to either
    /// side takes several exchanges in place of one, and a read that meets it may help to decide it.
    ///
    /// ```
    /// use latchless_hatrack::HashMap;
    ///
    /// let (queued, running) = (HashMap::from([(7, "build")]), HashMap::new());
    /// std::thread::scope(|scope| {
    ///     scope.spawn(|| {
    ///         running.pin().insert(7, "build");
    ///         queued.pin().remove(&7);
    ///     });
    ///     let (queued, running) = (queued.pin(), running.pin());
    ///     // Two snapshots, one after the other, could both miss the job.
    ///     let (running, queued) = running.snapshot_with(&queued);
    ///     assert!(running.contains_key(&7) || queued.contains_key(&7));
    /// });
    /// ```
    pub fn snapshot_with<'g, O: Joint>(&'g self, other: &'g O) -> (Snapshot<'g, A, K, V, S>, O::Snapshot<'g>)
    where
        A: JointSnapshots,
    {
        joint::pair(self, other)
    }

    /// # Safety
    ///
    /// The view is frozen, and was taken of this map under this pin.
    unsafe fn snapshot_of(&self, view: ViewOf<A, K, V>) -> Snapshot<'_, A, K, V, S> {
        // SAFETY: the view was taken under this pin, which outlives the iterator.
        let len = unsafe { Iter::<A, K, V>::new(view, Start::FRONT) }.count();
        Snapshot { view, start: self.start(), len, hasher: &self.map.hasher, entries: PhantomData }
    }
}

impl<A: JointSnapshots, K, V, S, R: Reclaimer, M: Mode<R>> joint::sealed::Sealed for HashMapRef<'_, A, K, V, S, R, M> {}

impl<A: JointSnapshots, K, V, S, R: Reclaimer, M: Mode<R>> Joint for HashMapRef<'_, A, K, V, S, R, M> {
    type Snapshot<'g>
        = Snapshot<'g, A, K, V, S>
    where
        Self: 'g;

    fn snapshot_at(&self, cut: &Cut, meanwhile: &mut dyn FnMut()) -> Self::Snapshot<'_> {
        // SAFETY: this is a pin of the map's domain.
        unsafe { self.snapshot_of(A::freeze_at(&self.map.table, cut, meanwhile, self.guard())) }
    }
}

/// The contents of a map at one instant, from [`HashMapRef::snapshot`].
pub struct Snapshot<'g, A: Snapshots, K, V, S = RandomState> {
    view: ViewOf<A, K, V>,
    start: Start,
    len: usize,
    hasher: &'g S,
    entries: PhantomData<&'g (K, V)>,
}

// SAFETY: it stands for shared references to these, and `Table` lets a view change threads.
unsafe impl<A: Snapshots, K: Sync, V: Sync, S: Sync> Send for Snapshot<'_, A, K, V, S> {}
// SAFETY: a shared reference gives only `&K`, `&V` and `&S`, and `Table` lets a view be shared.
unsafe impl<A: Snapshots, K: Sync, V: Sync, S: Sync> Sync for Snapshot<'_, A, K, V, S> {}

impl<'g, A: Snapshots, K, V, S> Snapshot<'g, A, K, V, S> {
    /// The exact number of entries.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The entries, in no particular order.
    pub fn iter(&self) -> Iter<'g, A, K, V> {
        // SAFETY: the view is protected for `'g`.
        unsafe { Iter::new(self.view, self.start) }
    }

    /// The entries, in insertion order if the map keeps that.
    pub(crate) fn listed(&self) -> impl Iterator<Item = (&'g K, &'g V)> {
        // SAFETY: the view is protected for `'g`.
        unsafe { listed::<A, K, V>(self.view, self.start) }
    }

    /// The keys.
    pub fn keys(&self) -> Keys<'g, A, K, V> {
        Keys(self.iter())
    }

    /// The values.
    pub fn values(&self) -> Values<'g, A, K, V> {
        Values(self.iter())
    }

    /// The entries, oldest key first. This sorts them, into a vector of references.
    ///
    /// The order is exact: that in which the inserts took effect. So whatever a later snapshot has
    /// gained comes after all that it shares with this one. An overwrite keeps its key's place,
    /// and a key that was removed and inserted again goes last.
    pub fn in_insertion_order(&self) -> InOrder<'g, K, V>
    where
        A: InsertionOrder,
    {
        // SAFETY: the view and its entries are protected for `'g`.
        let pairs: Vec<_> = unsafe { A::in_order::<K, V>(self.view).into_iter().map(|entry| entry.pair()).collect() };
        InOrder(pairs.into_iter())
    }
}

impl<'g, A: Snapshots, K, V, S: BuildHasher> Snapshot<'g, A, K, V, S> {
    /// The value that `key` had.
    pub fn get<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<&'g V> {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// The stored key that equals `key`, and the value that it had.
    pub fn get_key_value<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<(&'g K, &'g V)> {
        // SAFETY: the view and its entries are protected for `'g`.
        unsafe { find::<A, K, V, Q>(self.view, self.hasher.hash_one(key), key).map(|entry| entry.pair()) }
    }

    /// Whether `key` was present.
    pub fn contains_key<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> bool {
        self.get_key_value(key).is_some()
    }
}

impl<A: Snapshots, K, V, S> Clone for Snapshot<'_, A, K, V, S> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<'g, A: Snapshots, K, V, S> IntoIterator for &Snapshot<'g, A, K, V, S> {
    type Item = (&'g K, &'g V);
    type IntoIter = Iter<'g, A, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The entries of a snapshot, from [`Snapshot::in_insertion_order`].
#[derive(Debug)]
pub struct InOrder<'g, K, V>(vec::IntoIter<(&'g K, &'g V)>);

impl<'g, K, V> Iterator for InOrder<'g, K, V> {
    type Item = (&'g K, &'g V);

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<K, V> DoubleEndedIterator for InOrder<'_, K, V> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.0.next_back()
    }
}

impl<K, V> ExactSizeIterator for InOrder<'_, K, V> {}
impl<K, V> FusedIterator for InOrder<'_, K, V> {}
