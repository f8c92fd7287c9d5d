//! Reading one key of a table.

use latchless_reclaim::sync::prefetch;

use crate::directory::Directory;
use crate::{Id, Intent, Item, Key, Layout, Place, Store};

/// A table as it was at one time, under a protection that the type does not show.
pub struct Reader<L: 'static> {
    directory: Option<Directory<'static, L>>,
    /// Zero if the table had never had a key. Otherwise there is a directory.
    pub(crate) seed: u64,
}

impl<L> Clone for Reader<L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L> Copy for Reader<L> {}

#[inline]
pub(crate) fn prefetch_lines<T>(first: &T, count: usize) {
    let start = std::ptr::from_ref(first).cast::<u8>();
    (0..count * size_of::<T>()).step_by(64).for_each(|offset| prefetch(start.wrapping_add(offset)));
}

impl<L: Layout> Reader<L> {
    /// # Safety
    ///
    /// The table is protected for as long as the reader and its scans are used. Without a directory, `seed` is zero.
    #[inline]
    pub(crate) unsafe fn new(directory: Option<Directory<'static, L>>, seed: u64) -> Self {
        Self { directory, seed }
    }

    /// A reader of a table that is one store.
    ///
    /// # Safety
    ///
    /// The store lasts for as long as the reader and its scans are used.
    #[inline]
    pub unsafe fn of(store: Store<'_, L>, seed: u64) -> Self {
        // SAFETY: a store's word is that of its directory, and the caller keeps it alive.
        Self { directory: unsafe { Directory::from_word(store.word()) }, seed }
    }

    /// The directory, unless the table had never had a key.
    #[inline]
    pub(crate) fn directory(self) -> Option<Directory<'static, L>> {
        // SAFETY: `new` asks for a directory with any other seed.
        (self.seed != 0).then(|| unsafe { self.directory.unwrap_unchecked() })
    }

    /// A key's store, and its place there.
    #[inline(always)]
    pub(crate) fn locate(self, key: Key<L>, hash: u64) -> Option<(Store<'static, L>, Place<L::Id>)> {
        let (directory, place) = (self.directory()?, L::Id::place(key, hash, self.seed));
        Some((directory.cell(place.position()), place))
    }

    /// What `pick` makes of the item of a key.
    #[inline(always)]
    pub fn find<R>(self, key: Key<L>, hash: u64, pick: impl FnOnce(L::Item) -> Option<R>) -> Option<R> {
        let (store, place) = self.locate(key, hash)?;
        store.read(place, pick)
    }

    /// Starts loading a key's home line, for a write or not.
    #[inline(always)]
    pub(crate) fn prefetch_home(self, key: Key<L>, hash: u64, to_write: bool) {
        let Some((store, place)) = self.locate(key, hash) else { return };
        if to_write {
            store.prefetch_to_write(place);
            // A large table has too many headers for the cache, and most kinds of write read one.
            prefetch(store.header());
        }
        if !to_write || size_of::<L::Line>() > 64 {
            prefetch_lines(store.home_line(place), 1);
        }
    }

    /// Starts loading what the key's likeliest slot points to.
    #[inline]
    pub(crate) fn prefetch_item(self, key: Key<L>, hash: u64) {
        let (Some(target), Some((store, place))) = (L::Item::TARGET, self.locate(key, hash)) else { return };
        let likeliest = L::candidates(store.home_line(place), place.id, Intent::Find).next();
        likeliest
            .and_then(|at| store.slot(store.home(place), at).state().item())
            .inspect(|&item| prefetch(target(item)));
    }

    /// All that another thread needs to find this view of the table: null, or an address in it.
    pub fn word(self) -> *mut () {
        self.directory.map_or(std::ptr::null_mut(), Directory::word)
    }

    pub(crate) fn room(self) -> usize {
        self.directory.map_or(0, Directory::capacity)
    }
}
