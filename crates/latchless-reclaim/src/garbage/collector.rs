//! Frees the bags that no pin can see, one at a time and unpinned, so that a thread stalled here delays only one bag.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::{iter, mem, thread};

use super::backlog::Span;
use super::bag::Bag;
use super::crowd::LONG;
use super::depot::{Depot, Garbage};
use super::protected::Owner;
use super::tab::Debt;
use crate::grace::epoch::{Clock, Epoch};
use crate::grace::hazards::Hazards;
use crate::grace::reclaimer::Grace;
use crate::grace::retired::Retired;
use crate::platform::sync::{Ordering, fence};
use crate::platform::unwind::{Finally, destroy_all};
use crate::threads::home::Home;
use crate::threads::process::with_record;
use crate::threads::record::Record;

/// The whole state of a domain.
pub(super) struct Collector<R> {
    pub(super) home: Home,
    pub(super) grace: R,
    pub(super) garbage: Garbage,
    pub(super) hazards: Hazards,
}

// User code runs only on a bag that has left the backlog.
impl<R> UnwindSafe for Collector<R> {}
impl<R> RefUnwindSafe for Collector<R> {}

impl<R: Grace> Collector<R> {
    /// Does the collection work that a pin built up, once that pin has ended.
    pub(super) fn pay(&self, debt: Debt) {
        let Some(depot) = self.depot() else { return };
        let debt = if debt.sweeps() { debt.plus(self.sweep(depot)) } else { debt };
        let backlog = self.backlog(depot);
        // Any current pin holds back a bag that was just sealed, so test for a stuck backlog only if it has older ones.
        if !((debt.sealed() == 0 || self.garbage.is_overdue()) && self.is_stuck(backlog)) {
            with_record(|me| self.collect(depot, me, debt));
        }
        if debt.may_yield() && backlog.bags >= LONG && self.backlog(depot).bags >= LONG && !cfg!(latchless_model) {
            with_record(|me| {
                // A yield would lengthen a pin. The record shows those of the default reclaimer that this thread took.
                if me.has_no_pin() {
                    let desk = depot.open_desk(me);
                    desk.yields.yield_if_due(&desk.burst, depot.backlog.front());
                }
            });
        }
    }

    /// Runs at the end of every pin of a prompt domain.
    pub(super) fn leave_promptly(&self) {
        // Pairs with itself and with the heavy barrier: of two pins that end at once, one sees that the other has.
        fence(Ordering::SeqCst);
        if self.depot().is_some_and(|depot| self.may_be_ripe(depot)) && !thread::panicking() {
            self.flush();
        }
    }

    /// Frees all that is ripe, and then the values that those destructors retire. Plain memory that they retire may
    /// wait for a later sweep.
    pub(super) fn flush(&self) {
        let Some(depot) = self.depot() else { return };
        let _announce = Finally::new(|| self.announce(depot));
        with_record(|me| {
            let Some(level) = me.nesting.enter(self.garbage.address()) else { return };
            loop {
                self.sweep(depot);
                let before = self.garbage.clock.now();
                self.grace.hurry(&self.home, &self.garbage.clock);
                let (freed, _) = self.free(depot, usize::MAX);
                let has_retired = freed > 0 && (level.was_reentered() || depot.has_own_bag(me));
                // A pin that has ended during our turn could not move the horizon past its own bags.
                let owes_others = R::TAKES_TURNS && self.garbage.is_prompt && self.garbage.clock.now() != before;
                if !(has_retired || owes_others && self.may_be_ripe(depot)) {
                    return;
                }
            }
        });
    }

    fn collect(&self, depot: &Depot, me: &Record, debt: Debt) {
        let announce = Finally::new(|| self.announce(depot));
        // A destructor that panicked now would abort the process, and one within a destructor would grow the stack.
        let Some(_level) = me.nesting.enter(self.garbage.address()).filter(|_| !thread::panicking()) else { return };
        let (freed, emptied) = self.free(depot, debt.budget());
        if freed >= debt.budget() {
            // The budget ran out. Seal the open bags, where the end of a long run of writes would otherwise stay.
            let owed = debt.plus(self.sweep(depot)).budget();
            if owed > freed {
                self.free(depot, owed - freed);
            }
            return;
        }
        if debt.sealed() > 0 && !debt.sweeps() {
            emptied.into_iter().for_each(|bag| depot.reuse(me, bag));
            // Another thread's brief pin often holds back a burst's bag. Leave that to the next collection, rather than
            // make every write collect.
            if !self.garbage.is_overdue() && (freed > 0 || self.backlog(depot).bags <= 1) {
                mem::forget(announce);
            }
        }
    }

    /// A copy of the library that cannot collect finds that out here, before it has any garbage in hand.
    fn depot(&self) -> Option<&Depot> {
        self.garbage.depot().inspect(|_| R::assert_usable(&self.home))
    }

    fn backlog(&self, depot: &Depot) -> Span {
        depot.backlog.span(&self.garbage.clock)
    }

    fn may_be_ripe(&self, depot: &Depot) -> bool {
        let backlog = self.backlog(depot);
        backlog.bags > 0 && !self.is_stuck(backlog)
    }

    /// Whether the oldest bag is known to be held back. It is far cheaper than finding the horizon.
    fn is_stuck(&self, backlog: Span) -> bool {
        backlog.bags > 0 && self.grace.holds_back(&self.home, &self.garbage.clock, backlog.front)
    }

    /// Tells the writers whether there is a backlog.
    fn announce(&self, depot: &Depot) {
        if self.backlog(depot).bags == 0 {
            self.garbage.set_overdue(false);
        }
        if self.backlog(depot).bags > 0 {
            self.garbage.set_overdue(true);
        }
    }

    /// Seals all open bags, and tells how many objects they had.
    fn sweep(&self, depot: &Depot) -> usize {
        if !depot.may_have_open_bags() {
            return 0;
        }
        let pin = self.grace.enter(&self.home, &self.garbage.clock);
        let sealed = depot.sweep(&self.garbage.clock, |_| false);
        drop(pin);
        // Pairs with the fence in `leave_promptly`: whoever has seen this pin sealed its bag before our next look.
        fence(Ordering::SeqCst);
        sealed
    }

    /// No pin or hold can see a bag that was sealed before this call with a lesser epoch.
    fn horizon(&self, depot: &Depot, oldest: Epoch) -> Epoch {
        let horizon = self.grace.horizon(&self.home, &self.garbage.clock, oldest);
        // Pairs with the fence in `Guard::hold`: either the hold is seen here, or its
        // taker sees all that was done under the pins which this horizon has passed.
        // The load pairs with the end of a hold.
        fence(Ordering::SeqCst);
        if depot.holds.load(Ordering::Acquire) == 0 { horizon } else { 0 }
    }

    /// Empties ripe bags until it has freed `budget` objects. Returns how many it has, and the last bag.
    fn free(&self, depot: &Depot, budget: usize) -> (usize, Option<Box<Bag>>) {
        let (backlog, now) = (&depot.backlog, self.garbage.clock.now());
        if now >= Clock::LAST {
            self.free_undated(depot, now);
        }
        let oldest = backlog.front();
        let horizon = if oldest < now { self.horizon(depot, oldest).min(now) } else { 0 };
        if horizon <= oldest {
            return (0, None);
        }
        let (heirs, mut freed, mut emptied) = (self.hazards.heirs(&self.home), 0, None);
        let ripe = iter::from_fn(|| {
            // SAFETY: a push is made under a pin, which would have kept the horizon from passing its epoch.
            let bag = (freed < budget).then(|| unsafe { backlog.pop_before(horizon) })??;
            // A lost race counts too, which bounds the loop.
            freed += bag.as_ref().map_or(1, |bag| bag.len());
            Some(bag)
        });
        destroy_all(ripe.flatten(), |bag| {
            // SAFETY: the bag was sealed before `now` was read, and is older than the horizon, so no pin can see it.
            unsafe { emptied.insert(bag).empty(heirs.as_ref()) };
        });
        (freed, emptied)
    }

    /// With no epoch to go by, a bag is ripe only at a moment when there is no pin at all.
    #[cold]
    fn free_undated(&self, depot: &Depot, now: Epoch) {
        let Some(mut bag) = depot.backlog.take_undated() else { return };
        if self.horizon(depot, now) < Epoch::MAX {
            return depot.backlog.push_undated(bag);
        }
        // SAFETY: we took the bag before `horizon` found no pin at all, so no pin can see its objects.
        unsafe { bag.empty(self.hazards.heirs(&self.home).as_ref()) };
    }
}

impl<R: Grace> Owner for Collector<R> {
    fn take_back(&self, object: Retired) {
        with_record(|me| {
            match me.nesting.enter(self.garbage.address()).filter(|_| self.garbage.is_prompt && !thread::panicking()) {
                // SAFETY: it was ripe when it was left to the hazard. Sealing it again would have it wait for later pins.
                Some(_level) => unsafe { Bag::of(object).empty(self.hazards.heirs(&self.home).as_ref()) },
                None => {
                    let _pin = self.grace.enter(&self.home, &self.garbage.clock);
                    self.garbage.retire_again(object);
                }
            }
        });
        if self.garbage.is_prompt {
            self.leave_promptly();
        }
    }
}
