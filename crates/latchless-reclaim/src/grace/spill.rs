//! The pins of one map that found no room in their threads' records.
//!
//! Any number of them share a few counted slots, so a scan costs the same however many there are or were.
//! A slot has the epoch of the pin that found it vacant. That pin read the clock before it entered, and
//! later ones enter after it, so the epoch is early enough for them all, whichever slot they choose.

use crate::grace::epoch::Epoch;
use crate::platform::sync::{Ordering, fence};
use crate::threads::record::{PinSlot, VACANT};

/// What each pin adds to a slot's holder. So that stays even, and is no map's identity.
const ONE_PIN: usize = 2;

/// Only forgotten pins can count this high. As in `Arc`, the other half of the range absorbs racing increments.
const TOO_MANY: usize = 1 << (usize::BITS - 1);

const GROUPS: usize = if cfg!(latchless_model) { 1 } else { 8 };
const SLOTS: usize = if cfg!(latchless_model) { 2 } else { 4 };

#[derive(Default)]
pub(super) struct Spill([Group; GROUPS]);

/// The slots that some of the threads use.
#[derive(Default)]
#[repr(align(64))]
struct Group([PinSlot; SLOTS]);

impl Spill {
    /// Pins at `epoch`, which has just been read, for the thread with this index. Wait-free.
    pub(super) fn enter(&self, thread: usize, epoch: Epoch) -> &PinSlot {
        let slots = &self.0[thread % self.0.len()].0;
        // One of this very epoch, or else a vacant one, or else the latest, so that the others empty.
        let merit = |slot: &&PinSlot| {
            let since = (!slot.is_vacant()).then(|| slot.epoch.load(Ordering::Relaxed));
            (since == Some(epoch), since.is_none(), since)
        };
        let slot = slots.iter().max_by_key(merit).unwrap_or(&slots[0]);
        // Pairs with itself and with `leave`. The store pairs with the load of a scan.
        match slot.holder.fetch_add(ONE_PIN, Ordering::AcqRel) {
            VACANT => slot.epoch.store(epoch, Ordering::Release),
            TOO_MANY.. => {
                Self::leave(slot);
                panic!("too many pins of one map have been forgotten");
            }
            _ => {}
        }
        // Pairs with the fence of the heavy barrier.
        fence(Ordering::SeqCst);
        slot
    }

    #[cold]
    #[inline(never)]
    pub(super) fn leave(slot: &PinSlot) {
        // Pairs with the load of a scan: our reads come before the frees that this allows.
        slot.holder.fetch_sub(ONE_PIN, Ordering::Release);
    }

    /// Whether `holder` is a count of spilled pins, and not zero.
    pub(super) fn counts_pins(holder: usize) -> bool {
        holder != VACANT && holder.is_multiple_of(ONE_PIN)
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = &PinSlot> {
        self.0.iter().flat_map(|group| &group.0)
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{self, AssertUnwindSafe};

    use super::{ONE_PIN, Ordering, Spill, TOO_MANY};

    #[test]
    fn the_count_of_forgotten_pins_does_not_wrap() {
        let spill = Spill::default();
        let slot = spill.enter(0, 0);
        slot.holder.store(TOO_MANY - ONE_PIN, Ordering::Relaxed);
        spill.enter(0, 0);
        assert!(panic::catch_unwind(AssertUnwindSafe(|| _ = spill.enter(0, 0))).is_err());
        assert_eq!(slot.holder.load(Ordering::Relaxed), TOO_MANY);
    }
}
