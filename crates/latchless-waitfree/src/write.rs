//! The text's `put`, `replace`, `add` and `remove`, which are one loop here.

use latchless_core::raw::{Arrival, Cleared};
use latchless_open::{Decision, Id, Item, Key, Layout, Place, Slot, State, Store, Target, Trigger};
use latchless_reclaim::sync::stressed;

use crate::attempt::{Attempt, Change};
use crate::request::SharedDecide;
use crate::{Hatrack, Writes};

/// How many times a write tries by itself before it announces.
pub const PATIENCE: usize = 16;

impl<'g, L: Layout, W: Writes> Hatrack<'g, L, W> {
    /// Changes a key as `decide` says, and returns what it had. If that takes effect, `commit` is given the same.
    ///
    /// `share` makes a `decide` for helpers, or gives `None` on finding that the key is absent and stays so.
    ///
    /// # Safety
    ///
    /// `place` is of this table. The items that either `decide` gives can be kept in a bucket, and it gives one to an
    /// absent key only if `intent` is to claim. The shared one borrows nothing and has no destructor, and the guard
    /// protects what it points to.
    #[inline(always)]
    pub(crate) unsafe fn write<'a>(
        self,
        Target { place, intent, wants_line }: Target<L::Id>,
        mut decide: impl FnMut(Option<L::Item>) -> Decision<L::Item>,
        share: impl Fn() -> Option<SharedDecide<'a, L::Item>> + Copy,
        commit: impl Fn(Option<L::Item>) + Copy,
    ) -> Option<L::Item> {
        let (table, patience) = (self.table, if stressed() { 1 } else { PATIENCE });
        let (mut tries, mut gave_way, mut migrated) = (0_usize, !W::ANNOUNCES, false);
        // SAFETY: the guard protects the table, and so each bucket's item and detour. A change is made for the bucket
        // as it was read, and if it loses, no other thread looks at what was allocated for it.
        unsafe {
            loop {
                if W::ANNOUNCES
                    && tries >= patience
                    && let Some(found) = self.announce((place, intent), &{ share }, &{ commit }, migrated)
                {
                    return found;
                }
                tries = tries.wrapping_add(1);
                let store = self.open_store(place);
                if wants_line {
                    store.prefetch_to_write(place);
                }
                // Bucket acquisition.
                let slot = store.probe(place, intent);
                if slot.is_some_and(|slot| Self::settles(slot)) {
                    continue;
                }
                let before = slot.and_then(Slot::read);
                let decision = decide(before);
                if !decision.writes {
                    return decision.found;
                }
                // The help counter. It is read after the store was found, as `exchange_carefully` asks.
                let is_calm = table.board.is_bare();
                if !is_calm && !gave_way {
                    self.serve_all();
                    gave_way = true;
                    continue;
                }
                let Some(slot) = slot.filter(|slot| !slot.is_frozen() && !store.is_freezing()) else {
                    self.migrate(store);
                    migrated = true;
                    continue;
                };
                let change = Self::prepare((store, slot, place), before, decision);
                let arrival = decision.arrival(&table.root.census);
                let won = if is_calm {
                    slot.exchange(place.id, change.after)
                } else {
                    self.exchange_carefully((slot, place.id), change, None)
                };
                if !won {
                    change.after.inspect(|item| item.free());
                    continue;
                }
                self.finish(change, arrival, commit);
                if store.count(slot, change.after.is_some()) {
                    self.resizer().tend(store);
                }
                return decision.found;
            }
        }
    }

    /// The store in which to write a key.
    ///
    /// # Safety
    ///
    /// `place` is of this table.
    #[inline(always)]
    pub(crate) unsafe fn open_store(self, place: Place<L::Id>) -> Store<'g, L> {
        // SAFETY: the guard protects the table for `'g`.
        let store = unsafe { self.table.root.store(place) };
        if store.needs_admitting() {
            self.resizer().admit(store);
        }
        store
    }

    /// If the bucket had a detour, returns true once that is out of it.
    #[inline]
    pub(crate) fn settles(slot: Slot<'_, L>) -> bool {
        let State::Detour(detour) = slot.state() else { return false };
        // SAFETY: it was read from this slot, whose table is protected.
        unsafe { Attempt::<L>::settle(slot.atomic(), detour) };
        true
    }

    /// The change that a decision makes to a bucket.
    ///
    /// # Safety
    ///
    /// The bucket had the item `before`, and the decision is for that.
    #[inline(always)]
    pub(crate) unsafe fn prepare(
        (store, slot, place): (Store<'g, L>, Slot<'g, L>, Place<L::Id>),
        before: Option<L::Item>,
        decision: Decision<L::Item>,
    ) -> Change<L::Item> {
        if slot.state() == State::Unused {
            store.note_claim(place, slot);
        }
        // SAFETY: the slot's table is protected, and what the decision found is part of `before`.
        let after = unsafe { L::Item::edited(before, decision.found, decision.to, place.id.header()) };
        Change { decision, before, after }
    }

    /// Settles the census and ownership after a change has taken effect.
    ///
    /// # Safety
    ///
    /// It is called once for the change, by the write's owner.
    #[inline(always)]
    pub(crate) unsafe fn finish(
        self,
        change: Change<L::Item>,
        arrival: Option<Arrival<'_>>,
        commit: impl Fn(Option<L::Item>),
    ) {
        commit(change.decision.found);
        change.decision.count(&self.table.root.census, arrival);
        // SAFETY: the change took it out of its bucket.
        change.before.inspect(|item| unsafe { item.retire(self.guard) });
    }

    /// Returns when `store` has been replaced. As in the text, it doubles while a write that it has put off wants help.
    #[cold]
    #[inline(never)]
    pub(crate) fn migrate(self, store: Store<'g, L>) {
        let is_starved = self.open_requests().any(|request| request.wants_room);
        self.resizer().migrate(store, if is_starved { Trigger::Starved } else { Trigger::Blocked });
    }

    /// [`Resizer::clear`](latchless_open::Resizer::clear), by `remove`.
    pub(crate) fn clear(self, from: u64, removed: &dyn Fn(Key<L>, L::Item)) -> Cleared {
        let share = || Some(Box::new(Decision::remove) as SharedDecide<'_, L::Item>);
        // SAFETY: a removal points to nothing. While the board is bare, a write is one exchange.
        unsafe {
            let remove = |place| self.write(Target::present(place), Decision::remove, share, drop);
            self.resizer().clear(from, &|| self.give_way(), || self.table.board.is_bare(), &remove, removed)
        }
    }
}
