//! The epoch scheme of Hatrack's "Wait-Free O(1) dictionaries", for weak memory.
//!
//! ```text
//! pin                                  seal a bag
//!   slot.holder = map                    unlink the objects
//!   slot.epoch = e = clock               b = clock++
//!   light barrier                        heavy barrier
//!   load pointers                        free if every slot of this map has e > b
//! ```
//!
//! The barriers act as two `SeqCst` fences, so either the scan sees both stores, or
//! the pin's loads see the objects unlinked. A slot with `e > b` read the clock
//! after the bag's tick, and sees them unlinked too. A pin that sleeps before it
//! stores its epoch publishes an old one, which only holds back more.
//!
//! The holder is stored first, so that a signal handler finds the slot taken before
//! anything is in it. One that runs earlier has left the slot vacant again.

use std::fmt;
use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use super::epoch::{Clock, Epoch};
use super::reclaimer::{Grace, Reclaimer, SendGrace, SendReclaimer, Staying, Token};
use super::spill::Spill;
use crate::platform::lazy::Lazy;
use crate::platform::sync::{AtomicPtr, Ordering};
use crate::threads::home::Home;
use crate::threads::process::Process;
use crate::threads::record::{PinSlot, Record, VACANT};

/// The default [`Reclaimer`]: wait-free, and two words in size.
///
/// A busy thread pins and unpins with plain stores to its own cache line. The barrier is paid
/// by the collection, through Linux's `membarrier` if such a thread has just gone quiet. Other threads
/// run a fence at each pin, as all do where that call is missing or refused, or with the `fences` feature.
///
/// If a sandbox starts refusing the call after it has worked, garbage is kept
/// until every thread that was busy has used a map again, or ended.
pub struct Reservations {
    spill: Lazy<Spill>,
    /// The slot of the last pin that held a bag back: a record's or the spill's. Only advice.
    blocker: AtomicPtr<PinSlot>,
}

/// Owned pins may last long, so they leave a record's slots before this one to local pins.
const FIRST_OWNED: usize = if cfg!(latchless_model) { 1 } else { 2 };

/// The epoch of the pin in `slot`, if it is one of map `id`.
#[inline]
fn epoch_in(slot: &PinSlot, id: usize) -> Option<Epoch> {
    // Both loads pair with the stores of a pin and an unpin. If the epoch is that of a later pin, the earlier
    // one is over, and the later one began after the barrier. So did this one, if the epoch is an earlier one's.
    let holder = slot.holder.load(Ordering::Acquire);
    (holder == id || Spill::counts_pins(holder)).then(|| slot.epoch.load(Ordering::Acquire))
}

impl Reservations {
    /// The least epoch of a pin. If that holds `oldest` back, its slot is noted.
    fn oldest_pin(&self, home: &Home, oldest: Epoch) -> Epoch {
        let (process, id) = (home.process(), home.id());
        let mut least = (Epoch::MAX, ptr::null());
        let mut look = |slot: &PinSlot| {
            if let Some(epoch) = epoch_in(slot, id).filter(|&epoch| epoch < least.0) {
                least = (epoch, ptr::from_ref(slot));
            }
        };
        process.for_each_record(|record| record.pins.iter().for_each(&mut look));
        self.spill.get().inspect(|spill| spill.slots().for_each(look));
        let (epoch, slot) = least;
        if epoch <= oldest && !ptr::eq(self.blocker.load(Ordering::Relaxed), slot) {
            // Pairs with the load in `holds_back`.
            self.blocker.store(slot.cast_mut(), Ordering::Release);
        }
        epoch
    }

    /// Pins in the first vacant slot from `first` on.
    #[inline(always)]
    fn reserve(&self, home: &Home, clock: &Clock, first: usize) -> Reservation<'_> {
        match home.record() {
            Some(record) if record.pins[first].is_vacant() => {
                Reservation::new(self.fill(home, clock, Process::own(), record, first), 0)
            }
            _ => self.reserve_elsewhere(home, clock, first),
        }
    }

    #[cold]
    #[inline(never)]
    fn reserve_elsewhere(&self, home: &Home, clock: &Clock, first: usize) -> Reservation<'_> {
        home.with_record(|process, record| match (first..record.pins.len()).find(|&at| record.pins[at].is_vacant()) {
            Some(at) if home.is_watched() => {
                // Otherwise the slot would briefly show its last pin's epoch, and a prompt drop would be left to this
                // pin.
                // Pairs with the load in `epoch_in`.
                record.pins[at].epoch.store(clock.now(), Ordering::Release);
                Reservation::new(self.fill(home, clock, process, record, at), WATCHED)
            }
            Some(at) => Reservation::new(self.fill(home, clock, process, record, at), 0),
            None => {
                let slot = self.spill.get_or_make(Spill::default).enter(record.index, clock.now());
                Reservation::new(slot, SPILLED)
            }
        })
    }

    #[inline(always)]
    fn fill(
        &self,
        home: &Home,
        clock: &Clock,
        process: &Process,
        record: &'static Record,
        at: usize,
    ) -> &'static PinSlot {
        let slot = &record.pins[at];
        // Both pair with the loads in `epoch_in`.
        slot.holder.store(home.id(), Ordering::Release);
        slot.epoch.store(clock.now(), Ordering::Release);
        process.light_barrier(record);
        slot
    }
}

impl Reclaimer for Reservations {}
impl SendReclaimer for Reservations {}

impl Grace for Reservations {
    const NEW: Self = Self { spill: Lazy::new(), blocker: AtomicPtr::new(ptr::null_mut()) };

    type LocalToken<'a> = Staying<Reservation<'a>>;

    #[inline(always)]
    fn enter(&self, home: &Home, clock: &Clock) -> Self::LocalToken<'_> {
        Staying::new(self.reserve(home, clock, 0))
    }

    fn horizon(&self, home: &Home, _: &Clock, oldest: Epoch) -> Epoch {
        // A scan without the barrier may miss pins. But one that it does see makes the barrier pointless.
        let ordered = home.process().heavy_barrier(|| self.oldest_pin(home, oldest) > oldest);
        if ordered { self.oldest_pin(home, oldest) } else { 0 }
    }

    #[inline]
    fn holds_back(&self, home: &Home, _: &Clock, oldest: Epoch) -> bool {
        // SAFETY: records are never freed, and the spill lasts as long as `self`. The load pairs with `oldest_pin`.
        let blocker = unsafe { self.blocker.load(Ordering::Acquire).as_ref() };
        blocker.and_then(|slot| epoch_in(slot, home.id())).is_some_and(|epoch| epoch <= oldest)
    }

    fn assert_usable(home: &Home) {
        home.process();
    }
}

impl SendGrace for Reservations {
    type OwnedToken<'a> = Reservation<'a>;

    #[inline(always)]
    fn enter_owned(&self, home: &Home, clock: &Clock) -> Reservation<'_> {
        self.reserve(home, clock, FIRST_OWNED)
    }
}

impl fmt::Debug for Reservations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reservations").finish_non_exhaustive()
    }
}

/// A slot in use. Any thread may end it.
pub struct Reservation<'a> {
    /// With [`SPILLED`] added if it is the spill's, or else [`WATCHED`] if its map is. One word stays in a register.
    slot: NonNull<PinSlot>,
    borrow: PhantomData<&'a PinSlot>,
}

const SPILLED: usize = 1;
const WATCHED: usize = 2;

// SAFETY: it stands for a reference to atomics.
unsafe impl Send for Reservation<'_> {}
// SAFETY: a shared reference reaches only the slot's atomics.
unsafe impl Sync for Reservation<'_> {}

impl<'a> Reservation<'a> {
    #[inline(always)]
    fn new(slot: &'a PinSlot, tag: usize) -> Self {
        Self { slot: NonNull::from(slot).map_addr(|address| address | tag), borrow: PhantomData }
    }
}

impl Token for Reservation<'_> {
    #[inline(always)]
    fn ends_inline(&self, _: &Home) -> bool {
        self.slot.addr().get() & (SPILLED | WATCHED) == 0
    }
}

impl Drop for Reservation<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let tag = self.slot.addr().get() & (SPILLED | WATCHED);
        // SAFETY: without its tag it is the reference that `new` was given.
        let slot = unsafe { self.slot.byte_sub(tag).as_ref() };
        if tag == SPILLED {
            return Spill::leave(slot);
        }
        // Pairs with `epoch_in` and `is_vacant`: our reads come before the frees that this allows.
        slot.holder.store(VACANT, Ordering::Release);
    }
}
