//! The table of a `HashMap`.

use latchless_core::TryReserveError;
use latchless_core::raw::{self, Census, Cleared, Cut, Draft, Entry, Guard, When};
use latchless_open::{Atomic, Decision, Fingerprint, Layout, Reader, Record};

use crate::order::Order;
use crate::request::SharedDecide;
use crate::{Hatrack, Table, Writes};

/// A layout whose buckets belong to fingerprints and hold records.
///
/// # Safety
///
/// All that it reads behind a record's pointer is the `Header`. If its `Order` is kept, that is the stamp, a bucket
/// keeps its record's nonce, and [`Layout::read`] ranks each entry of the record.
pub unsafe trait EntryLayout: Layout<Id = Fingerprint, Item = Record<<Self::Order as Order>::Nonce>> {
    /// What it needs at the start of each entry.
    type Header: Default;
    /// Whether it keeps the order of insertion.
    type Order: Order;

    /// The header of an entry with this fingerprint.
    fn entry_header(id: Fingerprint, order: &Self::Order) -> Self::Header;
}

/// Pointers to entries, in buckets of layout `L`.
pub struct Entries<L: EntryLayout, W: Writes> {
    table: Table<L, W>,
    order: L::Order,
}

impl<L: EntryLayout, W: Writes> Entries<L, W> {
    /// # Safety
    ///
    /// `guard` protects the table.
    #[inline]
    unsafe fn under<'g>(&'g self, guard: &'g Guard<'g>) -> Hatrack<'g, L, W> {
        // SAFETY: the caller's `guard` protects the table.
        unsafe { self.table.under(guard, &Fingerprint::no_rehash) }
    }

    /// A view of the table at one instant: now, or when `meanwhile` makes `cut`.
    ///
    /// # Safety
    ///
    /// `guard` protects the table for as long as the view is used.
    pub unsafe fn freeze(&self, at: Option<(&Cut, &mut dyn FnMut())>, guard: &Guard<'_>) -> Reader<L> {
        // SAFETY: the guard protects the table.
        let table = unsafe { self.under(guard) };
        at.map_or_else(|| table.snapshot(), |(cut, meanwhile)| table.snapshot_at(cut, meanwhile))
    }

    /// [`Decision::of_entry`], in which an overwrite keeps its key's place in the order.
    ///
    /// # Safety
    ///
    /// As for that.
    #[inline(always)]
    unsafe fn decide<K, V>(
        record: Option<L::Item>,
        is_key: impl Fn(&K) -> bool + Copy,
        when: When<Entry<L::Header, K, V>>,
        draft: Option<Entry<L::Header, K, V>>,
    ) -> Decision<L::Item> {
        let to = draft.map(|draft| Record::new(draft, L::Order::FIRST.unwrap_or_default()));
        // SAFETY: the record is protected, and what is found in it is one entry.
        unsafe {
            let mut decision = Decision::of_entry(record, is_key, when, to);
            if let Decision { writes: true, to: Some(to), found: Some(found) } = &mut decision {
                to.nonce = L::Order::rank(*found);
            }
            decision
        }
    }
}

// SAFETY: all shared state is atomic. An entry is in one bucket of a current store from its commit to its retirement.
// User code runs only in `decide`, before an exchange. In each method the caller protects the table, which is all that
// `under` and `reader` ask.
unsafe impl<L: EntryLayout, W: Writes, K, V> raw::Table<K, V> for Entries<L, W> {
    type Header = L::Header;
    type View = Reader<L>;

    const EMPTY: Self = Self { table: Table::new(), order: L::Order::NEW };

    fn is_lock_free() -> bool {
        L::Atomic::is_lock_free()
    }

    #[inline]
    fn census(&self) -> &Census {
        &self.table.root.census
    }

    #[inline(always)]
    unsafe fn view(&self) -> Reader<L> {
        // SAFETY: the caller protects the table for as long as it uses the view and its scans.
        unsafe { self.table.root.reader() }
    }

    #[inline(always)]
    unsafe fn write(
        &self,
        hash: u64,
        is_key: impl Fn(&K) -> bool + Copy,
        when: When<Entry<L::Header, K, V>>,
        draft: Option<&Draft<'_, L::Header, K, V>>,
        guard: &Guard<'_>,
    ) -> Option<Entry<L::Header, K, V>>
    where
        K: Eq,
    {
        let id = Fingerprint::of(hash);
        let (target, new) = (self.table.root.entry_target(id, &when, draft.is_some())?, draft.map(Draft::entry));
        // SAFETY: no other thread reads a draft's header before it is published. The table's records have entries of
        // these types, and the one that `commit` is given has just left it. The guard protects the draft and whatever
        // is found under it, and so the subject.
        unsafe {
            new.inspect(|new| new.as_ptr().write(L::entry_header(id, &self.order)));
            let decide = move |record| Self::decide(record, is_key, when, new);
            // The key that a removal borrows cannot be shared, but the entry that it would remove has an equal one.
            let share = move || {
                draft.inspect(|draft| draft.expose());
                let subject =
                    new.or_else(|| decide(self.table.root.reader().find(id, hash, Some)).found.map(Record::entry))?;
                let is_key = move |key: &K| std::ptr::eq(key, subject.key()) || subject.key() == key;
                Some(Box::new(move |record| Self::decide(record, is_key, when, new)) as SharedDecide<'_, L::Item>)
            };
            let found = self.under(guard).write(
                target,
                decide,
                share,
                // As a call, it would keep the draft and the guard in memory: a tenth of an overwrite.
                #[inline(always)]
                move |found: Option<L::Item>| {
                    draft.inspect(|draft| draft.publish());
                    if let Some(found) = found {
                        found.entry::<L::Header, K, V>().retire(guard);
                    } else if let Some((new, first)) = new.zip(L::Order::FIRST) {
                        L::Order::rank(Record::new(new, first));
                    }
                },
            );
            found.map(Record::entry)
        }
    }

    unsafe fn grow(&self, capacity: usize, guard: &Guard<'_>) -> Result<(), TryReserveError> {
        // SAFETY: the caller's `guard` protects the table.
        let table = unsafe { self.under(guard) };
        table.resizer().reserve(capacity, &|| table.give_way())
    }

    unsafe fn expect(&self, capacity: usize, original: Option<&Self>, guard: &Guard<'_>) {
        // SAFETY: the caller's `guard` protects the table.
        let table = unsafe { self.under(guard) };
        table.resizer().expect(capacity, original.map(|original| &original.table.root), &|| table.give_way());
    }

    unsafe fn clear_from(&self, from: u64, removed: &dyn Fn(Entry<L::Header, K, V>), guard: &Guard<'_>) -> Cleared {
        // SAFETY: each record has just been taken out of its bucket, with all its entries.
        unsafe {
            self.under(guard).clear(from, &|_, record| record.retire_entries(removed, &self.table.root.census, guard))
        }
    }

    unsafe fn shrink(&self, guard: &Guard<'_>) {
        // SAFETY: the caller's `guard` protects the table.
        let table = unsafe { self.under(guard) };
        table.resizer().shrink(&|| table.give_way());
    }

    unsafe fn oldest_first(view: Reader<L>) -> Option<Vec<Entry<L::Header, K, V>>> {
        L::Order::FIRST?;
        // SAFETY: the view is protected, and yields the records of single entries.
        let mut ranked =
            Vec::from_iter(view.records().map(|record| (unsafe { L::Order::rank(record) }, record.entry())));
        ranked.sort_unstable_by_key(|&(rank, _)| rank);
        Some(ranked.into_iter().map(|(_, entry)| entry).collect())
    }
}
