//! What a write does, given what its slot has.

use std::cell::Cell;

use latchless_core::raw::{Arrival, Census, Entry, Tally, When};

use crate::{Intent, Place, Record};

/// Where a write goes, and how.
#[derive(Clone, Copy, Debug)]
pub struct Target<I> {
    /// The place of its key.
    pub place: Place<I>,
    /// Whether it may insert.
    pub intent: Intent,
    /// Whether to take the key's line for writing at once, because a change is likely and nothing has yet.
    pub wants_line: bool,
}

impl<I> Target<I> {
    /// Of a write that changes only a key that is present.
    #[inline]
    pub fn present(place: Place<I>) -> Self {
        Self { place, intent: Intent::Find, wants_line: true }
    }
}

/// The answer of a write to the item in its slot.
#[derive(Clone, Copy, Debug)]
pub struct Decision<I> {
    /// What the key has, which the write returns. In a chain it is one part of the slot's item.
    pub found: Option<I>,
    /// Whether the key is to change.
    pub writes: bool,
    /// What it is to have then.
    pub to: Option<I>,
}

impl<I: Copy> Decision<I> {
    /// To give the key `to`, if the write's condition `holds`.
    #[inline]
    pub fn new(found: Option<I>, holds: bool, to: Option<I>) -> Self {
        Self { found, writes: holds && (found.is_some() || to.is_some()), to }
    }

    /// To remove all that the slot has.
    pub fn remove(found: Option<I>) -> Self {
        Self::new(found, true, None)
    }

    /// Gives notice of an insert, which must come before its exchange.
    #[inline]
    pub fn arrival<'c>(&self, census: &'c Census) -> Option<Arrival<'c>> {
        self.found.is_none().then(|| census.arrival())
    }

    /// Counts a write that has taken effect, with the notice that was given of it.
    #[inline]
    pub fn count(&self, census: &Census, arrival: Option<Arrival<'_>>) {
        match (self.found, self.to) {
            (None, _) => _ = arrival.map(Arrival::count),
            (Some(_), None) => _ = census.tally(Tally::remove),
            (Some(_), Some(_)) => {}
        }
    }
}

impl Decision<u64> {
    /// Of a write of a word.
    #[inline]
    pub fn of_word(found: Option<u64>, when: When<u64>, to: Option<u64>) -> Self {
        Self::new(found, when.admits(found), to)
    }

    /// Of an update that calls its closure once, on the first value that it meets, and holds only while the key has
    /// that value. `offer` keeps the value and the answer.
    #[inline]
    pub fn of_update(found: Option<u64>, update: impl Fn(u64) -> u64, offer: &Cell<Option<(u64, u64)>>) -> Self {
        offer.set(offer.get().or_else(|| found.map(|seen| (seen, update(seen)))));
        Self::of_offer(found, offer.get())
    }

    /// The same, with no further call.
    #[inline]
    pub fn of_offer(found: Option<u64>, offer: Option<(u64, u64)>) -> Self {
        Self::new(found, offer.is_some_and(|(seen, _)| found == Some(seen)), offer.map(|(_, new)| new))
    }
}

impl<N: Copy + Eq + Default + 'static> Decision<Record<N>> {
    /// Of a write of an entry, whose slot has `record`.
    ///
    /// # Safety
    ///
    /// The record is protected, and its entries are of these types.
    #[inline(always)]
    pub unsafe fn of_entry<H, K, V>(
        record: Option<Record<N>>,
        is_key: impl Fn(&K) -> bool + Copy,
        when: When<Entry<H, K, V>>,
        to: Option<Record<N>>,
    ) -> Self {
        let is_wanted = move |entry: Entry<H, K, V>| match when {
            When::Is(expected) => entry == expected,
            // SAFETY: the entry is one of the protected record's.
            _ => is_key(unsafe { entry.key() }),
        };
        // SAFETY: the caller protects the record.
        let found = record.and_then(|record| unsafe { record.find(is_wanted) });
        Self::new(found, when.admits(found.map(Record::entry)), to)
    }
}
