//! What one thread shows to the others, and what it keeps for itself.

use super::blocks::Blocks;
use super::nesting::Nesting;
use super::roll::{PLACES, Page, Places};
use crate::platform::hint::Hint;
use crate::platform::sync::{AtomicBool, AtomicPtr, AtomicUsize, Ordering};

/// A model has few, so that it soon runs out.
const PINS: usize = if cfg!(latchless_model) { 2 } else { 7 };
const HAZARDS: usize = if cfg!(latchless_model) { 1 } else { 4 };

/// Only the owner fills a slot, and any thread may empty it. So a slot outlives the thread that filled it.
///
/// A pin uses the first cache line, and as a rule no other.
#[repr(C, align(128))]
pub(crate) struct Record {
    pub(super) answer: Answer,
    pub(crate) pins: [PinSlot; PINS],
    pub(crate) hazards: [HazardSlot; HAZARDS],
    /// Small, and unique among running threads.
    pub(crate) index: usize,
    pub(super) page: &'static Page,
    /// Set when the owner leaves and taken by the next one, which hands over all that it wrote.
    pub(super) vacant: AtomicBool,
    pub(super) habits: Habits,
    pub(crate) nesting: Nesting,
    pub(super) blocks: Blocks,
}

/// Where a thread stands in the rounds of the [`barrier`](super::barrier). Only that thread writes it.
#[derive(Default)]
pub(super) struct Answer {
    /// For the heavy side.
    pub(super) given: AtomicUsize,
    /// For the thread itself and its signal handlers: the round in which it need not fence.
    pub(super) settled: AtomicUsize,
}

/// What the owner has seen lately.
#[derive(Default)]
pub(super) struct Habits {
    /// How many more light sides it fences at, before it answers a round again.
    pub(super) fences_left: Hint,
    pub(super) heavy_sides: Hint,
}

/// A map may seal a batch at every write, so 32 bits would run out in hours.
#[cfg(target_has_atomic = "64")]
pub(crate) type AtomicEpoch = crate::platform::sync::AtomicU64;
#[cfg(not(target_has_atomic = "64"))]
pub(crate) type AtomicEpoch = AtomicUsize;

/// One pin.
#[derive(Default)]
pub(crate) struct PinSlot {
    /// Who holds it, or [`VACANT`].
    pub(crate) holder: AtomicUsize,
    pub(crate) epoch: AtomicEpoch,
}

pub(crate) const VACANT: usize = 0;

impl PinSlot {
    #[inline(always)]
    pub(crate) fn is_vacant(&self) -> bool {
        // Pairs with the end of a pin, perhaps on another thread.
        self.holder.load(Ordering::Acquire) == VACANT
    }
}

/// One object that is in use after its pin has ended.
#[derive(Default)]
pub(crate) struct HazardSlot {
    /// Null if the slot is vacant.
    pub(crate) object: AtomicPtr<()>,
    pub(crate) map: AtomicUsize,
}

impl HazardSlot {
    #[inline]
    pub(crate) fn is_vacant(&self) -> bool {
        // Pairs with the end of a hazard, perhaps on another thread.
        self.object.load(Ordering::Acquire).is_null()
    }
}

impl Record {
    pub(super) fn new(index: usize, page: &'static Page) -> Self {
        Self {
            answer: Answer::default(),
            pins: Default::default(),
            hazards: Default::default(),
            index,
            page,
            vacant: AtomicBool::new(false),
            habits: Habits::default(),
            nesting: Nesting::default(),
            blocks: Blocks::default(),
        }
    }

    /// Its place on its page of the roll.
    #[inline]
    pub(super) fn place(&self) -> Places {
        Places::only(self.index % PLACES)
    }

    #[inline]
    pub(super) fn fence_and_list(&self) {
        self.page.fence_and_list(self.place());
    }

    pub(crate) fn has_no_pin(&self) -> bool {
        self.pins.iter().all(PinSlot::is_vacant)
    }

    pub(super) fn holds_nothing(&self) -> bool {
        self.has_no_pin() && self.hazards.iter().all(HazardSlot::is_vacant)
    }
}
