//! An engine whose slots hold the keys and values themselves, as a `WordTable`.

use latchless_core::TryReserveError;
use latchless_core::raw::{Census, Cleared, Cut, Guard, Scan, Start, When, WordTable, WordView};

use crate::layout::Cell;
use crate::scan::Items;
use crate::{Address, Edit, Engine, Freeze, Item, Layout, Plan, Planner, Reader, Writer};

/// A write of a word. It points to nothing, so it is its own errand.
#[derive(Clone, Copy, Debug)]
pub struct WordEdit {
    /// The condition.
    pub when: When<u64>,
    /// The new value, or `None` to remove.
    pub to: Option<u64>,
}

impl Item for u64 {
    type Errand = WordEdit;

    #[inline(always)]
    unsafe fn release(self) {}
}

impl Planner<u64> for WordEdit {
    #[inline(always)]
    fn may_insert(&self) -> bool {
        self.to.is_some() && self.when.admits(None)
    }

    /// A key that must be absent is often present, and then the line is better left shared.
    #[inline(always)]
    fn wants_line(&self) -> bool {
        self.when != When::Absent
    }

    #[inline(always)]
    unsafe fn plan(&self, current: Option<u64>) -> Result<Plan<u64>, Option<u64>> {
        if self.when.admits(current) && current.or(self.to).is_some() {
            Ok(Plan { before: current, after: self.to, found: current, present: self.to.is_some() })
        } else {
            Err(current)
        }
    }
}

impl Edit<u64> for WordEdit {
    unsafe fn errand(&self, _: &dyn Fn() -> Option<u64>) -> Result<Self, Option<u64>> {
        Ok(*self)
    }

    #[inline(always)]
    unsafe fn commit(&self, _: &Plan<u64>, _: &Guard<'_>) {}
}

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
        E::freeze(unsafe { Writer::new(&self.0, guard, &rehash) })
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
        E::freeze_at(unsafe { Writer::new(&self.0, guard, &rehash) }, cut, meanwhile)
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
        unsafe { E::write(Writer::new(&self.0, guard, &rehash), Address { key, hash }, WordEdit { when, to }) }
    }

    unsafe fn grow(
        &self,
        capacity: usize,
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Result<(), TryReserveError> {
        // SAFETY: by the contract.
        unsafe { Writer::new(&self.0, guard, &rehash) }.reserve(capacity)
    }

    unsafe fn expect(&self, capacity: usize, original: Option<&Self>, rehash: impl Fn(B) -> u64, guard: &Guard<'_>) {
        // SAFETY: by the contract.
        unsafe { Writer::new(&self.0, guard, &rehash) }.expect(capacity, original.map(|table| table.0.root()));
    }

    unsafe fn clear_from(
        &self,
        from: u64,
        removed: &dyn Fn(B),
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Cleared {
        // SAFETY: by the contract.
        unsafe { Writer::new(&self.0, guard, &rehash) }.clear(from, &mut |key, _| {
            removed(key);
            1
        })
    }

    unsafe fn shrink(&self, rehash: impl Fn(B) -> u64, guard: &Guard<'_>) {
        // SAFETY: by the contract.
        unsafe { Writer::new(&self.0, guard, &rehash) }.shrink();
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
