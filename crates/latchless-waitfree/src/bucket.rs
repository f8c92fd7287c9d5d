//! Reading and freezing buckets, for the layouts to call.
//!
//! The text's `get` is a probe and then [`read`]. A bucket that is MOVING keeps its item, so a reader never helps with a migration.

use latchless_open::{Atomic, Bits, Layout, State};

use crate::attempt::Attempt;

/// The item of a bucket, or that which its detour stands for.
///
/// # Safety
///
/// The bits were read from a protected table.
#[inline]
pub unsafe fn read<L: Layout>(bits: Bits<L>) -> Option<L::Item> {
    match L::state(bits) {
        // SAFETY: the detour is in bits that the caller read from a protected table.
        State::Detour(detour) => unsafe { Attempt::<L>::meaning(detour) },
        state => state.item(),
    }
}

/// Sets MOVING in the buckets of a line, and returns how many are live. If one exchange both acquires a bucket and
/// writes it, the line `fills_in_order`, and its first unused bucket closes the rest.
///
/// An exchange fails only because another thread has written the bucket. Once the store is freezing, each thread has at
/// most one such write still on its way.
///
/// # Safety
///
/// The table is protected.
#[inline]
pub unsafe fn freeze<L: Layout>(line: &L::Line, fills_in_order: bool) -> usize {
    let mut live = 0;
    for bucket in (0..L::SLOTS).map(|at| L::slot(line, at)) {
        let mut bits = bucket.read();
        while !L::is_frozen(bits) {
            if let State::Detour(detour) = L::state(bits) {
                // SAFETY: it was just read from this bucket.
                unsafe { Attempt::<L>::settle(bucket, detour) };
                bits = bucket.read();
            } else if let Err(newer) = bucket.exchange(bits, L::frozen(bits)) {
                bits = newer;
            } else {
                break;
            }
        }
        if fills_in_order && L::state(bits) == State::Unused {
            break;
        }
        // SAFETY: the bits are from this bucket. In an ordered table, the read stamps a new key.
        live += usize::from(unsafe { L::read(bits) }.is_some());
    }
    live
}
