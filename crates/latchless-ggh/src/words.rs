//! The table of a `WordMap`.

use latchless_core::TryReserveError;
use latchless_core::raw::{Census, Cleared, Guard, When, WordTable};
use latchless_open::{Decision, Reader, Rehash, Resizer, Root};
use latchless_reclaim::sync::AtomicU128;

use crate::table;
use crate::word_slots::WordSlots;

/// Keys and values in the slots themselves.
pub struct Words(Root<WordSlots>);

impl Words {
    /// # Safety
    ///
    /// `guard` protects the table.
    #[inline]
    unsafe fn resizer<'g>(&'g self, rehash: Rehash<'g, u64>, guard: &'g Guard<'g>) -> Resizer<'g, WordSlots> {
        // SAFETY: every caller finds its stores under that guard.
        unsafe { Resizer::new(&self.0, guard, rehash, None) }
    }
}

// SAFETY: all shared state is atomic, and no slot's validity depends on a hash. In each method the caller protects the
// table, which is all that `resizer` and `reader` ask.
unsafe impl WordTable<u64> for Words {
    type View = Reader<WordSlots>;

    const EMPTY: Self = Self(Root::new());
    const MIXES_KEYS: bool = true;

    fn is_lock_free() -> bool {
        AtomicU128::is_lock_free()
    }

    #[inline]
    fn census(&self) -> &Census {
        &self.0.census
    }

    #[inline(always)]
    unsafe fn view(&self) -> Reader<WordSlots> {
        // SAFETY: the caller protects the table for as long as it uses the view and its scans.
        unsafe { self.0.reader() }
    }

    #[inline(always)]
    unsafe fn write(
        &self,
        key: u64,
        hash: u64,
        when: When<u64>,
        to: Option<u64>,
        rehash: impl Fn(u64) -> u64,
        guard: &Guard<'_>,
    ) -> Option<u64> {
        let target = self.0.word_target(key, hash, when, to.is_some())?;
        let decide = |found| Decision::of_word(found, when, to);
        // SAFETY: `guard` protects this table, which made the target. Any word fits a slot, and the target claims one
        // if the write may insert.
        unsafe { table::write(&self.0, || self.resizer(&rehash, guard), target, decide, drop) }
    }

    #[inline(always)]
    unsafe fn try_update(
        &self,
        key: u64,
        hash: u64,
        update: impl Fn(u64) -> u64,
        rehash: impl Fn(u64) -> u64,
        guard: &Guard<'_>,
    ) -> Option<u64> {
        let (target, offer) = (self.0.word_target(key, hash, When::Present, true)?, None.into());
        let decide = |found| Decision::of_update(found, &update, &offer);
        // SAFETY: `guard` protects this table, which made the target. Any word fits a slot, and updates never insert.
        unsafe { table::write(&self.0, || self.resizer(&rehash, guard), target, decide, drop) }
    }

    unsafe fn grow(
        &self,
        capacity: usize,
        rehash: impl Fn(u64) -> u64,
        guard: &Guard<'_>,
    ) -> Result<(), TryReserveError> {
        // SAFETY: the caller's `guard` protects the table.
        unsafe { self.resizer(&rehash, guard) }.reserve(capacity, &|| {})
    }

    unsafe fn expect(&self, capacity: usize, original: Option<&Self>, rehash: impl Fn(u64) -> u64, guard: &Guard<'_>) {
        // SAFETY: the caller's `guard` protects the table.
        unsafe { self.resizer(&rehash, guard) }.expect(capacity, original.map(|table| &table.0), &|| {});
    }

    unsafe fn clear_from(
        &self,
        from: u64,
        removed: &dyn Fn(u64),
        rehash: impl Fn(u64) -> u64,
        guard: &Guard<'_>,
    ) -> Cleared {
        // SAFETY: the caller's `guard` protects the table, and the resizer is for the same root.
        unsafe { table::clear(&self.0, &self.resizer(&rehash, guard), from, &|key, _| removed(key)) }
    }

    unsafe fn shrink(&self, rehash: impl Fn(u64) -> u64, guard: &Guard<'_>) {
        // SAFETY: the caller's `guard` protects the table.
        unsafe { self.resizer(&rehash, guard) }.shrink(&|| {});
    }
}
