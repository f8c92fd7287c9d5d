//! The 128-bit record of a bucket.
//!
//! ```text
//! 127               67 66     65  64 63            0
//! │       nonce       │ MOVING │ kind │     item     │
//! ```
//!
//! Kind zero is the text's bucket without INITIALIZED.

use std::num::NonZero;
use std::ptr::NonNull;

use latchless_open::order::Nonce;
use latchless_open::{Item, Record, State};

const UNUSED: u64 = 0;
const LIVE: u64 = 1;
const REMOVED: u64 = 2;
const DETOUR: u64 = 3;
/// The bit that `LIVE` and `DETOUR` share.
const HAS_ITEM: u64 = 1;
const MOVING: u128 = 0b100 << 64;
const NONCE_SHIFT: u32 = 3;

/// An item that fits in a record.
pub trait Payload: Item {
    /// The item's word, and its nonce.
    fn to_words(self) -> (u64, u64);

    /// The inverse of `to_words`.
    fn from_words(item: u64, nonce: u64) -> Self;
}

impl Payload for u64 {
    #[inline(always)]
    fn to_words(self) -> (u64, u64) {
        (self, 0)
    }

    #[inline(always)]
    fn from_words(item: u64, _: u64) -> Self {
        item
    }
}

impl Payload for Record {
    #[inline(always)]
    fn to_words(self) -> (u64, u64) {
        (self.to_word(), self.nonce().0)
    }

    #[inline(always)]
    fn from_words(item: u64, nonce: u64) -> Self {
        Self::from_word(item, Nonce(nonce))
    }
}

#[inline(always)]
pub(crate) fn encode<I: Payload>(state: State<I>) -> u128 {
    let (kind, (item, nonce)) = match state {
        State::Unused => (UNUSED, (0, 0)),
        State::Removed => (REMOVED, (0, 0)),
        State::Live(item) => (LIVE, item.to_words()),
        // A 128-bit integer cannot carry provenance.
        State::Detour(detour) => (DETOUR, (detour.expose_provenance().get() as u64, 0)),
    };
    u128::from(nonce << NONCE_SHIFT | kind) << 64 | u128::from(item)
}

/// Unless the table `has_nonces`, the compiler is told that they are zero.
#[inline(always)]
pub(crate) fn decode<I: Payload>(record: u128, has_nonces: bool) -> State<I> {
    let (item, high) = (record as u64, (record >> 64) as u64);
    // A bit at a time, because a `match` on the kind becomes a jump through a table.
    match (high & HAS_ITEM != 0, high & REMOVED != 0) {
        (true, false) => State::Live(I::from_words(item, if has_nonces { high >> NONCE_SHIFT } else { 0 })),
        (true, true) => {
            State::Detour(NonNull::with_exposed_provenance(NonZero::new(item as usize).expect("a detour is not null")))
        }
        (false, false) => State::Unused,
        (false, true) => State::Removed,
    }
}

#[inline(always)]
pub(crate) fn is_moving(record: u128) -> bool {
    record & MOVING != 0
}

#[inline(always)]
pub(crate) fn moving(record: u128) -> u128 {
    record | MOVING
}
