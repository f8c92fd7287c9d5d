//! What exclusive access allows: changing values in place, and taking entries out.

use std::hash::{BuildHasher, Hash};
use std::iter::{Chain, Fuse, FusedIterator};
use std::marker::PhantomData;
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::{fmt, mem, vec};

use equivalent::Equivalent;
use latchless_reclaim::unwind::{Finally, destroy_all};
use latchless_reclaim::{Reclaimer, cache};

use super::HashMap;
use super::pinned::find;
use crate::raw::{Algorithm, EntryOf, ScanOf, Table, View};

/// A table that owns its entries, and so decides whether its map is `Send` and `Sync`.
pub(super) struct Owner<A: Algorithm, K, V>(A::Table<K, V>, PhantomData<(K, V)>);

// SAFETY: it owns keys and values, as does the domain that moves with it. `Table` covers the rest.
unsafe impl<A: Algorithm, K: Send, V: Send> Send for Owner<A, K, V> {}
// SAFETY: through a shared map, any thread can read an entry, and drop one that another thread made.
unsafe impl<A: Algorithm, K: Send + Sync, V: Send + Sync> Sync for Owner<A, K, V> {}

// A panic leaves every key either written or not.
impl<A: Algorithm, K: UnwindSafe, V: UnwindSafe> UnwindSafe for Owner<A, K, V> {}
impl<A: Algorithm, K: RefUnwindSafe, V: RefUnwindSafe> RefUnwindSafe for Owner<A, K, V> {}

impl<A: Algorithm, K, V> Owner<A, K, V> {
    pub(super) const fn new() -> Self {
        Self(Table::EMPTY, PhantomData)
    }

    /// Empties the table into an iterator.
    fn take(&mut self) -> IntoIter<A, K, V> {
        let table: Box<A::Table<K, V>> = Box::new(mem::replace(&mut self.0, Table::EMPTY));
        self.0.census().choose_pages(table.census().allows_huge_pages());
        let (remaining, start) = (table.census().count(), table.census().start());
        let table = Box::into_raw(table);
        // SAFETY: the iterator has the only access to the table, which stays in its box.
        let mut scan = unsafe { (*table).view().scan_from(start) }.fuse();
        // The iterator frees each entry that it yields, so a scan that would return to those must end first.
        let listed = if A::Table::<K, V>::RETRACES { scan.by_ref().collect() } else { Vec::new() };
        IntoIter { scan: listed.into_iter().chain(scan), table, remaining }
    }
}

impl<A: Algorithm, K, V> Deref for Owner<A, K, V> {
    type Target = A::Table<K, V>;

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<A: Algorithm, K, V> Drop for Owner<A, K, V> {
    fn drop(&mut self) {
        // SAFETY: access is exclusive, and the table does not look at entries when it is dropped.
        unsafe { destroy::<A, K, V>(self.0.view().scan()) };
    }
}

/// # Safety
///
/// Nothing uses the entries again.
unsafe fn destroy<A: Algorithm, K, V>(entries: impl Iterator<Item = EntryOf<A, K, V>>) {
    let mut entries = entries.peekable();
    if entries.peek().is_some() {
        // What a dead map leaves is of no use to the next write.
        let _uncache = Finally::new(cache::clear);
        // SAFETY: the entries come from a table, so they were published, and the caller never uses them again.
        destroy_all(entries, |entry| unsafe { entry.destroy() });
    }
}

impl<A: Algorithm, K, V, S, R: Reclaimer> HashMap<A, K, V, S, R> {
    /// The value of `key`, to change in place.
    pub fn get_mut<Q: Equivalent<K> + Hash + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        S: BuildHasher,
    {
        // SAFETY: the result keeps the exclusive borrow of the map.
        unsafe { find::<A, K, V, Q>(self.table.view(), self.hasher.hash_one(key), key).map(|entry| entry.pair_mut().1) }
    }

    /// The entries, with values to change in place.
    pub fn iter_mut(&mut self) -> IterMut<'_, A, K, V> {
        // SAFETY: the iterator keeps the exclusive borrow of the map.
        let scan = unsafe { self.table.view().scan_from(self.table.census().start()) };
        IterMut { scan, remaining: self.len(), entries: PhantomData }
    }

    /// Takes all entries out. Those that the iterator does not get to are dropped with it.
    ///
    /// The map keeps any capacity that was asked for.
    pub fn drain(&mut self) -> Drain<'_, A, K, V> {
        let floor = self.table.census().floor();
        let entries = self.table.take();
        if floor > 0 {
            self.pin().reserve(floor);
        }
        Drain { entries, map: PhantomData }
    }
}

impl<A: Algorithm, K, V, S, R: Reclaimer> IntoIterator for HashMap<A, K, V, S, R> {
    type Item = (K, V);
    type IntoIter = IntoIter<A, K, V>;

    fn into_iter(mut self) -> Self::IntoIter {
        self.table.take()
    }
}

impl<'a, A: Algorithm, K, V, S, R: Reclaimer> IntoIterator for &'a mut HashMap<A, K, V, S, R> {
    type Item = (&'a K, &'a mut V);
    type IntoIter = IterMut<'a, A, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

/// The entries of a map, from [`HashMap::iter_mut`].
pub struct IterMut<'a, A: Algorithm, K, V> {
    scan: ScanOf<A, K, V>,
    remaining: usize,
    entries: PhantomData<(&'a K, &'a mut V)>,
}

// SAFETY: it stands for `&K` and `&mut V`, and `Table` lets a scan change threads.
unsafe impl<A: Algorithm, K: Sync, V: Send> Send for IterMut<'_, A, K, V> {}
// SAFETY: a shared reference reaches no key or value, and `Table` lets a scan be shared.
unsafe impl<A: Algorithm, K: Sync, V: Sync> Sync for IterMut<'_, A, K, V> {}

impl<'a, A: Algorithm, K, V> Iterator for IterMut<'a, A, K, V> {
    type Item = (&'a K, &'a mut V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let entry = self.scan.next()?;
        self.remaining = self.remaining.saturating_sub(1);
        // SAFETY: the map is borrowed exclusively, and each entry is yielded once.
        Some(unsafe { entry.pair_mut() })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

/// The entries that were listed beforehand, and the scan of the others.
type Rest<A, K, V> = Chain<vec::IntoIter<EntryOf<A, K, V>>, Fuse<ScanOf<A, K, V>>>;

/// The entries of a map that has been consumed.
pub struct IntoIter<A: Algorithm, K, V> {
    scan: Rest<A, K, V>,
    /// A box, kept raw because the scan may point into it.
    table: *mut A::Table<K, V>,
    remaining: usize,
}

// SAFETY: it owns its keys and values, and `Table` lets a table and a scan change threads.
unsafe impl<A: Algorithm, K: Send, V: Send> Send for IntoIter<A, K, V> {}
// SAFETY: a shared reference reaches no key or value, and `Table` lets a table and a scan be shared.
unsafe impl<A: Algorithm, K: Sync, V: Sync> Sync for IntoIter<A, K, V> {}

impl<A: Algorithm, K, V> Iterator for IntoIter<A, K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        let entry = self.scan.next()?;
        self.remaining = self.remaining.saturating_sub(1);
        // SAFETY: each entry is yielded once, and the scan does not touch it again.
        Some(unsafe { entry.into_pair() })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }
}

impl<A: Algorithm, K, V> Drop for IntoIter<A, K, V> {
    fn drop(&mut self) {
        let table = self.table;
        // SAFETY: it is the box from `Owner::take`, and this runs after the last use of the scan.
        let _free = Finally::new(|| drop(unsafe { Box::from_raw(table) }));
        // SAFETY: these are the entries that were not yielded.
        unsafe { destroy::<A, K, V>(&mut self.scan) };
    }
}

/// The entries of a map, from [`HashMap::drain`].
pub struct Drain<'a, A: Algorithm, K, V> {
    entries: IntoIter<A, K, V>,
    map: PhantomData<&'a mut ()>,
}

impl<A: Algorithm, K, V> Iterator for Drain<'_, A, K, V> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.entries.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.entries.size_hint()
    }
}

macro_rules! exact {
    ($name:ident $(, $lifetime:lifetime)?) => {
        impl<A: Algorithm, K, V> ExactSizeIterator for $name<$($lifetime,)? A, K, V> {}
        impl<A: Algorithm, K, V> FusedIterator for $name<$($lifetime,)? A, K, V> {}

        impl<A: Algorithm, K, V> fmt::Debug for $name<$($lifetime,)? A, K, V> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("remaining", &self.len()).finish()
            }
        }
    };
}

exact!(IterMut, '_);
exact!(IntoIter);
exact!(Drain, '_);
