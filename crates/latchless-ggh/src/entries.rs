//! The table of a `HashMap`.

use latchless_core::TryReserveError;
use latchless_core::raw::{Census, Cleared, Draft, Entry, Guard, Table, When};
use latchless_open::{Decision, Fingerprint, Reader, Record, Resizer, Root};

use crate::pointer_slots::PointerSlots;
use crate::table;

/// Pointers to entries, each of which begins with its fingerprint.
pub struct Entries<const LOCKED: bool>(Root<PointerSlots<LOCKED>>);

impl<const LOCKED: bool> Entries<LOCKED> {
    /// # Safety
    ///
    /// `guard` protects the table.
    #[inline]
    unsafe fn resizer<'g>(&'g self, guard: &'g Guard<'g>) -> Resizer<'g, PointerSlots<LOCKED>> {
        // SAFETY: every caller finds its stores under that guard.
        unsafe { Resizer::new(&self.0, guard, &Fingerprint::no_rehash, None) }
    }
}

// SAFETY: all shared state is atomic. An entry is in one slot of a current store from its exchange to its retirement.
// User code runs only in `decide`, before an exchange. In each method the caller protects the table, which is all that
// `resizer` and `reader` ask.
unsafe impl<K, V, const LOCKED: bool> Table<K, V> for Entries<LOCKED> {
    type Header = usize;
    type View = Reader<PointerSlots<LOCKED>>;

    const EMPTY: Self = Self(Root::new());

    fn is_lock_free() -> bool {
        true
    }

    #[inline]
    fn census(&self) -> &Census {
        &self.0.census
    }

    #[inline(always)]
    unsafe fn view(&self) -> Reader<PointerSlots<LOCKED>> {
        // SAFETY: the caller protects the table for as long as it uses the view and its scans.
        unsafe { self.0.reader() }
    }

    #[inline(always)]
    unsafe fn write(
        &self,
        hash: u64,
        is_key: impl Fn(&K) -> bool + Copy,
        when: When<Entry<usize, K, V>>,
        draft: Option<&Draft<'_, usize, K, V>>,
        guard: &Guard<'_>,
    ) -> Option<Entry<usize, K, V>> {
        let target = self.0.entry_target(Fingerprint::of(hash), &when, draft.is_some())?;
        let to = draft.map(|draft| Record::new(draft.entry(), ()));
        // SAFETY: no other thread reads a draft's header before it is published. The table's records have entries of
        // these types, and the one that `commit` is given has just left it.
        unsafe {
            draft.inspect(|draft| draft.entry().as_ptr().write(target.place.id.0));
            let found = table::write(
                &self.0,
                || self.resizer(guard),
                target,
                move |record| Decision::of_entry(record, is_key, when, to),
                // As a call, it would keep the draft and the guard in memory: a tenth of an overwrite.
                #[inline(always)]
                move |found: Option<Record>| {
                    draft.inspect(|draft| draft.publish());
                    if let Some(found) = found {
                        found.entry::<usize, K, V>().retire(guard);
                    }
                },
            );
            found.map(Record::entry)
        }
    }

    unsafe fn grow(&self, capacity: usize, guard: &Guard<'_>) -> Result<(), TryReserveError> {
        // SAFETY: the caller's `guard` protects the table.
        unsafe { self.resizer(guard) }.reserve(capacity, &|| {})
    }

    unsafe fn expect(&self, capacity: usize, original: Option<&Self>, guard: &Guard<'_>) {
        // SAFETY: the caller's `guard` protects the table.
        unsafe { self.resizer(guard) }.expect(capacity, original.map(|table| &table.0), &|| {});
    }

    unsafe fn clear_from(&self, from: u64, removed: &dyn Fn(Entry<usize, K, V>), guard: &Guard<'_>) -> Cleared {
        // SAFETY: each record has just been taken out of its slot, with all its entries.
        unsafe {
            table::clear(&self.0, &self.resizer(guard), from, &|_, record| {
                record.retire_entries(removed, &self.0.census, guard)
            })
        }
    }

    unsafe fn shrink(&self, guard: &Guard<'_>) {
        // SAFETY: the caller's `guard` protects the table.
        unsafe { self.resizer(guard) }.shrink(&|| {});
    }
}
