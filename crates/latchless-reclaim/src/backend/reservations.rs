//! The epoch scheme of Hatrack's "Wait-Free O(1) dictionaries", for weak memory.
//!
//! ```text
//! pin                                  seal a batch
//!   e = clock                            unlink the objects
//!   slot = (map, e)                      b = clock++
//!   light barrier                        heavy barrier
//!   load pointers                        free if every slot of this map has e > b
//! ```
//!
//! The barriers act as two `SeqCst` fences, so either the scan sees the slot, or
//! the pin's loads see the objects unlinked. A slot with `e > b` read the clock
//! after the batch's tick, and sees them unlinked too. A pin that sleeps between
//! its first two steps publishes an old epoch, which only holds back more.

use std::marker::PhantomData;
use std::{fmt, iter, ptr};

use super::{Clock, Epoch, Grace, Reclaimer, SendGrace, SendReclaimer};
use crate::garbage::{LARGE_BAG, SMALL_BAG};
use crate::registry::with_record;
use crate::sync::{AtomicPtr, AtomicUsize, Ordering, ambient, barrier};

/// The default [`Reclaimer`]: wait-free, and two words in size.
///
/// Pinning and unpinning are plain stores to the thread's own cache line. The
/// barrier is paid once for each batch of garbage, through Linux's `membarrier` if
/// some thread has gone quiet. Where that call is missing or refused, or with the `fences`
/// feature, each pin runs a fence instead.
///
/// If a sandbox starts refusing the call after it has worked, garbage is kept
/// until every thread that has used a map has used one again, or ended.
pub struct Reservations {
    /// Tells this map's pins from others. Given on first use; an address would not survive a move.
    id: AtomicUsize,
    clock: Clock,
}

/// The `map` of a slot that is not in use, and the `id` of a map that has none yet.
const NO_MAP: usize = 0;

impl Reservations {
    fn oldest_pin(&self) -> Epoch {
        let (id, mut oldest) = (self.id(), Epoch::MAX);
        ambient::registry().for_each(|record| {
            for slot in record.slots.iter() {
                // Both loads pair with the stores of a pin and an unpin. If the epoch is that
                // of a later pin, the earlier one is over, and the later one began after the barrier.
                if slot.map.load(Ordering::Acquire) == id {
                    oldest = oldest.min(slot.epoch.load(Ordering::Acquire));
                }
            }
        });
        oldest
    }

    /// Orders nothing: the value never changes once it is set.
    #[inline(always)]
    fn id(&self) -> usize {
        match self.id.load(Ordering::Relaxed) {
            NO_MAP => self.assign_id(),
            id => id,
        }
    }

    /// Should the counter wrap, two maps with one identity hold back each other's garbage, which is safe.
    #[cold]
    fn assign_id(&self) -> usize {
        let fresh = ambient::registry().last_id.fetch_add(2, Ordering::Relaxed) | 1;
        match self.id.compare_exchange(NO_MAP, fresh, Ordering::Relaxed, Ordering::Relaxed) {
            Ok(_) => fresh,
            Err(theirs) => theirs,
        }
    }
}

impl Reclaimer for Reservations {}
impl SendReclaimer for Reservations {}

impl Grace for Reservations {
    const NEW: Self = Self { id: AtomicUsize::new(NO_MAP), clock: Clock::new() };

    type LocalToken<'a> = LocalReservation;

    #[inline(always)]
    fn enter(&self) -> LocalReservation {
        LocalReservation { _reservation: self.enter_owned(), stays: PhantomData }
    }

    fn advance(&self) -> Epoch {
        self.clock.tick()
    }

    fn horizon(&self, oldest: Epoch) -> Epoch {
        // A scan without the barrier may miss pins. But one that it does see makes the barrier pointless.
        let ordered = with_record(|record| barrier::heavy(&record.answer, || self.oldest_pin() > oldest));
        if ordered { self.oldest_pin() } else { 0 }
    }

    /// A collection costs a few cache misses for each thread, and much more if it calls `membarrier`.
    fn bag_size(&self) -> usize {
        if barrier::has_just_interrupted() {
            LARGE_BAG
        } else {
            LARGE_BAG.min(ambient::registry().len() * SMALL_BAG / 4)
        }
    }
}

impl SendGrace for Reservations {
    type OwnedToken<'a> = Reservation;

    #[inline(always)]
    fn enter_owned(&self) -> Reservation {
        with_record(
            #[inline(always)]
            |record| {
                let slot = record.slots.vacant();
                // Both pair with the loads in `oldest_pin`.
                slot.epoch.store(self.clock.now(), Ordering::Release);
                slot.map.store(self.id(), Ordering::Release);
                barrier::light(&record.answer);
                Reservation(slot)
            },
        )
    }
}

impl fmt::Debug for Reservations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reservations").finish_non_exhaustive()
    }
}

/// A slot in use. Only its record's owner fills a slot, but any thread may empty it.
pub struct Reservation(&'static Slot);

impl Drop for Reservation {
    #[inline(always)]
    fn drop(&mut self) {
        // Pairs with `oldest_pin` and `is_vacant`: our reads come before the frees that this allows.
        self.0.map.store(NO_MAP, Ordering::Release);
    }
}

pub struct LocalReservation {
    _reservation: Reservation,
    stays: PhantomData<*const ()>,
}

#[derive(Default)]
struct Slot {
    map: AtomicUsize,
    epoch: AtomicUsize,
}

impl Slot {
    #[inline(always)]
    fn is_vacant(&self) -> bool {
        // Pairs with the drop of a `Reservation`, perhaps on another thread.
        self.map.load(Ordering::Acquire) == NO_MAP
    }
}

/// The slots of one thread: one for each pin that it has out.
#[derive(Default)]
pub(crate) struct Slots {
    first: Slot,
    /// The newest and largest segment. Older ones are not filled again.
    overflow: AtomicPtr<Segment>,
}

/// Never freed, like the record that it belongs to.
struct Segment {
    slots: Box<[Slot]>,
    /// Where the owner last found room. No other thread looks.
    cursor: AtomicUsize,
    older: Option<&'static Segment>,
}

/// Only a model's process ever ends.
#[cfg(latchless_model)]
impl Drop for Slots {
    fn drop(&mut self) {
        let mut next = *self.overflow.get_mut();
        while !next.is_null() {
            // SAFETY: `vacant_overflow` leaked this box, and no pin outlives the process.
            let segment = unsafe { Box::from_raw(next) };
            next = segment.older.map_or(ptr::null_mut(), |older| ptr::from_ref(older).cast_mut());
        }
    }
}

impl Slots {
    fn newest(&self) -> Option<&'static Segment> {
        // SAFETY: segments are never freed. The load pairs with the store in `vacant_overflow`.
        unsafe { self.overflow.load(Ordering::Acquire).as_ref() }
    }

    fn iter(&self) -> impl Iterator<Item = &Slot> {
        let segments = iter::successors(self.newest(), |segment| segment.older);
        iter::once(&self.first).chain(segments.flat_map(|segment| &segment.slots))
    }

    /// Only the record's owner calls this.
    #[inline(always)]
    fn vacant(&self) -> &Slot {
        if self.first.is_vacant() { &self.first } else { self.vacant_overflow() }
    }

    #[cold]
    fn vacant_overflow(&self) -> &Slot {
        let older = self.newest();
        if let Some(segment) = older {
            let cursor = segment.cursor.load(Ordering::Relaxed);
            if let Some(at) = (cursor..segment.slots.len()).chain(0..cursor).find(|&at| segment.slots[at].is_vacant()) {
                segment.cursor.store(at, Ordering::Relaxed);
                return &segment.slots[at];
            }
        }
        let len = older.map_or(4, |segment| 2 * segment.slots.len());
        let slots = iter::repeat_with(Slot::default).take(len).collect();
        let segment: &Segment = Box::leak(Box::new(Segment { slots, cursor: AtomicUsize::new(0), older }));
        // Pairs with the load in `newest`.
        self.overflow.store(ptr::from_ref(segment).cast_mut(), Ordering::Release);
        &segment.slots[0]
    }
}
