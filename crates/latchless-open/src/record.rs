//! What the slot of a hash holds: the entries that have that hash, nearly always one.
//!
//! The papers take equal hashes for equal keys. In Rust `Eq` decides, and a `Hash`
//! may be as coarse as a constant.

use std::num::NonZero;
use std::ptr::NonNull;

use latchless_core::raw::{GOLDEN, Guard, When};
use latchless_reclaim::cache;

use crate::chain::List;
use crate::order::{Nonce, Order};
use crate::{Address, Item, Layout, Plan, Planner};

/// A layout whose slots belong to fingerprints and hold records.
///
/// # Safety
///
/// All that it reads behind a record's pointer is a `Header` that is the fingerprint. If its `Order` is kept, the
/// header is the stamp and a slot keeps its record's nonce. Otherwise each record that it decodes has [`Nonce::NONE`].
pub unsafe trait RecordLayout: Layout<Key = usize, Item = Record> {
    /// What it needs at the start of each entry.
    type Header: Default;
    /// Whether it keeps the order of insertion.
    type Order: Order;

    /// The header of an entry with this fingerprint.
    fn entry_header(fingerprint: usize, order: &Self::Order) -> Self::Header;
}

/// A hash as a slot knows it: mixed, so that its top bits make a good tag, and
/// neither zero nor using the three low bits. Hashes that become equal share a chain.
#[inline(always)]
pub(crate) fn address(hash: u64) -> Address<usize> {
    let fingerprint = (hash.wrapping_mul(GOLDEN) >> (u64::BITS - usize::BITS)) as usize & !0b111 | 0b1000;
    Address { key: fingerprint, hash: rehash(fingerprint) }
}

#[inline(always)]
pub(crate) fn rehash(fingerprint: usize) -> u64 {
    fingerprint as u64
}

/// One entry, or a chain of two or more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    /// Has [`Record::CHAIN`] set if it points to a chain.
    bits: NonNull<()>,
    /// Where an entry's key comes in the order of insertion. A chain has that of its newcomer.
    nonce: Nonce,
}

#[repr(C)]
struct Chain {
    fingerprint: usize,
    entries: List<Record>,
    /// The entry whose insert made this chain. The writer had witnessed all the others.
    newcomer: Option<Record>,
}

impl Record {
    /// The bit that marks a chain.
    pub const CHAIN: usize = 1;

    /// The pointer for a 128-bit slot, which cannot carry provenance.
    #[inline(always)]
    pub fn to_word(self) -> u64 {
        self.bits.expose_provenance().get() as u64
    }

    /// The inverse of [`to_word`](Self::to_word) and [`nonce`](Self::nonce).
    #[inline(always)]
    pub fn from_word(word: u64, nonce: Nonce) -> Self {
        let address = NonZero::new(word as usize).expect("a record's pointer is not null");
        Self { bits: NonNull::with_exposed_provenance(address), nonce }
    }

    #[inline(always)]
    pub(crate) fn from_parts(pointer: NonNull<()>, chain_bit: usize, nonce: Nonce) -> Self {
        Self { bits: pointer.map_addr(|address| address | chain_bit), nonce }
    }

    /// The pointer, which is a multiple of eight, and the chain bit.
    #[inline(always)]
    pub fn bits(self) -> NonNull<()> {
        self.bits
    }

    /// What a slot must keep of the order of insertion.
    #[inline(always)]
    pub fn nonce(self) -> Nonce {
        self.nonce
    }

    /// The place of an entry's key in the order of insertion.
    ///
    /// # Safety
    ///
    /// The record is one entry, and was found in a protected table.
    #[inline(always)]
    pub(crate) unsafe fn rank(self) -> Nonce {
        // SAFETY: by the contract. Only a layout whose entries have stamps keeps this nonce.
        if self.nonce == Nonce::IN_STAMP { unsafe { Nonce::stamped(self.bits) } } else { self.nonce }
    }

    #[inline(always)]
    fn chain(self) -> Option<NonNull<Chain>> {
        // SAFETY: the bit was added to a pointer to a chain.
        (self.bits.addr().get() & Self::CHAIN != 0).then(|| unsafe { self.bits.byte_sub(Self::CHAIN).cast() })
    }

    /// # Safety
    ///
    /// The record is protected for `'a`.
    #[inline(always)]
    unsafe fn list<'a>(self) -> Option<&'a List<Self>> {
        // SAFETY: by the contract.
        self.chain().map(|chain| unsafe { &chain.as_ref().entries })
    }

    /// A record of these entries.
    fn of(entries: List<Self>, newcomer: Option<Self>, fingerprint: usize) -> Self {
        let nonce = newcomer.map_or(Nonce::NONE, Self::nonce);
        match entries.get(0) {
            Some(only) if entries.len() == 1 => only,
            _ => Self::from_parts(cache::boxed(Chain { fingerprint, entries, newcomer }).cast(), Self::CHAIN, nonce),
        }
    }

    /// The entry at `index`.
    ///
    /// # Safety
    ///
    /// The record is protected.
    #[inline(always)]
    pub(crate) unsafe fn entry(self, index: usize) -> Option<Self> {
        // SAFETY: by the contract.
        unsafe { self.list() }.map_or((index == 0).then_some(self), |list| list.get(index))
    }

    #[inline(always)]
    pub(crate) fn is_chain(self) -> bool {
        self.chain().is_some()
    }

    /// The entry that `wanted` accepts, and its index.
    ///
    /// # Safety
    ///
    /// The record is protected.
    #[inline(always)]
    pub(crate) unsafe fn find(self, wanted: impl Fn(Self) -> bool) -> Option<(usize, Self)> {
        #[cold]
        fn in_chain(list: &List<Record>, wanted: impl Fn(Record) -> bool) -> Option<(usize, Record)> {
            list.find(&wanted)
        }

        // SAFETY: by the contract.
        match unsafe { self.list() } {
            None => wanted(self).then_some((0, self)),
            Some(list) => in_chain(list, wanted),
        }
    }

    /// Frees a chain, and not its entries, once no pin can see it.
    ///
    /// # Safety
    ///
    /// The record has just left its slot, in the table that `guard` protects.
    #[inline(always)]
    pub(crate) unsafe fn retire_chain(self, guard: &Guard<'_>) {
        /// # Safety
        ///
        /// It is a chain that nothing uses again.
        unsafe fn destroy(chain: NonNull<()>) {
            // SAFETY: by the contract.
            unsafe { cache::destroy(chain.cast::<Chain>()) }
        }

        if let Some(chain) = self.chain() {
            // SAFETY: by the contract. A chain holds nothing of the user's.
            unsafe { guard.retire_memory(chain.cast(), 256, destroy) };
        }
    }
}

impl Item for Record {
    type Errand = RecordErrand;

    const TARGET: Option<fn(Self) -> *const ()> = Some(|record| record.bits.as_ptr());

    #[inline(always)]
    unsafe fn witness(self) {
        if self.nonce == Nonce::IN_STAMP {
            // SAFETY: by the contract, which covers a chain's entries.
            unsafe { self.chain().map_or(Some(self), |chain| chain.as_ref().newcomer).map(|entry| entry.rank()) };
        }
    }

    #[inline(always)]
    unsafe fn release(self) {
        if let Some(chain) = self.chain() {
            // SAFETY: by the contract.
            unsafe { cache::destroy(chain) };
        }
    }
}

/// A write of one entry, all but the test of its key.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub(crate) fingerprint: usize,
    pub(crate) when: When<NonNull<()>>,
    /// The new entry, with the nonce that it takes if its key was absent.
    pub(crate) to: Option<Record>,
}

impl Change {
    #[inline(always)]
    pub(crate) fn may_insert(&self) -> bool {
        self.to.is_some() && self.when.admits(None)
    }

    /// [`Planner::plan`], for the key that `is_key` recognises in an entry.
    ///
    /// # Safety
    ///
    /// `current` is protected.
    #[inline(always)]
    pub(crate) unsafe fn plan(
        &self,
        current: Option<Record>,
        is_key: impl Fn(NonNull<()>) -> bool,
    ) -> Result<Plan<Record>, Option<Record>> {
        let when = self.when;
        let wanted = move |entry: Record| {
            if let When::Is(expected) = when { entry.bits == expected } else { is_key(entry.bits) }
        };
        // SAFETY: by the contract.
        let place = current.and_then(|record| unsafe { record.find(wanted) });
        let found = place.map(|(_, entry)| entry);
        if !when.admits(found.map(Record::bits)) || found.or(self.to).is_none() {
            return Err(found);
        }
        // SAFETY: by the contract.
        let to = self.to.map(|to| Record { nonce: found.map_or(to.nonce, |found| unsafe { found.rank() }), ..to });
        let after = match current {
            // SAFETY: by the contract.
            Some(record) if current != found => unsafe {
                record.edited(place.map(|(index, _)| index), to, self.fingerprint)
            },
            _ => to,
        };
        Ok(Plan { before: current, after, found, present: to.is_some() })
    }
}

impl Record {
    /// This record, which has other keys, with the entry at `index` replaced or removed, or with one added.
    ///
    /// # Safety
    ///
    /// The record is protected.
    #[cold]
    unsafe fn edited(self, index: Option<usize>, to: Option<Self>, fingerprint: usize) -> Option<Self> {
        // SAFETY: by the contract.
        let list = match (unsafe { self.list() }, index) {
            (Some(list), Some(index)) => list.edited(index, to),
            (Some(list), None) => to.map(|to| list.with(to)),
            (None, _) => to.map(|to| List::pair(self, to)),
        };
        list.map(|list| Self::of(list, to.filter(|_| index.is_none()), fingerprint))
    }
}

/// A write of an entry that any thread can plan. It knows its key by an entry that has it.
pub struct RecordErrand {
    pub(crate) change: Change,
    pub(crate) subject: NonNull<()>,
    /// Compares the keys of two entries.
    pub(crate) same_key: unsafe fn(NonNull<()>, NonNull<()>) -> bool,
}

impl Planner<Record> for RecordErrand {
    fn may_insert(&self) -> bool {
        self.change.may_insert()
    }

    unsafe fn plan(&self, current: Option<Record>) -> Result<Plan<Record>, Option<Record>> {
        // SAFETY: by the contract, both entries are protected. They are of the errand's table.
        unsafe { self.change.plan(current, |entry| entry == self.subject || (self.same_key)(self.subject, entry)) }
    }
}
