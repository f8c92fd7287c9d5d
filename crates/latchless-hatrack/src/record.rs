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
        (expose(self.bits()), self.nonce())
    }

    #[inline(always)]
    fn from_words(item: u64, nonce: u64) -> Self {
        Self::from_parts(recover(item), 0, nonce)
    }
}

/// A 128-bit integer cannot carry provenance.
#[inline(always)]
fn expose(pointer: NonNull<()>) -> u64 {
    pointer.expose_provenance().get() as u64
}

#[inline(always)]
fn recover(word: u64) -> NonNull<()> {
    NonNull::with_exposed_provenance(NonZero::new(word as usize).expect("a record's pointer is not null"))
}

#[inline(always)]
pub(crate) fn encode<I: Payload>(state: State<I>) -> u128 {
    let (kind, (item, nonce)) = match state {
        State::Unused => (UNUSED, (0, 0)),
        State::Removed => (REMOVED, (0, 0)),
        State::Live(item) => (LIVE, item.to_words()),
        State::Detour(detour) => (DETOUR, (expose(detour), 0)),
    };
    u128::from(nonce << NONCE_SHIFT | kind) << 64 | u128::from(item)
}

#[inline(always)]
pub(crate) fn decode<I: Payload>(record: u128) -> State<I> {
    let (item, high) = (record as u64, (record >> 64) as u64);
    // A bit at a time, because a `match` on the kind becomes a jump through a table.
    match (high & HAS_ITEM != 0, high & REMOVED != 0) {
        (true, false) => State::Live(I::from_words(item, high >> NONCE_SHIFT)),
        (true, true) => State::Detour(recover(item)),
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
