//! An engine whose slots hold the keys and values themselves, as a `WordTable`.

use latchless_core::raw::{Census, Cleared, Cut, Guard, Scan, Start, When, WordTable, WordView};
use latchless_core::{Cursor, TryReserveError};

use crate::layout::Cell;
use crate::scan::Items;
use crate::word_edit::Update;
use crate::{Address, Engine, Freeze, Layout, Reader, WordEdit, Writer};

/// The [`WordTable`] of engine `E`.
pub struct Words<E>(E);

impl<E: Freeze<Layout = L>, L: Layout> Words<E> {
    /// A view of the table at one instant.
    ///
    /// # Safety
    ///
    /// `guard` protects the table for as long as the view is used.
    pub unsafe fn freeze(&self, rehash: impl Fn(L::Key) -> u64, guard: &Guard<'_>) -> Reader<E> {
        // SAFETY: by the contract.
        unsafe { Writer::with(&self.0, guard, &rehash, E::freeze) }
    }

    /// The same, at the instant when `meanwhile` makes `cut`.
    ///
    /// # Safety
    ///
    /// As for [`freeze`](Self::freeze).
    pub unsafe fn freeze_at(
        &self,
        cut: &Cut,
        meanwhile: &mut dyn FnMut(),
        rehash: impl Fn(L::Key) -> u64,
        guard: &Guard<'_>,
    ) -> Reader<E> {
        // SAFETY: by the contract.
        unsafe { Writer::with(&self.0, guard, &rehash, |writer| E::freeze_at(writer, cut, meanwhile)) }
    }
}

// SAFETY: all shared state is atomic, and no slot's validity depends on a hash.
unsafe impl<E: Engine<Layout = L>, L: Layout<Item = u64, Key = B>, B: Copy> WordTable<B> for Words<E> {
    type View = Reader<E>;

    const EMPTY: Self = Self(E::EMPTY);

    fn is_lock_free() -> bool {
        L::Cell::is_lock_free()
    }

    #[inline(always)]
    fn census(&self) -> &Census {
        &self.0.root().census
    }

    #[inline(always)]
    unsafe fn view(&self) -> Reader<E> {
        // SAFETY: by the contract.
        unsafe { Reader::new(&self.0) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn write(
        &self,
        key: B,
        hash: u64,
        when: When<u64>,
        to: Option<u64>,
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Option<u64> {
        // SAFETY: by the contract.
        unsafe { Writer::write(&self.0, guard, &rehash, Address { key, hash }, WordEdit { when, to }) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn try_update(
        &self,
        key: B,
        hash: u64,
        update: impl Fn(u64) -> u64,
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Option<u64> {
        let edit = Update { update: &update, edit: &None.into() };
        // SAFETY: by the contract.
        unsafe { Writer::write(&self.0, guard, &rehash, Address { key, hash }, edit) }
    }

    unsafe fn grow(
        &self,
        capacity: usize,
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Result<(), TryReserveError> {
        // SAFETY: by the contract.
        unsafe { Writer::with(&self.0, guard, &rehash, |writer| writer.reserve(capacity)) }
    }

    unsafe fn expect(&self, capacity: usize, original: Option<&Self>, rehash: impl Fn(B) -> u64, guard: &Guard<'_>) {
        // SAFETY: by the contract.
        unsafe {
            Writer::with(&self.0, guard, &rehash, |writer| {
                writer.expect(capacity, original.map(|table| table.0.root()))
            })
        };
    }

    unsafe fn clear_from(
        &self,
        from: u64,
        removed: &dyn Fn(B),
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Cleared {
        let mut take = |key, _| {
            removed(key);
            1
        };
        // SAFETY: by the contract.
        unsafe { Writer::with(&self.0, guard, &rehash, |writer| writer.clear(from, &mut take)) }
    }

    unsafe fn shrink(&self, rehash: impl Fn(B) -> u64, guard: &Guard<'_>) {
        // SAFETY: by the contract.
        unsafe { Writer::with(&self.0, guard, &rehash, |writer| writer.shrink()) };
    }
}

impl<E: Engine<Layout = L>, L: Layout<Item = u64, Key = B>, B: Copy> WordView<B> for Reader<E> {
    type Scan = WordScan<E>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn get(self, key: B, hash: u64) -> Option<u64> {
        self.item(Address { key, hash })
    }

    #[inline(always)]
    unsafe fn prefetch(self, key: B, hash: u64) {
        self.prefetch_home(Address { key, hash });
    }

    #[inline(always)]
    unsafe fn prefetch_to_write(self, key: B, hash: u64) {
        self.prefetch_home_to_write(Address { key, hash });
    }

    unsafe fn scan(self) -> WordScan<E> {
        WordScan(self.items(Start::FRONT))
    }

    unsafe fn scan_from(self, start: Start) -> WordScan<E> {
        WordScan(self.items(start))
    }

    unsafe fn visit_stretch(
        self,
        cursor: &mut Cursor,
        rehash: impl Fn(B) -> u64,
        visit: &mut dyn FnMut((B, u64)),
    ) -> bool {
        self.visit_slots(cursor, rehash, |key, value| visit((key, value)))
    }

    unsafe fn capacity(self) -> usize {
        self.room()
    }
}

/// The keys and values of a table.
pub struct WordScan<E: Engine>(Items<E>);

impl<E: Engine> Clone for WordScan<E> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<E: Engine<Layout = L>, L: Layout<Item = u64>> Iterator for WordScan<E> {
    type Item = (L::Key, u64);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(|met| (met.key(), met.item))
    }
}

impl<E: Engine<Layout = L>, L: Layout<Item = u64>> Scan for WordScan<E> {
    fn split(&mut self) -> Option<Self> {
        self.0.split().map(Self)
    }
}
