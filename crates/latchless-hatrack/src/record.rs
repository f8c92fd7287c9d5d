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

use latchless_open::line::{halves, join};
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
    #[inline]
    fn to_words(self) -> (u64, u64) {
        (self, 0)
    }

    #[inline]
    fn from_words(item: u64, _: u64) -> Self {
        item
    }
}

/// A record's nonce: a number, or nothing in a table that keeps no order.
pub trait Nonce: Copy + Eq + Default + 'static {
    fn to_word(self) -> u64;
    fn from_word(word: u64) -> Self;
}

impl Nonce for () {
    #[inline]
    fn to_word(self) -> u64 {
        0
    }

    #[inline]
    fn from_word(_: u64) {}
}

impl Nonce for u64 {
    #[inline]
    fn to_word(self) -> u64 {
        self
    }

    #[inline]
    fn from_word(word: u64) -> u64 {
        word
    }
}

impl<N: Nonce> Payload for Record<N> {
    #[inline]
    fn to_words(self) -> (u64, u64) {
        (to_word(self.bits), self.nonce.to_word())
    }

    #[inline]
    fn from_words(item: u64, nonce: u64) -> Self {
        Self { bits: to_pointer(item), nonce: N::from_word(nonce) }
    }
}

/// A 128-bit integer cannot carry provenance, so a pointer that goes into one exposes it.
#[inline]
pub(crate) fn to_word(pointer: NonNull<()>) -> u64 {
    pointer.expose_provenance().get() as u64
}

#[inline]
pub(crate) fn to_pointer(word: u64) -> NonNull<()> {
    NonNull::with_exposed_provenance(NonZero::new(word as usize).expect("a bucket's pointer is not null"))
}

#[inline]
pub(crate) fn encode<I: Payload>(state: State<I>) -> u128 {
    let (kind, (item, nonce)) = match state {
        State::Unused => (UNUSED, (0, 0)),
        State::Removed => (REMOVED, (0, 0)),
        State::Live(item) => (LIVE, item.to_words()),
        State::Detour(detour) => (DETOUR, (to_word(detour), 0)),
    };
    join(item, nonce << NONCE_SHIFT | kind)
}

#[inline]
pub(crate) fn decode<I: Payload>(record: u128) -> State<I> {
    let (item, high) = halves(record);
    // A bit at a time, because a `match` on the kind becomes a jump through a table.
    match (high & HAS_ITEM != 0, high & REMOVED != 0) {
        (true, false) => State::Live(I::from_words(item, high >> NONCE_SHIFT)),
        (true, true) => State::Detour(to_pointer(item)),
        (false, false) => State::Unused,
        (false, true) => State::Removed,
    }
}

#[inline]
pub(crate) fn is_moving(record: u128) -> bool {
    record & MOVING != 0
}

#[inline]
pub(crate) fn moving(record: u128) -> u128 {
    record | MOVING
}
