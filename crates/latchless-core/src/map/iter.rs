//! The iterators that borrow a pin.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::iter::FusedIterator;
use std::marker::PhantomData;

use equivalent::Equivalent;

use super::HashMap;
use super::pinned::find;
use crate::lookahead::Lookahead;
use crate::raw::{Algorithm, Reach, ScanOf, Start, Table, View, ViewOf};

/// The entries of a map or a snapshot.
pub struct Iter<'g, A: Algorithm, K, V> {
    scan: ScanOf<A, K, V>,
    entries: PhantomData<&'g (K, V)>,
}

// SAFETY: it stands for shared references to keys and values, and `Table` lets a scan change threads.
unsafe impl<A: Algorithm, K: Sync, V: Sync> Send for Iter<'_, A, K, V> {}
// SAFETY: a shared reference gives only `&K` and `&V`, through a clone, and `Table` lets a scan be shared.
unsafe impl<A: Algorithm, K: Sync, V: Sync> Sync for Iter<'_, A, K, V> {}

impl<A: Algorithm, K, V> Iter<'_, A, K, V> {
    /// # Safety
    ///
    /// The view is protected for the iterator's lifetime.
    pub(super) unsafe fn new(view: ViewOf<A, K, V>, start: Start) -> Self {
        // SAFETY: the caller protects the view for as long as the iterator, which owns the scan.
        Self { scan: unsafe { view.scan_from(start) }, entries: PhantomData }
    }

    /// Hands over about half of the entries that are left.
    #[cfg(feature = "rayon")]
    pub(crate) fn split(&mut self) -> Option<Self> {
        crate::raw::Scan::split(&mut self.scan).map(|scan| Self { scan, entries: PhantomData })
    }
}

impl<'g, A: Algorithm, K, V> Iterator for Iter<'g, A, K, V> {
    type Item = (&'g K, &'g V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        // SAFETY: the entries are protected for `'g`.
        self.scan.next().map(|entry| unsafe { entry.pair() })
    }
}

impl<A: Algorithm, K, V> Clone for Iter<'_, A, K, V> {
    fn clone(&self) -> Self {
        Self { scan: self.scan.clone(), entries: PhantomData }
    }
}

impl<A: Algorithm, K: fmt::Debug, V: fmt::Debug> fmt::Debug for Iter<'_, A, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}

/// The entries of `view`, in insertion order if its table keeps that.
///
/// # Safety
///
/// The view is protected for `'g`.
pub(super) unsafe fn listed<'g, A: Algorithm, K: 'g, V: 'g>(
    view: ViewOf<A, K, V>,
    start: Start,
) -> impl Iterator<Item = (&'g K, &'g V)> {
    // SAFETY: the caller protects the view for `'g`, so its entries, which are published, are not freed during `'g`.
    unsafe {
        let ordered = <A::Table<K, V>>::oldest_first(view);
        let unordered = ordered.is_none().then(|| view.scan_from(start));
        ordered.into_iter().flatten().chain(unordered.into_iter().flatten()).map(|entry| entry.pair())
    }
}

/// The keys of a map.
pub struct Keys<'g, A: Algorithm, K, V>(pub(crate) Iter<'g, A, K, V>);

/// The values of a map.
pub struct Values<'g, A: Algorithm, K, V>(pub(crate) Iter<'g, A, K, V>);

/// Makes `$name` yield field `$field` of each pair.
macro_rules! project {
    ($name:ident, $item:ident, $field:tt) => {
        impl<'g, A: Algorithm, K, V> Iterator for $name<'g, A, K, V> {
            type Item = &'g $item;

            #[inline]
            fn next(&mut self) -> Option<Self::Item> {
                self.0.next().map(|pair| pair.$field)
            }
        }

        impl<A: Algorithm, K, V> FusedIterator for $name<'_, A, K, V> {}

        impl<A: Algorithm, K, V> Clone for $name<'_, A, K, V> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<A: Algorithm, K, V> fmt::Debug for $name<'_, A, K, V>
        where
            $item: fmt::Debug,
        {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self.clone()).finish()
            }
        }
    };
}

project!(Keys, K, 0);
project!(Values, V, 1);

impl<A: Algorithm, K, V> FusedIterator for Iter<'_, A, K, V> {}

/// The results of [`get_many`](super::HashMapRef::get_many).
#[must_use = "the keys are looked up only as the results are taken"]
pub struct GetMany<'g, 'k, A: Algorithm, K, V, S, R, Q: ?Sized, I> {
    map: &'g HashMap<A, K, V, S, R>,
    keys: Lookahead<I, (&'k Q, u64)>,
}

impl<'g, 'k, A: Algorithm, K, V, S, R, Q: ?Sized, I: Iterator> GetMany<'g, 'k, A, K, V, S, R, Q, I> {
    /// # Safety
    ///
    /// The map is pinned for `'g`.
    pub(super) unsafe fn new(map: &'g HashMap<A, K, V, S, R>, keys: I) -> Self {
        Self { map, keys: Lookahead::new(keys) }
    }
}

impl<'g, 'k, A: Algorithm, K, V, S: BuildHasher, R, Q, I> GetMany<'g, 'k, A, K, V, S, R, Q, I>
where
    Q: Equivalent<K> + Hash + ?Sized,
    I: Iterator<Item = &'k Q>,
{
    /// The result of the next look-up, if there is another key.
    #[inline(always)]
    pub(crate) fn next_entry(&mut self) -> Option<Option<(&'g K, &'g V)>> {
        let map = self.map;
        // SAFETY: the map is pinned for `'g`, which covers these views and the entry.
        unsafe {
            let (key, hash) = self.keys.next(|key| {
                let hash = map.hasher.hash_one(key);
                map.table.view().prefetch(hash, Reach::Slot);
                (key, hash)
            })?;
            let view = map.table.view();
            if let Some(&(_, hash)) = self.keys.halfway() {
                view.prefetch(hash, Reach::Entry);
            }
            Some(find::<A, K, V, Q>(view, hash, key).map(|entry| entry.pair()))
        }
    }
}

impl<'g, 'k, A: Algorithm, K, V, S: BuildHasher, R, Q, I> Iterator for GetMany<'g, 'k, A, K, V, S, R, Q, I>
where
    Q: Equivalent<K> + Hash + ?Sized,
    I: Iterator<Item = &'k Q>,
{
    type Item = Option<&'g V>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.next_entry()?.map(|(_, value)| value))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.keys.size_hint()
    }
}

impl<A: Algorithm, K, V, S, R, Q: ?Sized, I> fmt::Debug for GetMany<'_, '_, A, K, V, S, R, Q, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GetMany").finish_non_exhaustive()
    }
}
