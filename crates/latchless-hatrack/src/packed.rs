//! A word of key and a word of item in one 128-bit bucket, which one exchange acquires and writes.
//!
//! ```text
//!            127            64 63                 2 1   0
//! live       │      item      │         id         │ m │ 1 │     m: MOVING
//! unused     │       0        │          0         │ m │ 0 │
//! removed    │       1        │         id         │ m │ 0 │
//! detour     │    pointer     │         id         │ 0 │ 0 │
//! ```
//!
//! It is the bucket of a `WordMap`, and with a fingerprint and a pointer the second layout of the text.

use std::marker::PhantomData;

use latchless_open::hint::{self, Candidates};
use latchless_open::line::{WideLine, halves, join};
use latchless_open::{Atomic, Fingerprint, Id, Intent, Layout, Record, Scrambled, State};
use latchless_reclaim::sync::AtomicU128;
use latchless_waitfree::order::NoOrder;
use latchless_waitfree::{EntryLayout, bucket};

use crate::record::{self, Payload};

const LIVE: u64 = 0b01;
const MOVING: u64 = 0b10;

// What stands in the place of an item.
const UNUSED: u64 = 0;
const REMOVED: u64 = 1;

/// An id of one word, whose two low bits are zero.
pub trait WordId: Id {
    fn to_word(self) -> u64;
    fn from_word(word: u64) -> Self;
}

impl WordId for Scrambled {
    #[inline]
    fn to_word(self) -> u64 {
        self.0
    }

    #[inline]
    fn from_word(word: u64) -> Self {
        Self(word)
    }
}

impl WordId for Fingerprint {
    #[inline]
    fn to_word(self) -> u64 {
        self.0 as u64
    }

    #[inline]
    fn from_word(word: u64) -> Self {
        Self(word as usize)
    }
}

/// The layout in the picture above, with ids `I` and items `T` that have no nonce.
pub struct Packed<I, T>(PhantomData<(I, T)>);

// SAFETY: zero is the unused bucket, and the picture gives each state bits of its own. A line fills in order.
unsafe impl<I: WordId, T: Payload> Layout for Packed<I, T> {
    type Id = I;
    type Item = T;
    type Line = WideLine;
    type Atomic = AtomicU128;

    const SLOTS: usize = 4;

    #[inline]
    fn slot(line: &WideLine, at: usize) -> &AtomicU128 {
        &line.0[at % Self::SLOTS]
    }

    #[inline]
    fn state(bits: u128) -> State<T> {
        match halves(bits) {
            (low, item) if low & LIVE != 0 => State::Live(T::from_words(item, 0)),
            (_, UNUSED) => State::Unused,
            (_, REMOVED) => State::Removed,
            (_, detour) => State::Detour(record::to_pointer(detour)),
        }
    }

    #[inline]
    fn encode(id: I, state: State<T>) -> u128 {
        let (low, high) = match state {
            State::Unused => (0, UNUSED),
            State::Removed => (id.to_word(), REMOVED),
            State::Live(item) => (id.to_word() | LIVE, item.to_words().0),
            State::Detour(detour) => (id.to_word(), record::to_word(detour)),
        };
        join(low, high)
    }

    #[inline]
    fn is_frozen(bits: u128) -> bool {
        halves(bits).0 & MOVING != 0
    }

    #[inline]
    fn frozen(bits: u128) -> u128 {
        bits | u128::from(MOVING)
    }

    #[inline]
    fn candidates(line: &WideLine, id: I, intent: Intent) -> Candidates {
        hint::of_four(line, id.to_word(), intent)
    }

    #[inline]
    unsafe fn inspect(line: &WideLine, at: usize, id: I, _: Intent) -> Option<u128> {
        let bits = Self::slot(line, at).read();
        let (low, high) = halves(bits);
        (low & !(LIVE | MOVING) == id.to_word() || low & !MOVING | high == UNUSED).then_some(bits)
    }

    #[inline]
    unsafe fn id(_: &WideLine, _: usize, bits: u128) -> I {
        I::from_word(halves(bits).0 & !(LIVE | MOVING))
    }

    #[inline]
    unsafe fn read(bits: u128) -> Option<T> {
        // SAFETY: the caller read the bits from a protected table, so a detour in them is still allocated.
        unsafe { bucket::read::<Self>(bits) }
    }

    #[inline]
    unsafe fn freeze(line: &WideLine) -> usize {
        // SAFETY: the caller protects the table, so any detour in the line is still allocated.
        unsafe { bucket::freeze::<Self>(line, true) }
    }

    #[inline]
    fn put(line: &mut WideLine, at: usize, id: I, item: T) {
        *line.0[at].get_mut() = Self::encode(id, State::Live(item));
    }
}

// SAFETY: it reads nothing behind a pointer, and keeps no order.
unsafe impl EntryLayout for Packed<Fingerprint, Record> {
    type Header = ();
    type Order = NoOrder;

    #[inline]
    fn entry_header(_: Fingerprint, _: &NoOrder) {}
}

#[cfg(all(test, not(latchless_model)))]
mod tests {
    use latchless_open::line::WideLine;
    use latchless_open::{Intent, Layout, Scrambled};

    use super::{LIVE, Packed};

    #[test]
    fn no_item_makes_a_bucket_look_unused() {
        type Words = Packed<Scrambled, u64>;
        for (id, item) in [(0, 0), (0, LIVE), (8, 0), (8, 8), (8, 8 | LIVE)] {
            // SAFETY: a line of zero bytes is valid, as `Layout` requires.
            let mut line: WideLine = unsafe { std::mem::zeroed() };
            Words::put(&mut line, 0, Scrambled(id), item);
            // SAFETY: a bucket of words points to nothing.
            let ends = |id| unsafe { Words::inspect(&line, 0, Scrambled(id), Intent::Claim) }.is_some();
            assert!(ends(id) && !ends(16), "id {id} with item {item}");
        }
    }
}
