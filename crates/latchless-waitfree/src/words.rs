//! The table of a `WordMap`.

use std::cell::Cell;

use latchless_core::TryReserveError;
use latchless_core::raw::{Census, Cleared, Cut, Guard, When, WordTable};
use latchless_open::{Atomic, Decision, Id, Key, Layout, Reader};

use crate::request::SharedDecide;
use crate::{Table, Writes};

/// Keys and values in buckets of layout `L`.
pub struct Words<L: Layout, W: Writes>(Table<L, W>);

impl<L: Layout, W: Writes> Words<L, W> {
    /// A view of the table at one instant: now, or when `meanwhile` makes `cut`.
    ///
    /// # Safety
    ///
    /// `guard` protects the table for as long as the view is used.
    pub unsafe fn freeze(
        &self,
        at: Option<(&Cut, &mut dyn FnMut())>,
        rehash: impl Fn(Key<L>) -> u64,
        guard: &Guard<'_>,
    ) -> Reader<L> {
        // SAFETY: the guard protects the table.
        let table = unsafe { self.0.under(guard, &rehash) };
        at.map_or_else(|| table.snapshot(), |(cut, meanwhile)| table.snapshot_at(cut, meanwhile))
    }
}

// SAFETY: all shared state is atomic, and no bucket's validity depends on a hash. In each method the caller protects the
// table, which is all that `under` and `reader` ask.
unsafe impl<L: Layout<Item = u64, Id: Id<Key = B>>, B: Copy, W: Writes> WordTable<B> for Words<L, W> {
    type View = Reader<L>;

    const EMPTY: Self = Self(Table::new());
    const MIXES_KEYS: bool = true;

    fn is_lock_free() -> bool {
        L::Atomic::is_lock_free()
    }

    #[inline]
    fn census(&self) -> &Census {
        &self.0.root.census
    }

    #[inline(always)]
    unsafe fn view(&self) -> Reader<L> {
        // SAFETY: the caller protects the table for as long as it uses the view and its scans.
        unsafe { self.0.root.reader() }
    }

    #[inline(always)]
    unsafe fn write(
        &self,
        key: B,
        hash: u64,
        when: When<u64>,
        to: Option<u64>,
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Option<u64> {
        let target = self.0.root.word_target(key, hash, when, to.is_some())?;
        let decide = move |found| Decision::of_word(found, when, to);
        let share = move || Some(Box::new(decide) as SharedDecide<'_, u64>);
        // SAFETY: `guard` protects this table, which made the target. Any word fits a bucket, the target claims one if
        // the write may insert, and `decide` holds only copies.
        unsafe { self.0.under(guard, &rehash).write(target, decide, share, drop) }
    }

    /// `update` is called before the write gives way, if at all. Were it called later, the updates that it nests could
    /// each defeat a write that has asked for help since.
    #[inline(always)]
    unsafe fn try_update(
        &self,
        key: B,
        hash: u64,
        update: impl Fn(u64) -> u64,
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Option<u64> {
        let (target, offer) = (self.0.root.word_target(key, hash, When::Present, true)?, &Cell::new(None));
        let decide = |found| Decision::of_update(found, &update, offer);
        let share = || {
            let offer = offer.get();
            Some(Box::new(move |found| Decision::of_offer(found, offer)) as SharedDecide<'_, u64>)
        };
        // SAFETY: `guard` protects this table, which made the target. Any word fits a bucket, an update never inserts,
        // and the shared closure holds only a copy of the offer.
        unsafe { self.0.under(guard, &rehash).write(target, decide, share, drop) }
    }

    unsafe fn grow(
        &self,
        capacity: usize,
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Result<(), TryReserveError> {
        // SAFETY: the caller's `guard` protects the table.
        let table = unsafe { self.0.under(guard, &rehash) };
        table.resizer().reserve(capacity, &|| table.give_way())
    }

    unsafe fn expect(&self, capacity: usize, original: Option<&Self>, rehash: impl Fn(B) -> u64, guard: &Guard<'_>) {
        // SAFETY: the caller's `guard` protects the table.
        let table = unsafe { self.0.under(guard, &rehash) };
        table.resizer().expect(capacity, original.map(|original| &original.0.root), &|| table.give_way());
    }

    unsafe fn clear_from(
        &self,
        from: u64,
        removed: &dyn Fn(B),
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Cleared {
        // SAFETY: the caller's `guard` protects the table.
        unsafe { self.0.under(guard, &rehash) }.clear(from, &|key, _| removed(key))
    }

    unsafe fn shrink(&self, rehash: impl Fn(B) -> u64, guard: &Guard<'_>) {
        // SAFETY: the caller's `guard` protects the table.
        let table = unsafe { self.0.under(guard, &rehash) };
        table.resizer().shrink(&|| table.give_way());
    }
}
