//! An engine whose slots point to entries on the heap, as a `Table`.

use std::marker::PhantomData;
use std::ptr::NonNull;

use latchless_core::raw::{Census, Cleared, Cut, Draft, Entry, Guard, Reach, Scan, Start, Table, View, When};
use latchless_core::{Cursor, TryReserveError};
use latchless_reclaim::sync::prefetch;

use crate::layout::Cell;
use crate::order::{Nonce, Order};
use crate::record::{Change, RecordErrand, address, rehash};
use crate::scan::Items;
use crate::{Edit, Engine, Freeze, Item, Plan, Planner, Reader, Record, RecordLayout, Writer};

/// The [`Table`] of engine `E`.
pub struct Entries<E: Engine<Layout: RecordLayout>> {
    engine: E,
    order: <E::Layout as RecordLayout>::Order,
}

struct EntryEdit<'a, H, K, V, F> {
    change: Change,
    is_key: F,
    draft: Option<&'a Draft<'a, H, K, V>>,
}

impl<H, K, V, F: Copy> Clone for EntryEdit<'_, H, K, V, F> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<H, K, V, F: Copy> Copy for EntryEdit<'_, H, K, V, F> {}

#[inline(always)]
fn entry<H, K, V>(pointer: NonNull<()>) -> Entry<H, K, V> {
    Entry::from_ptr(pointer.cast())
}

impl<H, K, V, F: Fn(&K) -> bool + Copy> Planner<Record> for EntryEdit<'_, H, K, V, F> {
    #[inline(always)]
    fn may_insert(&self) -> bool {
        self.change.may_insert()
    }

    /// An insert has asked for it already, before it made its entry.
    #[inline(always)]
    fn wants_line(&self) -> bool {
        self.change.to.is_none()
    }

    #[inline(always)]
    unsafe fn plan(&self, current: Option<Record>) -> Result<Plan<Record>, Option<Record>> {
        let is_key = self.is_key;
        // SAFETY: by the contract, which covers the entries of the record.
        unsafe { self.change.plan(current, move |stored| is_key(entry::<H, K, V>(stored).key())) }
    }
}

impl<H, K: Eq, V, F: Fn(&K) -> bool + Copy> Edit<Record> for EntryEdit<'_, H, K, V, F> {
    /// The key that a removal borrows cannot be shared, but the entry that it would remove has an equal one.
    unsafe fn errand(&self, read: &dyn Fn() -> Option<Record>) -> Result<RecordErrand, Option<Record>> {
        /// # Safety
        ///
        /// Both are live entries of these types.
        unsafe fn same_key<H, K: Eq, V>(a: NonNull<()>, b: NonNull<()>) -> bool {
            // SAFETY: by the contract.
            unsafe { entry::<H, K, V>(a).key() == entry::<H, K, V>(b).key() }
        }

        self.draft.inspect(|draft| draft.expose());
        let subject = match self.change.to {
            Some(draft) => draft,
            // SAFETY: by the contract, and the plan is not carried out.
            None => unsafe {
                let plan = self.plan(read())?;
                plan.discard();
                plan.found.ok_or(None)?
            },
        };
        Ok(RecordErrand { change: self.change, subject: subject.bits(), same_key: same_key::<H, K, V> })
    }

    #[inline(always)]
    unsafe fn commit(&self, plan: &Plan<Record>, guard: &Guard<'_>) {
        self.draft.inspect(|draft| draft.publish());
        // SAFETY: the plan took both out of the table, and no other plan can have.
        unsafe {
            if let Some(record) = plan.before {
                record.retire_chain(guard);
            }
            if let Some(found) = plan.found {
                entry::<H, K, V>(found.bits()).retire(guard);
            }
        }
    }
}

// SAFETY: all shared state is atomic. An entry is in one slot of a current store from its
// commit to its retirement. User code runs only while planning, and never while a change is half made.
unsafe impl<E: Engine<Layout = L>, L: RecordLayout, K, V> Table<K, V> for Entries<E> {
    type Header = L::Header;
    type View = Reader<E>;

    const EMPTY: Self = Self { engine: E::EMPTY, order: L::Order::NEW };

    fn is_lock_free() -> bool {
        L::Cell::is_lock_free()
    }

    #[inline(always)]
    fn census(&self) -> &Census {
        &self.engine.root().census
    }

    #[inline(always)]
    unsafe fn view(&self) -> Reader<E> {
        // SAFETY: by the contract.
        unsafe { Reader::new(&self.engine) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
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
        let address = address(hash);
        let to = draft.map(|draft| {
            let header = draft.entry().as_ptr();
            // SAFETY: until a draft is published, no other thread reads its header.
            unsafe { header.write(L::entry_header(address.key, &self.order)) };
            Record::from_parts(header.cast(), 0, L::Order::FIRST)
        });
        let change = Change { fingerprint: address.key, when: when.map(|entry| entry.as_ptr().cast()), to };
        // SAFETY: by the contract.
        let found =
            unsafe { Writer::write(&self.engine, guard, &rehash, address, EntryEdit { change, is_key, draft }) };
        found.map(|found| entry(found.bits()))
    }

    unsafe fn grow(&self, capacity: usize, guard: &Guard<'_>) -> Result<(), TryReserveError> {
        // SAFETY: by the contract.
        unsafe { Writer::with(&self.engine, guard, &rehash, |writer| writer.reserve(capacity)) }
    }

    unsafe fn expect(&self, capacity: usize, original: Option<&Self>, guard: &Guard<'_>) {
        // SAFETY: by the contract.
        unsafe {
            Writer::with(&self.engine, guard, &rehash, |writer| {
                writer.expect(capacity, original.map(|table| table.engine.root()))
            })
        };
    }

    unsafe fn clear_from(&self, from: u64, removed: &dyn Fn(Entry<L::Header, K, V>), guard: &Guard<'_>) -> Cleared {
        // SAFETY: by the contract. Each record has just been taken out of its slot, with all its entries.
        unsafe {
            let mut take = |_, record: Record| {
                let entries = (0..).map_while(|index| record.entry(index)).map(|found| entry(found.bits()));
                let count = entries.inspect(|&entry| removed(entry)).map(|entry| entry.retire(guard)).count();
                record.retire_chain(guard);
                count
            };
            Writer::with(&self.engine, guard, &rehash, |writer| writer.clear(from, &mut take))
        }
    }

    unsafe fn shrink(&self, guard: &Guard<'_>) {
        // SAFETY: by the contract.
        unsafe { Writer::with(&self.engine, guard, &rehash, |writer| writer.shrink()) };
    }

    unsafe fn oldest_first(view: Reader<E>) -> Option<Vec<Entry<L::Header, K, V>>> {
        (L::Order::FIRST != Nonce::NONE).then(|| view.in_order())
    }
}

impl<E: Freeze<Layout = L>, L: RecordLayout> Entries<E> {
    /// A view of the table at one instant.
    ///
    /// # Safety
    ///
    /// `guard` protects the table for as long as the view is used.
    pub unsafe fn freeze(&self, guard: &Guard<'_>) -> Reader<E> {
        // SAFETY: by the contract.
        unsafe { Writer::with(&self.engine, guard, &rehash, E::freeze) }
    }

    /// The same, at the instant when `meanwhile` makes `cut`.
    ///
    /// # Safety
    ///
    /// As for [`freeze`](Self::freeze).
    pub unsafe fn freeze_at(&self, cut: &Cut, meanwhile: &mut dyn FnMut(), guard: &Guard<'_>) -> Reader<E> {
        // SAFETY: by the contract.
        unsafe { Writer::with(&self.engine, guard, &rehash, |writer| E::freeze_at(writer, cut, meanwhile)) }
    }
}

impl<E: Engine<Layout = L>, L: RecordLayout> Reader<E> {
    /// The entries, oldest key first.
    pub fn in_order<K, V>(self) -> Vec<Entry<L::Header, K, V>> {
        let mut scan = EntryScan::<E, ()>::new(self, Start::FRONT);
        // SAFETY: a reader's table is protected, and the scan yields single entries.
        let ranked = || scan.next_record().map(|record| (unsafe { record.rank() }, record.bits()));
        let mut entries: Vec<_> = std::iter::from_fn(ranked).collect();
        entries.sort_unstable_by_key(|&(rank, _)| rank);
        entries.into_iter().map(|(_, bits)| entry(bits)).collect()
    }
}

impl<E: Engine<Layout: RecordLayout>> Drop for Entries<E> {
    fn drop(&mut self) {
        // SAFETY: access is exclusive, and each chain is in one slot.
        unsafe {
            let mut items = Reader::new(&self.engine).items(Start::FRONT);
            while let Some(met) = items.next() {
                met.item.release();
            }
        }
    }
}

impl<E: Engine<Layout = L>, L: RecordLayout, H, K, V> View<Entry<H, K, V>> for Reader<E> {
    type Scan = EntryScan<E, Entry<H, K, V>>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn get(self, hash: u64, is_entry: impl Fn(Entry<H, K, V>) -> bool) -> Option<Entry<H, K, V>> {
        let is_wanted = move |record: Record| is_entry(entry(record.bits()));
        // SAFETY: by the contract.
        self.read(
            address(hash),
            #[inline(always)]
            move |record| unsafe { record.find(is_wanted) }.map(|found| entry(found.bits())),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn prefetch(self, hash: u64, reach: Reach) {
        if reach == Reach::Slot {
            self.prefetch_home(address(hash));
        } else if reach == Reach::SlotToWrite {
            self.prefetch_home_to_write(address(hash));
        } else if let Some(record) = self.guess(address(hash)) {
            prefetch(record.bits().as_ptr());
        }
    }

    unsafe fn scan(self) -> Self::Scan {
        EntryScan::new(self, Start::FRONT)
    }

    unsafe fn scan_from(self, start: Start) -> Self::Scan {
        EntryScan::new(self, start)
    }

    unsafe fn visit_stretch(self, cursor: &mut Cursor, visit: &mut dyn FnMut(Entry<H, K, V>)) -> bool {
        // SAFETY: the record was read from the view's table, which the caller protects.
        self.visit_slots(cursor, rehash, |_, record| unsafe {
            record.witness();
            (0..).map_while(|index| record.entry(index)).for_each(|found| visit(entry(found.bits())));
        })
    }

    unsafe fn capacity(self) -> usize {
        self.room()
    }
}

/// The entries of a table, as `T`s.
pub struct EntryScan<E: Engine, T> {
    items: Items<E>,
    /// The chain that is being walked, and the index of its next entry.
    chain: Option<(Record, usize)>,
    entries: PhantomData<T>,
}

impl<E: Engine<Layout = L>, L: RecordLayout, T> EntryScan<E, T> {
    fn new(reader: Reader<E>, start: Start) -> Self {
        Self { items: reader.items(start), chain: None, entries: PhantomData }
    }

    #[inline]
    fn next_record(&mut self) -> Option<Record> {
        loop {
            if let Some((chain, index)) = self.chain.take() {
                // SAFETY: the chain was read from the scan's store, which is protected.
                if let Some(entry) = unsafe { chain.entry(index) } {
                    self.chain = Some((chain, index + 1));
                    return Some(entry);
                }
            }
            let record = self.items.next()?.item;
            // SAFETY: the scan's table is protected.
            unsafe { record.witness() };
            if !record.is_chain() {
                return Some(record);
            }
            self.chain = Some((record, 0));
        }
    }
}

impl<E: Engine, T> Clone for EntryScan<E, T> {
    fn clone(&self) -> Self {
        Self { items: self.items.clone(), ..*self }
    }
}

impl<E: Engine<Layout = L>, L: RecordLayout, H, K, V> Iterator for EntryScan<E, Entry<H, K, V>> {
    type Item = Entry<H, K, V>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.next_record().map(|record| entry(record.bits()))
    }
}

impl<E: Engine<Layout = L>, L: RecordLayout, H, K, V> Scan for EntryScan<E, Entry<H, K, V>> {
    fn split(&mut self) -> Option<Self> {
        self.items.split().map(|items| Self { items, chain: None, entries: PhantomData })
    }
}
