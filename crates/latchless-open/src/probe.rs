//! Finding a key's slot in one store, and working out what to write there.

use std::ptr::NonNull;

use latchless_reclaim::sync::{prefetch, prefetch_to_write};

use crate::layout::{Intent, Raw};
use crate::{Address, Layout, Plan, Planner, Slot, State, Store, Trigger};

/// What stands between a writer and its slot.
pub enum Obstacle<'s, L: Layout> {
    /// The slot holds this detour, which must be settled first.
    Detour(Slot<'s, L>, NonNull<()>),
    /// The store must be migrated first.
    Migration(Store<'s, L>, Trigger),
}

/// A write as far as it can go without changing the slot.
pub enum Prepared<'s, L: Layout> {
    /// There is nothing to write, and this is what was found. The read was the linearization point.
    Unchanged(Option<L::Item>),
    /// Replacing `slot`, of the key spelt `id`, as `plan` says is the linearization point.
    Ready {
        /// The slot, as the plan saw it.
        slot: Slot<'s, L>,
        /// For [`Layout::encode`].
        id: L::Id,
        /// What to write. It must be committed or discarded.
        plan: Plan<L::Item>,
    },
    /// Something else has to be done first.
    Blocked(Obstacle<'s, L>),
}

impl<'s, L: Layout> Store<'s, L> {
    /// The line at which the key's probe starts, and the key's spelling.
    #[inline(always)]
    pub(crate) fn home_line(self, address: Address<L::Key>) -> (&'s L::Line, L::Id) {
        let (id, region) = L::identify(address.key, self.salt());
        (self.line(self.home(address.hash, region)), id)
    }

    #[inline(always)]
    pub(crate) fn prefetch_home_to_write(self, address: Address<L::Key>) {
        let (line, _) = self.home_line(address);
        prefetch_to_write(L::cell(line, 0));
        if size_of::<L::Line>() > 64 {
            prefetch(line);
        }
    }

    /// The key's slot, or the unused one that ends its probe. `None` if its region has neither.
    ///
    /// # Safety
    ///
    /// The table is protected.
    #[inline(always)]
    pub unsafe fn locate(self, address: Address<L::Key>, intent: Intent) -> Option<(Slot<'s, L>, L::Id)> {
        let (id, region) = L::identify(address.key, self.salt());
        let home = self.home(address.hash, region);
        let mut index = home;
        loop {
            let line = self.line(index);
            for slot in L::candidates(line, id) {
                // SAFETY: by the contract.
                if let Some(raw) = unsafe { L::inspect(line, slot, id, intent) } {
                    if intent == Intent::Claim && L::state(raw) == State::Unused {
                        L::before_first_write(self.line(home), (index - home) / L::REGIONS, slot);
                    }
                    return Some((Slot { cell: L::cell(line, slot), raw }, id));
                }
            }
            index += L::REGIONS;
            if index - home == self.lines() {
                return None;
            }
        }
    }

    /// The item of a key. `resolve` says what a detour stands for.
    ///
    /// # Safety
    ///
    /// The table is protected.
    #[inline(always)]
    pub unsafe fn get(self, address: Address<L::Key>, resolve: unsafe fn(NonNull<()>) -> Raw<L>) -> Option<L::Item> {
        // SAFETY: by the contract.
        unsafe { Self::item(L::find(self, address)?, resolve) }
    }

    /// # Safety
    ///
    /// `raw` was read from a protected table.
    #[inline(always)]
    pub(crate) unsafe fn item(raw: Raw<L>, resolve: unsafe fn(NonNull<()>) -> Raw<L>) -> Option<L::Item> {
        match L::state(raw) {
            State::Live(item) => Some(item),
            State::Detour(detour) => {
                std::hint::cold_path();
                // SAFETY: by the contract.
                L::state(unsafe { resolve(detour) }).item()
            }
            State::Unused | State::Removed => None,
        }
    }

    /// Finds the key's slot and asks `planner` what to do with it.
    ///
    /// # Safety
    ///
    /// The table is protected, and `planner` may be used.
    #[inline(always)]
    pub unsafe fn prepare(self, address: Address<L::Key>, planner: &impl Planner<L::Item>) -> Prepared<'s, L> {
        if planner.wants_line() {
            self.prefetch_home_to_write(address);
        }
        let intent = if planner.may_insert() { Intent::Claim } else { Intent::Find };
        // SAFETY: by the contract.
        let Some((slot, id)) = (unsafe { self.locate(address, intent) }) else {
            return match intent {
                Intent::Claim => Prepared::Blocked(Obstacle::Migration(self, Trigger::Blocked)),
                Intent::Find => Prepared::Unchanged(None),
            };
        };
        let current = match slot.state() {
            State::Detour(detour) => return Prepared::Blocked(Obstacle::Detour(slot, detour)),
            state => state.item(),
        };
        // SAFETY: by the contract.
        match unsafe { planner.plan(current) } {
            Err(found) => Prepared::Unchanged(found),
            Ok(plan) if L::is_frozen(slot.raw) || self.is_freezing() => {
                // SAFETY: the plan was never written.
                unsafe { plan.discard() };
                Prepared::Blocked(Obstacle::Migration(self, Trigger::Blocked))
            }
            Ok(plan) => Prepared::Ready { slot, id, plan },
        }
    }
}
