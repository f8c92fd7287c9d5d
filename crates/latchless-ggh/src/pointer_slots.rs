//! The slots of a `HashMap`: one tagged pointer each, eight to a line.
//!
//! ```text
//!          63    48 47                  3  2   1   0
//! null     │   0   │          0          │ 0 │ o │ 0 │     o: it is tagged `old`
//! value    │  tag  │       pointer       │ 0 │ o │ c │     c: it points to a chain
//! del      │         fingerprint         │ 1 │ o │ 0 │
//! ```
//!
//! A slot belongs to a hash's fingerprint, which is the first word of whatever it points to.

use std::ptr;

use latchless_open::hint::{self, Candidates};
use latchless_open::line::PointerLine;
use latchless_open::{Atomic, Fingerprint, Intent, Layout, Record, State, tag};
use latchless_reclaim::sync::{AtomicPtr, prefetch, prefetch_to_write};

use crate::table;

const OLD: usize = 0b010;
const DEL: usize = 0b100;

/// The layout in the picture above. If `LOCKED`, whoever finds an entry is about to take a lock in it.
pub enum PointerSlots<const LOCKED: bool> {}

// SAFETY: zero is `null`, and the picture gives each state bits of its own. `tag_old` closes a line that fills in order.
unsafe impl<const LOCKED: bool> Layout for PointerSlots<LOCKED> {
    type Id = Fingerprint;
    type Item = Record;
    type Line = PointerLine;
    type Atomic = AtomicPtr<()>;

    const SLOTS: usize = 8;
    const ID_IS_IN_ITEM: bool = true;

    #[inline]
    fn slot(line: &PointerLine, at: usize) -> &AtomicPtr<()> {
        &line.0[at % Self::SLOTS]
    }

    #[inline]
    fn state(bits: *mut ()) -> State<Record> {
        if bits.addr() & DEL != 0 { State::Removed } else { tag::record(bits).map_or(State::Unused, State::Live) }
    }

    #[inline]
    fn encode(id: Fingerprint, state: State<Record>) -> *mut () {
        match state {
            State::Live(record) => tag::tagged(record.bits, id),
            State::Removed => ptr::without_provenance_mut(id.0 | DEL),
            State::Unused | State::Detour(_) => unreachable!("no write makes this state"),
        }
    }

    #[inline]
    fn is_frozen(bits: *mut ()) -> bool {
        bits.addr() & OLD != 0
    }

    #[inline]
    fn frozen(bits: *mut ()) -> *mut () {
        bits.map_addr(|bits| bits | OLD)
    }

    #[inline]
    fn candidates(line: &PointerLine, id: Fingerprint, intent: Intent) -> Candidates {
        hint::of_eight(line, id.0, intent)
    }

    #[inline]
    unsafe fn inspect(line: &PointerLine, at: usize, id: Fingerprint, _: Intent) -> Option<*mut ()> {
        let bits = Self::slot(line, at).read();
        let ends = match Self::state(bits) {
            State::Live(record) => {
                if LOCKED {
                    // Fetch the line for writing, or the load below and the lock would each take it from another core.
                    // Fetch the next line too: a small key and value may end there, and would be read after the lock.
                    prefetch_to_write(record.bits.as_ptr());
                    prefetch(record.bits.as_ptr().wrapping_byte_add(32));
                }
                // SAFETY: the table is protected, and its entries and chains begin with their fingerprint.
                unsafe { tag::leads_to(bits, id) }
            }
            State::Removed => bits.addr() & !tag::STATE == id.0,
            _ => true,
        };
        ends.then_some(bits)
    }

    #[inline]
    unsafe fn id(_: &PointerLine, _: usize, bits: *mut ()) -> Fingerprint {
        // SAFETY: the bits are of a live slot in a protected table, whose entries and chains begin with a fingerprint.
        unsafe { tag::owner(bits) }
    }

    #[inline]
    unsafe fn freeze(line: &PointerLine) -> usize {
        table::tag_old::<Self>(line)
    }

    #[inline]
    fn put(line: &mut PointerLine, at: usize, id: Fingerprint, record: Record) {
        *line.0[at].get_mut() = Self::encode(id, State::Live(record));
    }
}
