//! The iterators of a [`WordMap`]. While one lives, the map's old tables are not freed.

use std::borrow::Borrow;
use std::fmt;
use std::hash::BuildHasher;
use std::iter::FusedIterator;
use std::marker::PhantomData;

use latchless_reclaim::{Owned, Pin, Reservations};

use super::{Passed, ScanOf, Shared, TableOf, ViewOf, Word, WordKey, WordMap};
use crate::lookahead::Lookahead;
use crate::raw::{Start, WordAlgorithm, WordTable, WordView};

pub(super) type OwnedPin<'a> = Pin<'a, Reservations, Owned>;

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S> WordMap<A, K, V, S> {
    /// The entries, in no particular order.
    ///
    /// A key that is present throughout is yielded exactly once, and no key twice.
    /// Of the writes made meanwhile, some may be seen and others not.
    pub fn iter(&self) -> Iter<'_, A, K, V> {
        let pin = self.domain.pin();
        // SAFETY: the iterator keeps the pin, which was taken first.
        unsafe { Iter::new(self.table.0.view(), self.table.0.census().start(), Some(pin)) }
    }

    /// The keys, as [`iter`](Self::iter) gives them.
    pub fn keys(&self) -> impl FusedIterator<Item = K> {
        self.iter().map(|(key, _)| key)
    }

    /// The values, as [`iter`](Self::iter) gives them.
    pub fn values(&self) -> impl FusedIterator<Item = V> {
        self.iter().map(|(_, value)| value)
    }

    /// The value of each key, in order. Keys may be given by reference or by value.
    ///
    /// It takes keys ahead of the results and prefetches for them, so in a map that is
    /// larger than the CPU's cache it is much faster than `get` in a loop. Each
    /// look-up happens when its result is yielded.
    pub fn get_many<I: IntoIterator<Item: Borrow<K>>>(&self, keys: I) -> GetMany<'_, A, K, V, S, I::IntoIter> {
        GetMany { map: self, _pin: self.domain.pin(), keys: Lookahead::new(keys.into_iter()) }
    }
}

/// The entries of a [`WordMap`] or of its snapshot.
pub struct Iter<'a, A: WordAlgorithm<K::Bits>, K: WordKey, V> {
    scan: Shared<ScanOf<A, K>>,
    /// `None` if something that the iterator borrows has the pin.
    _pin: Option<OwnedPin<'a>>,
    contents: PhantomData<Passed<(K, V)>>,
}

impl<'a, A: WordAlgorithm<K::Bits>, K: WordKey, V> Iter<'a, A, K, V> {
    /// # Safety
    ///
    /// The view is protected by `pin`, or else for `'a`.
    pub(super) unsafe fn new(view: ViewOf<A, K>, start: Start, pin: Option<OwnedPin<'a>>) -> Self {
        // SAFETY: either `pin`, which is stored with the scan, protects the view, or the caller does for `'a`.
        Self { scan: Shared(unsafe { view.scan_from(start) }), _pin: pin, contents: PhantomData }
    }

    /// The entries that are left, under this iterator's protection.
    #[cfg(feature = "rayon")]
    pub(crate) fn lend(&self) -> Lent<'_, A, K, V> {
        Lent(Iter { scan: self.scan.clone(), _pin: None, contents: PhantomData })
    }
}

/// An [`Iter`] with no pin of its own, so that its parts may be dropped in any order.
#[cfg(feature = "rayon")]
pub(crate) struct Lent<'a, A: WordAlgorithm<K::Bits>, K: WordKey, V>(Iter<'a, A, K, V>);

#[cfg(feature = "rayon")]
impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word> Iterator for Lent<'_, A, K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.0.next()
    }
}

#[cfg(feature = "rayon")]
impl<A: WordAlgorithm<K::Bits>, K: WordKey, V> Lent<'_, A, K, V> {
    /// Hands over about half of the entries that are left.
    pub(crate) fn split(&mut self) -> Option<Self> {
        let scan = Shared(crate::raw::Scan::split(&mut self.0.scan.0)?);
        Some(Self(Iter { scan, _pin: None, contents: PhantomData }))
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word> Iterator for Iter<'_, A, K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.scan.0.next().map(|(key, value)| (K::from_key_bits(key), V::from_word(value)))
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word> FusedIterator for Iter<'_, A, K, V> {}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V> fmt::Debug for Iter<'_, A, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").finish_non_exhaustive()
    }
}

impl<'a, A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S> IntoIterator for &'a WordMap<A, K, V, S> {
    type Item = (K, V);
    type IntoIter = Iter<'a, A, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The entries of a [`WordMap`] that has been consumed or drained.
pub struct IntoIter<A: WordAlgorithm<K::Bits>, K: WordKey, V> {
    entries: Iter<'static, A, K, V>,
    remaining: usize,
    /// Behind a shared pointer, so that moving the iterator disturbs nothing that the scan points to.
    _table: std::sync::Arc<Shared<TableOf<A, K>>>,
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S> WordMap<A, K, V, S> {
    fn take(&mut self) -> IntoIter<A, K, V> {
        let remaining = self.len();
        let table = std::sync::Arc::new(std::mem::replace(&mut self.table, Shared(WordTable::EMPTY)));
        self.table.0.census().choose_pages(table.0.census().allows_huge_pages());
        // SAFETY: the result has the only access to the table, and keeps it for as long as the scan.
        let entries = unsafe { Iter::new(table.0.view(), table.0.census().start(), None) };
        IntoIter { entries, remaining, _table: table }
    }

    /// Takes all entries out. The map keeps any capacity that was asked for.
    pub fn drain(&mut self) -> IntoIter<A, K, V>
    where
        S: BuildHasher,
    {
        let floor = self.table.0.census().floor();
        let entries = self.take();
        self.reserve(floor);
        entries
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S> IntoIterator for WordMap<A, K, V, S> {
    type Item = (K, V);
    type IntoIter = IntoIter<A, K, V>;

    fn into_iter(mut self) -> Self::IntoIter {
        self.take()
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word> Iterator for IntoIter<A, K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.remaining = self.remaining.saturating_sub(1);
        self.entries.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word> ExactSizeIterator for IntoIter<A, K, V> {}
impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word> FusedIterator for IntoIter<A, K, V> {}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V> fmt::Debug for IntoIter<A, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IntoIter").field("remaining", &self.remaining).finish()
    }
}

/// The results of [`WordMap::get_many`].
#[must_use = "the keys are looked up only as the results are taken"]
pub struct GetMany<'a, A: WordAlgorithm<K::Bits>, K: WordKey, V, S, I> {
    map: &'a WordMap<A, K, V, S>,
    _pin: OwnedPin<'a>,
    keys: Lookahead<I, (K, u64)>,
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S: BuildHasher, I> Iterator for GetMany<'_, A, K, V, S, I>
where
    I: Iterator<Item: Borrow<K>>,
{
    type Item = Option<V>;

    #[inline(always)]
    fn next(&mut self) -> Option<Option<V>> {
        let map = self.map;
        let (key, hash) = self.keys.next(|key| {
            let key = *key.borrow();
            let hash = map.hash(key.to_key_bits());
            // SAFETY: the iterator's pin outlives the view.
            unsafe { map.table.0.view().prefetch(key.to_key_bits(), hash) };
            (key, hash)
        })?;
        // SAFETY: the iterator's pin outlives the view.
        Some(unsafe { map.table.0.view().get(key.to_key_bits(), hash) }.map(V::from_word))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.keys.size_hint()
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V, S, I> fmt::Debug for GetMany<'_, A, K, V, S, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GetMany").finish_non_exhaustive()
    }
}
