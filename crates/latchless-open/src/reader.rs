//! Reading one key of a table.

use latchless_reclaim::sync::prefetch;

use crate::directory::Directory;
use crate::layout::hint::Seek;
use crate::layout::{Cell, Glance};
use crate::{Address, Engine, Item, Layout, Place, Store};

/// A table's directory, or none, under a protection that the type does not show.
pub struct Reader<E: Engine> {
    pub(crate) directory: Option<Directory<'static, E::Layout>>,
    pub(crate) seed: u64,
}

impl<E: Engine> Clone for Reader<E> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<E: Engine> Copy for Reader<E> {}

#[inline(always)]
pub(crate) fn prefetch_lines<T>(first: &T, count: usize) {
    let start = std::ptr::from_ref(first).cast::<u8>();
    (0..count * size_of::<T>()).step_by(64).for_each(|offset| prefetch(start.wrapping_add(offset)));
}

impl<E: Engine<Layout = L>, L: Layout> Reader<E> {
    /// A reader of the table as it is now.
    ///
    /// # Safety
    ///
    /// The table is protected for as long as the reader and its scans are used.
    #[inline(always)]
    pub unsafe fn new(engine: &E) -> Self {
        // SAFETY: by the contract.
        Self { directory: unsafe { engine.root().directory() }, seed: engine.root().seed() }
    }

    /// A reader of a table that is one store.
    ///
    /// # Safety
    ///
    /// As for [`new`](Self::new).
    #[inline(always)]
    pub unsafe fn of(store: Store<'_, L>, seed: u64) -> Self {
        // SAFETY: by the contract.
        unsafe { Self::over(Some(Directory::of(store)), seed) }
    }

    /// # Safety
    ///
    /// As for [`new`](Self::new).
    #[inline(always)]
    pub(crate) unsafe fn over(directory: Option<Directory<'_, L>>, seed: u64) -> Self {
        // SAFETY: by the contract.
        Self { directory: directory.and_then(|directory| unsafe { Directory::from_word(directory.word()) }), seed }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find(self, address: Address<L::Key>) -> Option<(Store<'static, L>, Place<L>)> {
        let place = Place::new(address, self.seed);
        Some((self.directory?.store_at(place.position()), place))
    }

    /// The item of a key.
    #[inline(always)]
    pub fn item(self, address: Address<L::Key>) -> Option<L::Item> {
        self.read(address, Some)
    }

    /// What `pick` makes of the item of a key.
    ///
    /// Most reads end at a glance. The others start again out of line, so that the first keep their values in registers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn read<T>(self, address: Address<L::Key>, pick: impl FnOnce(L::Item) -> Option<T>) -> Option<T> {
        let (store, place) = self.find(address)?;
        // SAFETY: by the contract of `new`.
        unsafe {
            match store.glance(place) {
                Glance::Present(item) => {
                    item.witness();
                    pick(item)
                }
                Glance::Absent => None,
                Glance::Unsure => Self::probe(store, place.id, place.region, place.mixed, pick),
            }
        }
    }

    /// # Safety
    ///
    /// The table is protected.
    #[inline(never)]
    unsafe fn probe<T>(
        store: Store<'_, L>,
        id: L::Id,
        region: usize,
        mixed: u64,
        pick: impl FnOnce(L::Item) -> Option<T>,
    ) -> Option<T> {
        // SAFETY: by the contract.
        unsafe { store.get(Place { id, region, mixed }, E::resolve).inspect(|item| item.witness()).and_then(pick) }
    }

    #[inline(always)]
    pub(crate) fn prefetch_home(self, address: Address<L::Key>) {
        if let Some((store, place)) = self.find(address) {
            prefetch_lines(store.home_line(place), 1);
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch_home_to_write(self, address: Address<L::Key>) {
        if let Some((store, place)) = self.find(address) {
            store.prefetch_home_to_write(place);
        }
    }

    /// The item that is most likely the key's, found without following a pointer.
    #[inline(always)]
    pub(crate) fn guess(self, address: Address<L::Key>) -> Option<L::Item> {
        let (store, place) = self.find(address)?;
        let line = store.home_line(place);
        L::state(L::cell(line, L::candidates(line, place.id, Seek::Own).next()?).read()).item()
    }

    /// All that another thread needs to find this view of the table: null, or an address in it.
    pub fn word(self) -> *mut () {
        self.directory.map_or(std::ptr::null_mut(), Directory::word)
    }

    pub(crate) fn room(self) -> usize {
        self.directory.map_or(0, Directory::capacity)
    }
}
