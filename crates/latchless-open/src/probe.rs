//! Finding a key's slot in one store, and reading or writing it.

use std::ptr::NonNull;

use latchless_reclaim::sync::{prefetch, prefetch_to_write};

use crate::layout::hint::{self, Seek};
use crate::layout::{Glance, Intent, Raw};
use crate::successors::Flag;
use crate::{Item, Layout, Place, Plan, Planner, Slot, State, Store};

/// Why a try at a write failed.
pub enum Obstacle<'s, L: Layout> {
    /// Another write changed the slot first.
    Lost,
    /// The slot holds this detour, which must be settled.
    Detour(Slot<'s, L>, NonNull<()>),
    /// The store has not quite taken its predecessor's place.
    Pending(Store<'s, L>),
    /// The store is frozen or full, and must be migrated.
    Migration(Store<'s, L>),
}

/// A try that succeeded.
pub struct Written<I> {
    /// What the key had.
    pub found: Option<I>,
    /// Whether a plan took effect. If not, the read of the slot was the linearization point.
    pub changed: bool,
    /// Whether the store may be [due](Store::due) for migration now.
    pub is_due: bool,
}

impl<I> Written<I> {
    #[inline(always)]
    fn nothing(found: Option<I>) -> Self {
        Self { found, changed: false, is_due: false }
    }
}

impl<'s, L: Layout> Store<'s, L> {
    #[inline(always)]
    pub(crate) fn prefetch_home_to_write(self, place: Place<L>) {
        let line = self.home_line(place);
        prefetch_to_write(L::cell(line, 0));
        // A large table has too many headers for the cache, and a write reads its store's flags.
        prefetch(self.header());
        if size_of::<L::Line>() > 64 {
            prefetch(line);
        }
    }

    /// The key's slot, or the unused one that ends its probe, and the index of its line.
    /// `None` if its region has neither, or if it has no slot and none is to be claimed.
    ///
    /// # Safety
    ///
    /// The table is protected.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn locate(self, place: Place<L>, intent: Intent) -> Option<(Slot<'s, L>, usize)> {
        let (home, seek) = (self.home(place), if intent == Intent::Find { Seek::Own } else { Seek::OwnOrUnused });
        // SAFETY: by the contract, and the home is in range.
        unsafe {
            if let Some(slot) = self.locate_in(home, place, intent, seek) {
                Some((slot, home))
            } else if intent == Intent::Claim || self.may_have_overflowed(place) {
                let (index, cell, raw) = self.locate_beyond(place.id, place.mixed, home, intent)?;
                Some((Slot { cell, raw }, index))
            } else {
                None
            }
        }
    }

    /// The rest of a probe that has not ended at `home`. It takes and gives pieces, which its caller can keep in registers.
    ///
    /// # Safety
    ///
    /// The table is protected.
    #[inline(never)]
    unsafe fn locate_beyond(
        self,
        id: L::Id,
        mixed: u64,
        home: usize,
        intent: Intent,
    ) -> Option<(usize, &'s L::Cell, Raw<L>)> {
        let (place, mut index) = (Place { id, region: home % L::REGIONS, mixed }, home);
        if intent == Intent::Claim {
            self.prefetch_overflow_bit(place);
        }
        loop {
            index = (index + L::REGIONS) & self.last_line();
            if index == home {
                return None;
            }
            // SAFETY: by the contract, and the index has been brought into range.
            if let Some(slot) = unsafe { self.locate_in(index, place, intent, Seek::OwnOrUnused) } {
                // Even if the slot is not new: a hasher that changes its answers may have left the key here
                // under another bit, and a write that only finds must find what this one has.
                if intent == Intent::Claim {
                    self.note_overflow(place);
                }
                return Some((index, slot.cell, slot.raw));
            }
        }
    }

    /// # Safety
    ///
    /// The table is protected, and the store has a line at `index`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn locate_in(self, index: usize, place: Place<L>, intent: Intent, seek: Seek) -> Option<Slot<'s, L>> {
        // SAFETY: by the contract.
        let line = unsafe { self.line_in_range(index) };
        for slot in L::candidates(line, place.id, seek) {
            // SAFETY: by the contract.
            if let Some(raw) = unsafe { L::inspect(line, slot, place.id, intent) } {
                if intent == Intent::Claim && L::state(raw) == State::Unused {
                    let lines_past = (index.wrapping_sub(self.home(place)) & self.last_line()) / L::REGIONS;
                    L::before_first_write(self.home_line(place), lines_past, slot);
                }
                return Some(Slot { cell: L::cell(line, slot), raw });
            }
        }
        None
    }

    /// What [`get`](Self::get) would give, if one slot of the home line or the overflow filter tells. It makes no call.
    ///
    /// # Safety
    ///
    /// The table is protected.
    #[inline(always)]
    pub(crate) unsafe fn glance(self, place: Place<L>) -> Glance<L::Item> {
        let line = self.home_line(place);
        let mut slots = L::candidates(line, place.id, Seek::Own);
        let likeliest = if hint::IS_SHARP {
            slots.next()
        } else {
            // SAFETY: by the contract.
            let last = slots.find_map(|slot| Some((slot, unsafe { L::inspect(line, slot, place.id, Intent::Find) }?)));
            last.filter(|&(_, raw)| L::state(raw) != State::Unused).map(|(slot, _)| slot)
        };
        match likeliest {
            // SAFETY: by the contract.
            Some(slot) => unsafe { L::glance(line, slot, place.id) },
            None if self.may_have_overflowed(place) => Glance::Unsure,
            None => Glance::Absent,
        }
    }

    /// The item of a key. `resolve` says what a detour stands for.
    ///
    /// # Safety
    ///
    /// The table is protected.
    #[inline(always)]
    pub unsafe fn get(self, place: Place<L>, resolve: unsafe fn(NonNull<()>) -> Raw<L>) -> Option<L::Item> {
        // SAFETY: by the contract.
        unsafe { Self::item(L::find(self, place)?, resolve) }
    }

    /// # Safety
    ///
    /// `raw` was read from a protected table.
    #[inline(always)]
    pub(crate) unsafe fn item(raw: Raw<L>, resolve: unsafe fn(NonNull<()>) -> Raw<L>) -> Option<L::Item> {
        match L::state(raw) {
            State::Live(item) => Some(item),
            State::Detour(detour) => {
                latchless_reclaim::cold_path();
                // SAFETY: by the contract.
                L::state(unsafe { resolve(detour) }).item()
            }
            State::Unused | State::Removed => None,
        }
    }

    /// The key of slot `at` in line `index`.
    ///
    /// # Safety
    ///
    /// `raw` was read from there in a protected table, and is live or a detour.
    #[inline(always)]
    pub(crate) unsafe fn key(self, (index, at): (usize, usize), raw: Raw<L>, seed: u64) -> L::Key {
        // SAFETY: by the contract.
        unsafe { L::key(self.line(index), at, raw, index % L::REGIONS, seed) }
    }

    /// Whether a slot that was read as `raw` may be exchanged.
    #[inline(always)]
    pub(crate) fn check_open(self, raw: Raw<L>) -> Result<(), Obstacle<'s, L>> {
        match self.flags() {
            flags if flags.is_open() && !L::is_frozen(raw) => Ok(()),
            flags if flags.has(Flag::Pending) => Err(Obstacle::Pending(self)),
            _ => Err(Obstacle::Migration(self)),
        }
    }

    /// One try at a write: finds the key's slot, asks `planner` what to do with it, and has
    /// `exchange` do that, which tells whether the plan took effect. If it did not, it is discarded.
    ///
    /// # Safety
    ///
    /// The table is protected, and `planner` may be used.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn try_write(
        self,
        place: Place<L>,
        planner: &(impl Planner<L::Item> + ?Sized),
        exchange: impl FnOnce(&Slot<'s, L>, &Plan<L::Item>) -> bool,
    ) -> Result<Written<L::Item>, Obstacle<'s, L>> {
        if planner.wants_line() {
            self.prefetch_home_to_write(place);
        }
        let intent = if planner.may_insert() { Intent::Claim } else { Intent::Find };
        // SAFETY: by the contract.
        unsafe {
            let Some((slot, index)) = self.locate(place, intent) else {
                return if intent == Intent::Claim {
                    Err(Obstacle::Migration(self))
                } else {
                    Ok(Written::nothing(None))
                };
            };
            // Each arm is compiled for what it knows.
            match slot.state() {
                State::Live(item) => {
                    item.witness();
                    self.try_plan((slot, index), State::Live(item), planner, exchange)
                }
                State::Detour(detour) => Err(Obstacle::Detour(slot, detour)),
                empty @ (State::Unused | State::Removed) => self.try_plan((slot, index), empty, planner, exchange),
            }
        }
    }

    /// # Safety
    ///
    /// As for [`try_write`](Self::try_write), which has found the slot in line `index` with state `before`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn try_plan(
        self,
        (slot, index): (Slot<'s, L>, usize),
        before: State<L::Item>,
        planner: &(impl Planner<L::Item> + ?Sized),
        exchange: impl FnOnce(&Slot<'s, L>, &Plan<L::Item>) -> bool,
    ) -> Result<Written<L::Item>, Obstacle<'s, L>> {
        // SAFETY: by the contract.
        let plan = match unsafe { planner.plan(before.item()) } {
            Ok(plan) => plan,
            Err(found) => return Ok(Written::nothing(found)),
        };
        let obstacle = match self.check_open(slot.raw) {
            Ok(()) if exchange(&slot, &plan) => {
                let is_due = self.count(index, before, plan.after.is_some());
                return Ok(Written { found: plan.found, changed: true, is_due });
            }
            Ok(()) => Obstacle::Lost,
            Err(obstacle) => obstacle,
        };
        // SAFETY: it has not taken effect.
        unsafe { plan.discard() };
        Err(obstacle)
    }
}
