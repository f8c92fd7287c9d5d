//! A [`Reader`] as the views and scans that `latchless-core` asks of a table.

use std::marker::PhantomData;

use latchless_core::Cursor;
use latchless_core::raw::{Entry, Reach, Scan, Start, View, WordView};

use crate::record::Entries;
use crate::scan::Slots;
use crate::{Fingerprint, Id, Key, Layout, Reader, Record};

impl<L: Layout<Id = Fingerprint, Item = Record<N>>, N: Copy + Eq + Default + 'static> Reader<L> {
    /// The records of single entries, in the order of a scan.
    pub fn records(self) -> impl Iterator<Item = Record<N>> {
        let mut scan = EntryScan::<L, N, ()>::new(self.slots(Start::FRONT));
        std::iter::from_fn(move || scan.next_record())
    }
}

impl<L, N, H, K, V> View<Entry<H, K, V>> for Reader<L>
where
    L: Layout<Id = Fingerprint, Item = Record<N>>,
    N: Copy + Eq + Default + 'static,
{
    type Scan = EntryScan<L, N, Entry<H, K, V>>;

    #[inline(always)]
    unsafe fn get(self, hash: u64, is_entry: impl Fn(Entry<H, K, V>) -> bool) -> Option<Entry<H, K, V>> {
        // SAFETY: the record is from the view's table, which the caller protects.
        self.find(
            Fingerprint::of(hash),
            hash,
            #[inline(always)]
            move |record| unsafe { record.find(is_entry) }.map(Record::entry),
        )
    }

    #[inline(always)]
    unsafe fn prefetch(self, hash: u64, reach: Reach) {
        match reach {
            Reach::Entry => self.prefetch_item(Fingerprint::of(hash), hash),
            _ => self.prefetch_home(Fingerprint::of(hash), hash, reach == Reach::SlotToWrite),
        }
    }

    unsafe fn scan(self) -> Self::Scan {
        EntryScan::new(self.slots(Start::FRONT))
    }

    unsafe fn scan_from(self, start: Start) -> Self::Scan {
        EntryScan::new(self.slots(start))
    }

    unsafe fn visit_stretch(self, cursor: &mut Cursor, visit: &mut dyn FnMut(Entry<H, K, V>)) -> bool {
        // SAFETY: the record is from the view's table, which the caller protects.
        let mut visit = |_, record: Record<N>| unsafe { record.entries() }.for_each(|found| visit(found.entry()));
        self.visit_slots(cursor, &Fingerprint::no_rehash, &mut visit)
    }

    unsafe fn capacity(self) -> usize {
        self.room()
    }
}

/// The entries of a table, as `T`s.
pub struct EntryScan<L: 'static, N, T> {
    slots: Slots<L>,
    /// The rest of the chain that is being walked.
    chain: Option<Entries<N>>,
    entries: PhantomData<T>,
}

impl<L: Layout<Item = Record<N>>, N: Copy + Eq + Default + 'static, T> EntryScan<L, N, T> {
    fn new(slots: Slots<L>) -> Self {
        Self { slots, chain: None, entries: PhantomData }
    }

    #[inline]
    fn next_record(&mut self) -> Option<Record<N>> {
        loop {
            if let Some(chain) = &mut self.chain {
                match chain.next() {
                    None => self.chain = None,
                    record => return record,
                }
            }
            let (_, _, record) = self.slots.next()?;
            if !record.is_chain() {
                return Some(record);
            }
            // SAFETY: the record is from the scan's table, which is protected while the scan is used.
            self.chain = Some(unsafe { record.entries() });
        }
    }
}

impl<L, N: Copy, T> Clone for EntryScan<L, N, T> {
    fn clone(&self) -> Self {
        Self { slots: self.slots.clone(), chain: self.chain.clone(), entries: PhantomData }
    }
}

impl<L: Layout<Item = Record<N>>, N: Copy + Eq + Default + 'static, H, K, V> Iterator
    for EntryScan<L, N, Entry<H, K, V>>
{
    type Item = Entry<H, K, V>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.next_record().map(Record::entry)
    }
}

impl<L: Layout<Item = Record<N>>, N: Copy + Eq + Default + 'static, H, K, V> Scan for EntryScan<L, N, Entry<H, K, V>> {
    fn split(&mut self) -> Option<Self> {
        self.slots.split().map(Self::new)
    }
}

impl<L: Layout<Item = u64, Id: Id<Key = B>>, B: Copy> WordView<B> for Reader<L> {
    type Scan = WordScan<L>;

    #[inline(always)]
    unsafe fn get(self, key: B, hash: u64) -> Option<u64> {
        self.find(key, hash, Some)
    }

    #[inline]
    unsafe fn prefetch(self, key: B, hash: u64) {
        self.prefetch_home(key, hash, false);
    }

    #[inline]
    unsafe fn prefetch_to_write(self, key: B, hash: u64) {
        self.prefetch_home(key, hash, true);
    }

    unsafe fn scan(self) -> WordScan<L> {
        WordScan(self.slots(Start::FRONT))
    }

    unsafe fn scan_from(self, start: Start) -> WordScan<L> {
        WordScan(self.slots(start))
    }

    unsafe fn visit_stretch(
        self,
        cursor: &mut Cursor,
        rehash: impl Fn(B) -> u64,
        visit: &mut dyn FnMut((B, u64)),
    ) -> bool {
        self.visit_slots(cursor, &rehash, &mut |key, value| visit((key, value)))
    }

    unsafe fn capacity(self) -> usize {
        self.room()
    }
}

/// The keys and values of a table.
pub struct WordScan<L: 'static>(Slots<L>);

impl<L> Clone for WordScan<L> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<L: Layout<Item = u64>> Iterator for WordScan<L> {
    type Item = (Key<L>, u64);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (store, slot, value) = self.0.next()?;
        Some((slot.id()?.key(store.region(slot.index), self.0.reader.seed), value))
    }
}

impl<L: Layout<Item = u64>> Scan for WordScan<L> {
    fn split(&mut self) -> Option<Self> {
        self.0.split().map(Self)
    }
}
