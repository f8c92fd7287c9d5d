//! Reading a store: one key, or all of them.

use std::marker::PhantomData;
use std::ops::Range;

use latchless_reclaim::sync::prefetch;

use crate::layout::{Cell, Raw};
use crate::{Address, Engine, Layout, Store};

/// The fewest lines that are worth another thread's while.
const SPLIT_LINES: usize = 64;

/// A store, or none, under a protection that the type does not show.
pub struct Reader<E: Engine> {
    store: Option<Store<'static, E::Layout>>,
}

impl<E: Engine> Clone for Reader<E> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<E: Engine> Copy for Reader<E> {}

impl<E: Engine<Layout = L>, L: Layout> Reader<E> {
    /// A reader of `store`.
    ///
    /// # Safety
    ///
    /// The store is protected for as long as the reader and its scans are used.
    #[inline(always)]
    pub unsafe fn new(store: Option<Store<'static, L>>) -> Self {
        Self { store }
    }

    #[inline(always)]
    pub(crate) fn item(self, address: Address<L::Key>) -> Option<L::Item> {
        // SAFETY: by the contract of `new`.
        unsafe { self.store?.get(address, E::resolve) }
    }

    #[inline(always)]
    fn home(self, address: Address<L::Key>) -> Option<(&'static L::Line, L::Id)> {
        Some(self.store?.home_line(address))
    }

    #[inline(always)]
    pub(crate) fn prefetch_home(self, address: Address<L::Key>) {
        if let Some((line, _)) = self.home(address) {
            let start = std::ptr::from_ref(line).cast::<u8>();
            (0..size_of::<L::Line>()).step_by(64).for_each(|offset| prefetch(start.wrapping_add(offset)));
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch_home_to_write(self, address: Address<L::Key>) {
        if let Some(store) = self.store {
            store.prefetch_home_to_write(address);
        }
    }

    /// The item that is most likely the key's, found without following a pointer.
    #[inline(always)]
    pub(crate) fn guess(self, address: Address<L::Key>) -> Option<L::Item> {
        let (line, id) = self.home(address)?;
        L::state(L::cell(line, L::candidates(line, id).next()?).read()).item()
    }

    pub(crate) fn room(self) -> usize {
        self.store.map_or(0, Store::capacity)
    }

    pub(crate) fn items(self) -> Items<E> {
        Items { reader: self, slots: 0..self.store.map_or(0, Store::slots), engine: PhantomData }
    }
}

/// The live slots of one store. If that is migrated meanwhile, the scan stays with it.
pub struct Items<E: Engine> {
    reader: Reader<E>,
    slots: Range<usize>,
    engine: PhantomData<E>,
}

impl<E: Engine> Clone for Items<E> {
    fn clone(&self) -> Self {
        Self { slots: self.slots.clone(), ..*self }
    }
}

/// A live slot that a scan has met.
pub(crate) struct Met<L: Layout> {
    pub(crate) item: L::Item,
    store: Store<'static, L>,
    slot: usize,
    raw: Raw<L>,
}

impl<L: Layout> Met<L> {
    #[inline(always)]
    pub(crate) fn key(&self) -> L::Key {
        let (index, at) = (self.slot / L::SLOTS, self.slot % L::SLOTS);
        // SAFETY: the scan's store is protected. A detour spells its key as a live slot does.
        unsafe { L::key(self.store.line(index), at, self.raw, index % L::REGIONS, self.store.salt()) }
    }
}

impl<E: Engine<Layout = L>, L: Layout> Items<E> {
    #[inline]
    pub(crate) fn next(&mut self) -> Option<Met<L>> {
        let store = self.reader.store?;
        self.slots.find_map(|slot| {
            let raw = L::cell(store.line(slot / L::SLOTS), slot % L::SLOTS).read();
            // SAFETY: the reader's store is protected.
            unsafe { Store::<L>::item(raw, E::resolve) }.map(|item| Met { item, store, slot, raw })
        })
    }

    pub(crate) fn split(&mut self) -> Option<Self> {
        let half = self.slots.len() / 2;
        (half >= SPLIT_LINES * L::SLOTS).then(|| {
            self.slots.end -= half;
            Self { slots: self.slots.end..self.slots.end + half, ..*self }
        })
    }
}
