//! What the slot of a hash holds: the entries that have that hash, nearly always one.
//!
//! The papers take equal hashes for equal keys. In Rust `Eq` decides, and a `Hash` may be as coarse as a constant.

use std::ptr::NonNull;

use latchless_core::raw::{Census, Entry, Guard, Tally};
use latchless_reclaim::cache;

use crate::Item;
use crate::chain::List;

/// One entry and a nonce `N` that goes with it, or a chain of two or more such.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record<N = ()> {
    /// The pointer, which is a multiple of eight, with [`Record::CHAIN`] if it leads to a chain.
    pub bits: NonNull<()>,
    /// What Hatrack keeps of the order of insertion. A chain has the default.
    pub nonce: N,
}

#[repr(C)]
struct Chain<N> {
    fingerprint: usize,
    entries: List<Record<N>>,
}

impl Record {
    /// The bit that marks a chain.
    pub const CHAIN: usize = 1;
}

impl<N: Copy + Eq + Default + 'static> Record<N> {
    /// The record of one entry.
    #[inline]
    pub fn new<H, K, V>(entry: Entry<H, K, V>, nonce: N) -> Self {
        Self { bits: entry.as_ptr().cast(), nonce }
    }

    /// The entry of a record that is no chain.
    #[inline]
    pub fn entry<H, K, V>(self) -> Entry<H, K, V> {
        Entry::from_ptr(self.bits.cast())
    }

    #[inline]
    pub(crate) fn is_chain(self) -> bool {
        self.chain().is_some()
    }

    #[inline]
    fn chain(self) -> Option<NonNull<Chain<N>>> {
        // SAFETY: the bit was added to a pointer to a chain.
        (self.bits.addr().get() & Record::CHAIN != 0).then(|| unsafe { self.bits.byte_sub(Record::CHAIN).cast() })
    }

    /// # Safety
    ///
    /// The record is protected for `'a`.
    #[inline]
    unsafe fn list<'a>(self) -> Option<&'a List<Self>> {
        // SAFETY: a chain does not change, and is protected with its record.
        self.chain().map(|chain| unsafe { &chain.as_ref().entries })
    }

    /// The record of each entry.
    ///
    /// # Safety
    ///
    /// The record is protected while the result is used.
    #[inline]
    pub unsafe fn entries(self) -> Entries<N> {
        Entries { record: self, next: 0 }
    }

    /// The record of the entry that `wanted` accepts.
    ///
    /// # Safety
    ///
    /// The record is protected.
    #[inline(always)]
    pub unsafe fn find<H, K, V>(self, wanted: impl Fn(Entry<H, K, V>) -> bool) -> Option<Self> {
        // SAFETY: the caller protects the record.
        match unsafe { self.list() } {
            None => wanted(self.entry()).then_some(self),
            Some(list) => Self::find_in_chain(list, wanted),
        }
    }

    /// It takes `wanted` by value, so that its caller can keep that in registers.
    #[cold]
    fn find_in_chain<H, K, V>(list: &List<Self>, wanted: impl Fn(Entry<H, K, V>) -> bool) -> Option<Self> {
        list.find(&|record| wanted(record.entry())).map(|(_, record)| record)
    }

    /// This record, which has other keys, with the entry `found` replaced or removed, or with one added.
    ///
    /// # Safety
    ///
    /// The record is protected.
    #[cold]
    unsafe fn edited_chain(self, found: Option<Self>, to: Option<Self>, fingerprint: usize) -> Option<Self> {
        // SAFETY: the caller protects the record.
        let entries = match (unsafe { self.list() }, found) {
            (Some(list), Some(found)) => {
                list.edited(list.find(&|entry| entry == found).expect("it was found here").0, to)
            }
            (Some(list), None) => to.map(|to| list.with(to)),
            (None, _) => to.map(|to| List::pair(self, to)),
        }?;
        if entries.len() == 1 {
            return entries.get(0);
        }
        let chain = cache::boxed(Chain { fingerprint, entries }).cast::<()>();
        Some(Self { bits: chain.map_addr(|address| address | Record::CHAIN), nonce: N::default() })
    }

    /// Retires the entries of a slot that has been emptied, and shows each to `removed`. One has been counted out already.
    ///
    /// # Safety
    ///
    /// The caller has just taken the record out of the table that `guard` protects. Its entries are of these types.
    pub unsafe fn retire_entries<H, K, V>(self, removed: &dyn Fn(Entry<H, K, V>), census: &Census, guard: &Guard<'_>) {
        // SAFETY: the guard protects the record, and nothing leads a later pin to its entries.
        unsafe {
            for (nth, entry) in self.entries().map(Self::entry).enumerate() {
                if nth > 0 {
                    census.tally(Tally::remove);
                }
                removed(entry);
                entry.retire(guard);
            }
        }
    }
}

impl<N: Copy + Eq + Default + 'static> Item for Record<N> {
    const TARGET: Option<fn(Self) -> *const ()> = Some(|record| record.bits.as_ptr());

    #[inline]
    unsafe fn edited(before: Option<Self>, found: Option<Self>, to: Option<Self>, header: usize) -> Option<Self> {
        match before {
            // SAFETY: the caller protects the record.
            Some(record) if before != found => unsafe { record.edited_chain(found, to, header) },
            _ => to,
        }
    }

    #[inline]
    unsafe fn free(self) {
        if let Some(chain) = self.chain() {
            // SAFETY: the caller has the last use of it.
            unsafe { destroy::<N>(chain.cast()) };
        }
    }

    #[inline]
    unsafe fn retire(self, guard: &Guard<'_>) {
        #[cold]
        unsafe fn retire_chain<N>(chain: NonNull<Chain<N>>, guard: &Guard<'_>) {
            // SAFETY: it has left its slot, and holds nothing of the user's.
            unsafe { guard.retire_memory(chain.cast(), 256, destroy::<N>) };
        }

        if let Some(chain) = self.chain() {
            // SAFETY: the caller has taken it out of its slot.
            unsafe { retire_chain(chain, guard) };
        }
    }
}

/// # Safety
///
/// It is a chain that nothing uses again.
#[cold]
unsafe fn destroy<N>(chain: NonNull<()>) {
    // SAFETY: `edited_chain` boxed it with this type.
    unsafe { cache::destroy(chain.cast::<Chain<N>>()) }
}

/// The entries of a protected record.
#[derive(Clone)]
pub struct Entries<N> {
    record: Record<N>,
    next: usize,
}

impl<N: Copy + Eq + Default + 'static> Iterator for Entries<N> {
    type Item = Record<N>;

    #[inline]
    fn next(&mut self) -> Option<Record<N>> {
        self.next += 1;
        // SAFETY: `Record::entries` asks that the record be protected.
        match unsafe { self.record.list() } {
            Some(list) => list.get(self.next - 1),
            None => (self.next == 1).then_some(self.record),
        }
    }
}
