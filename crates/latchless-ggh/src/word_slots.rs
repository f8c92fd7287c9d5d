//! The slots of the word maps: a key and a value in 128 bits, four to a line.
//!
//! ```text
//!          127            64 63                 2 1 0
//! value    │     value      │         id         │ 01 │
//! old      │     value      │         id         │ 10 │
//! done     │     value      │         id         │ 11 │     only in a `CountedWordMap`
//! null     │    0 or 1      │          0         │ 00 │     1: it is tagged `old`
//! del      │    2 or 3      │         id         │ 00 │     3: the same
//! ```

use latchless_open::hint::{self, Candidates};
use latchless_open::line::{WideLine, halves, join};
use latchless_open::{Atomic, Intent, Layout, Scrambled, State};
use latchless_reclaim::sync::AtomicU128;

use crate::table;

const STAGE: u64 = 0b11;
const NO_VALUE: u64 = 0b00;
const VALUE: u64 = 0b01;
const OLD: u64 = 0b10;
const DONE: u64 = 0b11;

// What stands in the place of a value.
const NULL: u64 = 0;
const DEL: u64 = 2;
const IS_OLD: u64 = 1;

/// The layout in the picture above.
pub enum WordSlots {}

impl WordSlots {
    /// Whether a slot that has been tagged `old` has a value that is not known to have been moved.
    pub(crate) fn is_to_move(bits: u128) -> bool {
        halves(bits).0 & STAGE == OLD
    }

    /// Such a slot, once it has been. It keeps its value for readers.
    pub(crate) fn done(bits: u128) -> u128 {
        bits | u128::from(DONE)
    }
}

// SAFETY: zero is `null`, and the picture gives each state bits of its own. `tag_old` closes a line that fills in order.
unsafe impl Layout for WordSlots {
    type Id = Scrambled;
    type Item = u64;
    type Line = WideLine;
    type Atomic = AtomicU128;

    const SLOTS: usize = 4;

    #[inline]
    fn slot(line: &WideLine, at: usize) -> &AtomicU128 {
        &line.0[at % Self::SLOTS]
    }

    #[inline]
    fn state(bits: u128) -> State<u64> {
        match halves(bits) {
            (low, value) if low & STAGE != NO_VALUE => State::Live(value),
            (_, DEL..) => State::Removed,
            _ => State::Unused,
        }
    }

    #[inline]
    fn encode(id: Scrambled, state: State<u64>) -> u128 {
        match state {
            State::Live(value) => join(id.0 | VALUE, value),
            State::Removed => join(id.0, DEL),
            State::Unused | State::Detour(_) => unreachable!("no write makes this state"),
        }
    }

    #[inline]
    fn is_frozen(bits: u128) -> bool {
        let (low, high) = halves(bits);
        // `old` or `done`, or else without a value and tagged. There is no branch for a mixed table to mispredict.
        (low >> 1 | !low & high) & IS_OLD != 0
    }

    #[inline]
    fn frozen(bits: u128) -> u128 {
        let (low, high) = halves(bits);
        if low & STAGE == NO_VALUE { join(low, high | IS_OLD) } else { join(low & !STAGE | OLD, high) }
    }

    #[inline]
    fn candidates(line: &WideLine, id: Scrambled, intent: Intent) -> Candidates {
        hint::of_four(line, id.0, intent)
    }

    #[inline]
    unsafe fn inspect(line: &WideLine, at: usize, id: Scrambled, _: Intent) -> Option<u128> {
        let bits = Self::slot(line, at).read();
        let (low, high) = halves(bits);
        (low & !STAGE == id.0 || (low | high & !IS_OLD) == NULL).then_some(bits)
    }

    #[inline]
    unsafe fn id(_: &WideLine, _: usize, bits: u128) -> Scrambled {
        Scrambled(halves(bits).0 & !STAGE)
    }

    #[inline]
    unsafe fn freeze(line: &WideLine) -> usize {
        table::tag_old::<Self>(line)
    }

    #[inline]
    fn put(line: &mut WideLine, at: usize, id: Scrambled, value: u64) {
        *line.0[at].get_mut() = Self::encode(id, State::Live(value));
    }
}
