//! The fast path of a write: put, add, replace and remove, as one exchange.

use latchless_open::{Address, Context, Edit, Layout, Obstacle, Plan, Prepared, State, Store};
use latchless_reclaim::sync::stressed;

use crate::Hatrack;
use crate::request::Attempt;

/// How many times a write tries by itself before it announces.
pub const PATIENCE: usize = 16;

/// Why a try failed.
pub(crate) enum Setback<'s, L: Layout> {
    /// Another write changed the bucket first.
    Lost,
    Blocked(Obstacle<'s, L>),
}

impl<L: Layout, const ANNOUNCES: bool> Hatrack<L, ANNOUNCES> {
    /// One try.
    ///
    /// # Safety
    ///
    /// As for `Engine::write`.
    #[inline(always)]
    pub(crate) unsafe fn try_write<'s, H: Fn(L::Key) -> u64>(
        &self,
        address: Address<L::Key>,
        edit: &impl Edit<L::Item>,
        context: &Context<'_, H>,
    ) -> Result<Option<L::Item>, Setback<'s, L>> {
        // SAFETY: by the contract. The plan is committed if its exchange succeeds, and else discarded.
        unsafe {
            let Some(store) = self.root.store_to_write(edit.may_insert()) else { return Ok(None) };
            match store.prepare(address, edit) {
                Prepared::Unchanged(found) => Ok(found),
                Prepared::Blocked(obstacle) => Err(Setback::Blocked(obstacle)),
                Prepared::Ready { slot, id, plan } if slot.replace(L::encode(id, State::of(plan.after))) => {
                    edit.commit(&plan, context.guard);
                    self.account(store, &plan, slot.state() == State::Unused, context);
                    Ok(plan.found)
                }
                Prepared::Ready { plan, .. } => {
                    plan.discard();
                    Err(Setback::Lost)
                }
            }
        }
    }

    /// Counts a write that has taken effect, and migrates if that is due.
    ///
    /// # Safety
    ///
    /// As for `Engine::migrate`.
    #[inline(always)]
    unsafe fn account<H: Fn(L::Key) -> u64>(
        &self,
        store: Store<'_, L>,
        plan: &Plan<L::Item>,
        claimed: bool,
        context: &Context<'_, H>,
    ) {
        if let Some(trigger) = store.account(&self.root.census, Some(plan), claimed) {
            // SAFETY: by the contract.
            unsafe { self.replace(store, trigger, context) };
        }
    }

    /// Goes on from a first try that failed.
    ///
    /// # Safety
    ///
    /// As for `Engine::write`.
    #[cold]
    #[inline(never)]
    pub(crate) unsafe fn write_contended<H: Fn(L::Key) -> u64>(
        &self,
        address: Address<L::Key>,
        edit: impl Edit<L::Item>,
        mut setback: Setback<'_, L>,
        context: &Context<'_, H>,
    ) -> Option<L::Item> {
        let (mut tries, mut migrated) = (1_usize, false);
        // SAFETY: by the contract.
        unsafe {
            loop {
                if let Setback::Blocked(obstacle) = setback {
                    migrated |= matches!(obstacle, Obstacle::Migration(..));
                    self.clear(obstacle, context);
                }
                if ANNOUNCES
                    && (tries >= PATIENCE || stressed())
                    && let Some(found) = self.write_announced(address, &edit, migrated, context)
                {
                    return found;
                }
                match self.try_write(address, &edit, context) {
                    Ok(found) => return found,
                    Err(again) => (setback, tries) = (again, tries.saturating_add(1)),
                }
            }
        }
    }

    /// Gets an obstacle out of the way.
    ///
    /// # Safety
    ///
    /// The obstacle was met under the context's guard.
    pub(crate) unsafe fn clear<H: Fn(L::Key) -> u64>(&self, obstacle: Obstacle<'_, L>, context: &Context<'_, H>) {
        // SAFETY: by the contract.
        unsafe {
            match obstacle {
                Obstacle::Detour(slot, detour) => drop(Attempt::settle(&slot, detour)),
                Obstacle::Migration(store, trigger) => self.replace(store, trigger, context),
            }
        }
    }
}
