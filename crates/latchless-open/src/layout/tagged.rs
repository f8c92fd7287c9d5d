//! One tagged pointer a slot, and no atomic wider than that.
//!
//! ```text
//!             63    48 47                  3 2   1   0
//! unused      │   0   │          0          │ 0 0 │ 0 │
//! live        │  tag  │       pointer       │ 0 0 │ c │   c: it points to a chain
//! old         │  tag  │       pointer       │ 0 1 │ c │   frozen
//! done        │  tag  │       pointer       │ 1 0 │ c │   frozen and copied
//! done, empty │  tag  │          0          │ 1 0 │ r │   frozen; r: it was removed, not unused
//! removed     │         fingerprint         │ 1 1 │ 0 │
//! detour      │  tag  │       pointer       │ 1 1 │ 1 │
//! ```
//!
//! A slot belongs to a hash's fingerprint, which is the first word of whatever it
//! points to. The tag is the fingerprint's top bits, so that a miss follows no pointer.

use std::ptr::{self, NonNull};

use latchless_reclaim::sync::{AtomicPtr, prefetch};

use super::hint::{self, Candidates};
use super::{Cell, Done, Intent, Layout, State};
use crate::order::{NoOrder, Nonce};
use crate::{Record, RecordLayout};

/// The bits that no heap address uses. ARM may keep a tag of its own in the top byte.
const TAG: usize = match (usize::BITS, cfg!(target_arch = "x86_64"), cfg!(target_arch = "aarch64")) {
    (64, true, _) => (0xffff_u64 << 48) as usize,
    (64, _, true) => (0x00ff_u64 << 48) as usize,
    _ => 0,
};
const FLAGS: usize = 0b111;
const POINTER: usize = !(TAG | FLAGS);

const STAGE: usize = 0b110;
const OLD: usize = 0b010;
const DONE: usize = 0b100;
const REMOVED: usize = 0b110;
const DETOUR: usize = 0b111;
const WAS_REMOVED: usize = 0b001;

/// The layout of `latchless-ggh`'s and `latchless-hatrack64`'s `HashMap`.
pub enum Tagged {}

#[cfg_attr(target_pointer_width = "64", repr(align(64)))]
pub struct Line([AtomicPtr<()>; 8]);

#[inline(always)]
fn tagged(pointer: NonNull<()>, fingerprint: usize, flags: usize) -> *mut () {
    pointer.as_ptr().map_addr(|address| address | fingerprint & TAG | flags)
}

/// # Safety
///
/// The table is protected, and the slot has a pointer.
#[inline(always)]
unsafe fn fingerprint_behind(raw: *mut ()) -> usize {
    // SAFETY: entries, chains and detours all begin with it, and it does not change.
    unsafe { raw.map_addr(|bits| bits & POINTER).cast::<usize>().read() }
}

// SAFETY: null is the unused slot, and the picture above gives each state bits of its own.
unsafe impl Layout for Tagged {
    type Key = usize;
    type Item = Record;
    type Id = usize;
    type Line = Line;
    type Cell = AtomicPtr<()>;

    const SLOTS: usize = 8;
    const FILLS_IN_ORDER: bool = true;

    #[inline(always)]
    fn identify(fingerprint: usize, _: u64) -> (usize, usize) {
        (fingerprint, 0)
    }

    #[inline(always)]
    fn candidates(line: &Line, fingerprint: usize) -> Candidates {
        hint::of_eight(line, fingerprint)
    }

    #[inline(always)]
    unsafe fn inspect(line: &Line, slot: usize, fingerprint: usize, intent: Intent) -> Option<*mut ()> {
        let raw = Self::cell(line, slot).read();
        let (bits, same_tag) = (raw.addr(), (raw.addr() ^ fingerprint) & TAG == 0);
        let ends = if bits & FLAGS == REMOVED {
            bits & !FLAGS == fingerprint
        } else if bits & POINTER != 0 {
            // SAFETY: by the contract.
            same_tag && unsafe { fingerprint_behind(raw) } == fingerprint
        } else {
            // Freezing forgets whose a removed slot was. If it may be ours, we must not claim a second.
            bits & WAS_REMOVED == 0 || (intent == Intent::Claim && same_tag)
        };
        ends.then_some(raw)
    }

    #[inline(always)]
    fn cell(line: &Line, slot: usize) -> &AtomicPtr<()> {
        &line.0[slot % Self::SLOTS]
    }

    #[inline(always)]
    unsafe fn key(_: &Line, _: usize, raw: *mut (), _: usize, _: u64) -> usize {
        // SAFETY: by the contract, and a live slot has a pointer.
        unsafe { fingerprint_behind(raw) }
    }

    #[inline(always)]
    fn state(raw: *mut ()) -> State<Record> {
        let bits = raw.addr();
        match (bits & FLAGS, NonNull::new(raw.map_addr(|bits| bits & POINTER))) {
            (REMOVED, _) => State::Removed,
            (DETOUR, Some(pointer)) => State::Detour(pointer),
            (_, Some(pointer)) => State::Live(Record::from_parts(pointer, bits & Record::CHAIN, Nonce::NONE)),
            (_, None) if bits & WAS_REMOVED != 0 => State::Removed,
            (_, None) => State::Unused,
        }
    }

    #[inline(always)]
    fn encode(fingerprint: usize, state: State<Record>) -> *mut () {
        let (pointer, flags) = match state {
            State::Unused => return ptr::null_mut(),
            State::Removed => return ptr::without_provenance_mut(fingerprint | REMOVED),
            State::Live(record) => (record.bits(), 0),
            State::Detour(pointer) => (pointer, DETOUR),
        };
        assert!(pointer.addr().get() & TAG == 0, "the allocator returned an address that uses the pointer's tag bits");
        tagged(pointer, fingerprint, flags)
    }

    #[inline(always)]
    fn is_frozen(raw: *mut ()) -> bool {
        matches!(raw.addr() & STAGE, OLD | DONE)
    }

    #[inline(always)]
    fn frozen(raw: *mut ()) -> *mut () {
        raw.map_addr(|bits| match bits {
            0 => DONE,
            _ if bits & FLAGS == REMOVED => bits & TAG | DONE | WAS_REMOVED,
            _ => bits | OLD,
        })
    }

    #[inline(always)]
    fn header(fingerprint: usize) -> usize {
        fingerprint
    }

    #[inline(always)]
    fn prefetch_keys(line: &Line) {
        for raw in line.0.iter().map(Cell::read) {
            // An address that is not mapped would cost a walk of the page tables.
            let pointer = raw.map_addr(|bits| bits & POINTER).cast_const();
            let is_entry = raw.addr() & FLAGS != REMOVED && !pointer.is_null();
            prefetch(std::hint::select_unpredictable(is_entry, pointer, ptr::from_ref(line).cast()));
        }
    }
}

impl Done for Tagged {
    #[inline(always)]
    fn is_done(raw: *mut ()) -> bool {
        raw.addr() & STAGE == DONE
    }

    #[inline(always)]
    fn done(raw: *mut ()) -> *mut () {
        raw.map_addr(|bits| bits & !STAGE | DONE)
    }
}

// SAFETY: the header is the fingerprint, which is all that this layout reads behind a pointer.
unsafe impl RecordLayout for Tagged {
    type Header = usize;
    type Order = NoOrder;

    #[inline(always)]
    fn entry_header(fingerprint: usize, _: &NoOrder) -> usize {
        fingerprint
    }
}
