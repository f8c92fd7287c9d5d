//! A word of key and a word of value in one 128-bit slot, which one exchange claims and writes.
//!
//! ```text
//!             127            64 63                 2 1 0
//! live        │     value      │         id         │ 01 │
//! old         │     value      │         id         │ 10 │   frozen
//! done        │     value      │         id         │ 11 │   frozen and copied
//! unused      │    0 or 1      │          0         │ 00 │   1: frozen
//! removed     │    2 or 3      │         id         │ 00 │   3: frozen
//! detour      │    pointer     │         id         │ 00 │
//! ```
//!
//! A [`Packing`] says what the two words are, and how the key leaves two bits for the state.

use std::marker::PhantomData;
use std::num::NonZero;
use std::ptr::NonNull;

use latchless_reclaim::sync::AtomicU128;

use super::hint::{self, Candidates};
use super::packing::{Hashed, Packing, Scrambled};
use super::{Cell, Done, Intent, Layout, State};
use crate::RecordLayout;
use crate::order::NoOrder;

const STAGE: u64 = 0b11;
const NO_VALUE: u64 = 0b00;
const LIVE: u64 = 0b01;
const OLD: u64 = 0b10;
const DONE: u64 = 0b11;

// What stands in the place of the value.
const UNUSED: u64 = 0;
const REMOVED: u64 = 2;
const FROZEN: u64 = 1;
const FIRST_POINTER: u64 = 4;

/// The layout of every `WordMap`, and with [`Hashed`] of a `HashMap`.
pub struct Packed<P = Scrambled>(PhantomData<P>);

#[repr(align(64))]
pub struct Line([AtomicU128; 4]);

#[inline(always)]
fn join(low: u64, high: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

#[inline(always)]
fn halves(raw: u128) -> (u64, u64) {
    (raw as u64, (raw >> 64) as u64)
}

// SAFETY: zero is the unused slot, and the picture above gives each state bits of its own.
unsafe impl<P: Packing> Layout for Packed<P> {
    type Key = P::Key;
    type Item = P::Item;
    type Id = u64;
    type Line = Line;
    type Cell = AtomicU128;

    const SLOTS: usize = 4;
    const REGIONS: usize = P::REGIONS;
    const FILLS_IN_ORDER: bool = true;

    #[inline(always)]
    fn identify(key: P::Key, salt: u64) -> (u64, usize) {
        let word = P::pack_key(key, salt);
        (word & !STAGE, word as usize % P::REGIONS)
    }

    #[inline(always)]
    fn stir(id: u64, salt: u64) -> u64 {
        P::stir(id, salt)
    }

    #[inline(always)]
    fn candidates(line: &Line, id: u64) -> Candidates {
        hint::of_four(line, id)
    }

    #[inline(always)]
    unsafe fn inspect(line: &Line, slot: usize, id: u64, _: Intent) -> Option<u128> {
        let raw = Self::cell(line, slot).read();
        let (low, high) = halves(raw);
        (low & !STAGE == id || (low | high & !FROZEN) == UNUSED).then_some(raw)
    }

    #[inline(always)]
    fn cell(line: &Line, slot: usize) -> &AtomicU128 {
        &line.0[slot % Self::SLOTS]
    }

    #[inline(always)]
    unsafe fn key(_: &Line, _: usize, raw: u128, region: usize, salt: u64) -> P::Key {
        P::unpack_key(halves(raw).0 & !STAGE | region as u64, salt)
    }

    #[inline(always)]
    fn state(raw: u128) -> State<P::Item> {
        let (low, high) = halves(raw);
        match NonZero::new(high as usize) {
            _ if low & STAGE != NO_VALUE => State::Live(P::unpack_item(high)),
            _ if high < REMOVED => State::Unused,
            Some(address) if high >= FIRST_POINTER => State::Detour(NonNull::with_exposed_provenance(address)),
            _ => State::Removed,
        }
    }

    #[inline(always)]
    fn encode(id: u64, state: State<P::Item>) -> u128 {
        match state {
            State::Unused => 0,
            State::Removed => join(id, REMOVED),
            State::Live(item) => join(id | LIVE, P::pack_item(item)),
            // A 128-bit integer cannot carry provenance.
            State::Detour(pointer) => join(id, pointer.expose_provenance().get() as u64),
        }
    }

    #[inline(always)]
    fn is_frozen(raw: u128) -> bool {
        let (low, high) = halves(raw);
        if low & STAGE == NO_VALUE { high & FROZEN != 0 } else { low & STAGE != LIVE }
    }

    #[inline(always)]
    fn frozen(raw: u128) -> u128 {
        let (low, high) = halves(raw);
        if low & STAGE == NO_VALUE { join(low, high | FROZEN) } else { join(low & !STAGE | OLD, high) }
    }
}

impl Done for Packed {
    #[inline(always)]
    fn is_done(raw: u128) -> bool {
        halves(raw).0 & STAGE != OLD
    }

    #[inline(always)]
    fn done(raw: u128) -> u128 {
        raw | u128::from(DONE)
    }
}

// SAFETY: it reads nothing behind a pointer, and decodes no nonce.
unsafe impl RecordLayout for Packed<Hashed> {
    type Header = ();
    type Order = NoOrder;

    #[inline(always)]
    fn entry_header(_: usize, _: &NoOrder) {}
}
