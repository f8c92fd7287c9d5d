//! The contents of a [`WordMap`] at one instant.

use std::fmt;
use std::hash::BuildHasher;
use std::iter::FusedIterator;

use super::iter::OwnedPin;
use super::{Iter, Shared, ViewOf, Word, WordKey, WordMap};
use crate::WordState;
use crate::joint::{self, Joint};
use crate::raw::{Cut, Guard, JointWordSnapshots, Start, WordSnapshots, WordTable, WordView};

impl<A: WordSnapshots<K::Bits>, K: WordKey, V: Word, S: BuildHasher> WordMap<A, K, V, S> {
    /// The contents of the map at one instant during this call. Writers carry on, and do not change it.
    ///
    /// The table is frozen, in one pass, and becomes the snapshot. A write that comes during that pass helps with it.
    /// Afterwards the first write to each part of the table, of a few thousand entries, copies that part.
    /// While the snapshot lives, none of the map's old tables is freed.
    pub fn snapshot(&self) -> Snapshot<'_, A, K, V, S> {
        // SAFETY: the guard is of the map's domain.
        self.snapshot_by(|guard| unsafe { A::freeze_words(&self.table.0, self.rehash(), guard) })
    }

    /// The contents of this map and of `other` at one instant during this call, while the writers of both carry on.
    ///
    /// It takes and costs what [a `HashMap`'s](crate::HashMapRef::snapshot_with) does.
    ///
    /// ```
    /// use latchless_hatrack::WordMap;
    ///
    /// let (sent, received) = (WordMap::from([(443, 10)]), WordMap::from([(443, 7)]));
    /// let (sent, received) = sent.snapshot_with(&received);
    /// assert_eq!(sent.get(&443).zip(received.get(&443)), Some((10, 7)));
    /// ```
    pub fn snapshot_with<'g, O: Joint>(&'g self, other: &'g O) -> (Snapshot<'g, A, K, V, S>, O::Snapshot<'g>)
    where
        A: JointWordSnapshots<K::Bits>,
    {
        joint::pair(self, other)
    }

    /// The snapshot of the view that `freeze` takes under a new pin.
    fn snapshot_by(&self, freeze: impl FnOnce(&Guard<'_>) -> ViewOf<A, K>) -> Snapshot<'_, A, K, V, S> {
        let pin: OwnedPin<'_> = self.domain.pin();
        let view = freeze(pin.guard());
        // SAFETY: the snapshot keeps the pin.
        let len = unsafe { view.scan() }.count();
        Snapshot { map: self, view: Shared(view), start: self.table.0.census().start(), len, _pin: pin }
    }
}

impl<A: JointWordSnapshots<K::Bits>, K: WordKey, V, S> joint::sealed::Sealed for WordMap<A, K, V, S> {}

impl<A: JointWordSnapshots<K::Bits>, K: WordKey, V: Word, S: BuildHasher> Joint for WordMap<A, K, V, S> {
    type Snapshot<'g>
        = Snapshot<'g, A, K, V, S>
    where
        Self: 'g;

    fn snapshot_at(&self, cut: &Cut, meanwhile: &mut dyn FnMut()) -> Self::Snapshot<'_> {
        // SAFETY: the guard is of the map's domain.
        self.snapshot_by(|guard| unsafe { A::freeze_words_at(&self.table.0, cut, meanwhile, self.rehash(), guard) })
    }
}

/// The contents of a [`WordMap`] at one instant, from [`WordMap::snapshot`].
pub struct Snapshot<'a, A: WordSnapshots<K::Bits>, K: WordKey, V, S = WordState> {
    map: &'a WordMap<A, K, V, S>,
    view: Shared<ViewOf<A, K>>,
    start: Start,
    len: usize,
    _pin: OwnedPin<'a>,
}

impl<A: WordSnapshots<K::Bits>, K: WordKey, V: Word, S> Snapshot<'_, A, K, V, S> {
    /// The exact number of entries.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The entries, in no particular order.
    pub fn iter(&self) -> Iter<'_, A, K, V> {
        // SAFETY: the iterator borrows the snapshot, and so its pin.
        unsafe { Iter::new(self.view.0, self.start, None) }
    }

    /// The keys.
    pub fn keys(&self) -> impl FusedIterator<Item = K> {
        self.iter().map(|(key, _)| key)
    }

    /// The values.
    pub fn values(&self) -> impl FusedIterator<Item = V> {
        self.iter().map(|(_, value)| value)
    }
}

impl<A: WordSnapshots<K::Bits>, K: WordKey, V: Word, S: BuildHasher> Snapshot<'_, A, K, V, S> {
    /// The value that `key` had.
    pub fn get(&self, key: &K) -> Option<V> {
        let key = key.to_key_bits();
        // SAFETY: the snapshot's pin protects its view.
        unsafe { self.view.0.get(key, self.map.hash(key)) }.map(V::from_word)
    }

    /// Whether `key` was present.
    pub fn contains_key(&self, key: &K) -> bool {
        self.get(key).is_some()
    }
}

impl<A: WordSnapshots<K::Bits>, K: WordKey + fmt::Debug, V: Word + fmt::Debug, S> fmt::Debug
    for Snapshot<'_, A, K, V, S>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

impl<'s, A: WordSnapshots<K::Bits>, K: WordKey, V: Word, S> IntoIterator for &'s Snapshot<'_, A, K, V, S> {
    type Item = (K, V);
    type IntoIter = Iter<'s, A, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
