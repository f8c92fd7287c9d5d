//! One tagged pointer a bucket, and no atomic wider than that.
//!
//! ```text
//!           63    48 47                  3  2   1   0
//! unused    │   0   │          0          │ 0 │ m │ 0 │     m: MOVING
//! live      │  tag  │       pointer       │ 0 │ m │ c │     c: it points to a chain
//! removed   │         fingerprint         │ 1 │ m │ 0 │
//! detour    │  tag  │       pointer       │ 1 │ 0 │ 1 │
//! ```
//!
//! A bucket belongs to a hash's fingerprint, which is the first word of whatever it points to.

use std::ptr;

use latchless_open::hint::{self, Candidates};
use latchless_open::line::PointerLine;
use latchless_open::{Atomic, Fingerprint, Intent, Layout, Record, State, tag};
use latchless_reclaim::sync::AtomicPtr;
use latchless_waitfree::order::NoOrder;
use latchless_waitfree::{EntryLayout, Writes, bucket};

const MOVING: usize = 0b010;
const REMOVED: usize = 0b100;
const DETOUR: usize = 0b101;

/// This variant's writes are always wait-free.
pub enum Announced {}

impl Writes for Announced {
    const ANNOUNCES: bool = true;
}

/// The layout in the picture above.
pub enum Tagged {}

// SAFETY: zero is the unused bucket, and the picture gives each state bits of its own. A line fills in order.
unsafe impl Layout for Tagged {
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
        match bits.addr() & DETOUR {
            ..REMOVED => tag::record(bits).map_or(State::Unused, State::Live),
            REMOVED => State::Removed,
            _ => tag::pointer(bits).map_or(State::Removed, State::Detour),
        }
    }

    #[inline]
    fn encode(id: Fingerprint, state: State<Record>) -> *mut () {
        match state {
            State::Unused => ptr::null_mut(),
            State::Removed => ptr::without_provenance_mut(id.0 | REMOVED),
            State::Live(record) => tag::tagged(record.bits, id),
            State::Detour(pointer) => tag::tagged(pointer, id).map_addr(|bits| bits | DETOUR),
        }
    }

    #[inline]
    fn is_frozen(bits: *mut ()) -> bool {
        bits.addr() & MOVING != 0
    }

    #[inline]
    fn frozen(bits: *mut ()) -> *mut () {
        bits.map_addr(|bits| bits | MOVING)
    }

    #[inline]
    fn candidates(line: &PointerLine, id: Fingerprint, intent: Intent) -> Candidates {
        hint::of_eight(line, id.0, intent)
    }

    #[inline]
    unsafe fn inspect(line: &PointerLine, at: usize, id: Fingerprint, _: Intent) -> Option<*mut ()> {
        let bits = Self::slot(line, at).read();
        let ends = match Self::state(bits) {
            // SAFETY: the table is protected, and its entries, chains and detours begin with their fingerprint.
            State::Live(_) | State::Detour(_) => unsafe { tag::leads_to(bits, id) },
            State::Removed => bits.addr() & !tag::STATE == id.0,
            State::Unused => true,
        };
        ends.then_some(bits)
    }

    #[inline]
    unsafe fn id(_: &PointerLine, _: usize, bits: *mut ()) -> Fingerprint {
        // SAFETY: the bits point to an entry, chain or detour of a protected table, and each begins with a fingerprint.
        unsafe { tag::owner(bits) }
    }

    #[inline]
    unsafe fn read(bits: *mut ()) -> Option<Record> {
        // SAFETY: the caller read the bits from a protected table, so a detour in them is still allocated.
        unsafe { bucket::read::<Self>(bits) }
    }

    #[inline]
    unsafe fn freeze(line: &PointerLine) -> usize {
        // SAFETY: the caller protects the table, so any detour in the line is still allocated.
        unsafe { bucket::freeze::<Self>(line, true) }
    }

    #[inline]
    fn put(line: &mut PointerLine, at: usize, id: Fingerprint, record: Record) {
        *line.0[at].get_mut() = Self::encode(id, State::Live(record));
    }
}

// SAFETY: the header is the fingerprint, which is all that this layout reads behind a pointer.
unsafe impl EntryLayout for Tagged {
    type Header = usize;
    type Order = NoOrder;

    #[inline]
    fn entry_header(id: Fingerprint, _: &NoOrder) -> usize {
        id.0
    }
}

#[cfg(all(test, not(latchless_model)))]
mod tests {
    use latchless_open::{Store, Trigger};

    use super::Tagged;

    /// Only one line in eight is counted, so the sample can be far above the truth.
    #[test]
    fn a_whole_table_does_not_grow_by_its_sample_alone() {
        let store = Store::<Tagged>::alone(256, false).unwrap();
        while !store.count(store.slot(0, 0), true) {}
        assert_eq!(store.due(store.capacity()), None);
        // SAFETY: it was never shared.
        unsafe { store.free(true) };
    }

    #[test]
    fn starved_writes_double_a_store_only_up_to_its_full_size() {
        for (lines, expected) in [(256, 512), (512, 1024), (1024, 1024)] {
            let store = Store::<Tagged>::alone(lines, false).unwrap();
            assert_eq!(store.successor_lines(1000, Trigger::Starved, 0), expected);
            // SAFETY: it was never shared.
            unsafe { store.free(true) };
        }
    }
}
