//! The paper's `insert`, `assign` and `delete` (section 2.3.4), which are one loop here.
//!
//! Its `find` is the probe of a store, and nothing more: a `done` slot keeps its
//! value, so a reader has no need to `refresh`.

use std::ptr::NonNull;

use latchless_core::raw::Census;
use latchless_open::layout::{Done, Raw};
use latchless_open::{Address, Context, Edit, Engine, Obstacle, Plan, Planner, Prepared, Root, State, Store, Trigger};

use crate::migrate;

/// A table whose old stores are freed by the map's reclaimer.
pub struct Table<L: Done>(Root<L>);

/// How one try at a write ended.
pub(crate) enum Step<I> {
    /// The key had this. The store may be due for migration now.
    Done(Option<I>, Option<Trigger>),
    /// The store must be migrated first, or else the slot was changed first.
    Again(Option<Trigger>),
}

/// One round of the loops at lines 17, 32 and 48. `commit` runs once the write has taken effect.
///
/// # Safety
///
/// `store` is protected, and so is what `edit` points to.
#[inline(always)]
pub(crate) unsafe fn try_write<L: Done>(
    store: Store<'_, L>,
    census: &Census,
    address: Address<L::Key>,
    edit: &impl Planner<L::Item>,
    commit: impl FnOnce(&Plan<L::Item>),
) -> Step<L::Item> {
    // SAFETY: by the contract.
    match unsafe { store.prepare(address, edit) } {
        Prepared::Unchanged(found) => Step::Done(found, None),
        // Lines 18b, 35b and 50b.
        Prepared::Ready { slot, id, plan } if slot.replace(L::encode(id, State::of(plan.after))) => {
            commit(&plan);
            // Lines 25, 41 and 57, and the next write's line 28.
            Step::Done(plan.found, store.account(census, Some(&plan), slot.state() == State::Unused))
        }
        Prepared::Ready { plan, .. } => {
            // SAFETY: its exchange failed.
            unsafe { plan.discard() };
            Step::Again(None)
        }
        // Lines 18a, 35a and 50a.
        Prepared::Blocked(Obstacle::Migration(_, trigger)) => Step::Again(Some(trigger)),
        Prepared::Blocked(Obstacle::Detour(..)) => no_detours(),
    }
}

#[cold]
pub(crate) fn no_detours() -> ! {
    unreachable!("this algorithm makes no detours")
}

// SAFETY: a write is one exchange of a slot that is not frozen, committed at once,
// and a successor is installed only after `move_contents` has returned.
unsafe impl<L: Done> Engine for Table<L> {
    type Layout = L;

    const EMPTY: Self = Self(Root::new());

    #[inline(always)]
    fn root(&self) -> &Root<L> {
        &self.0
    }

    #[inline(always)]
    unsafe fn resolve(_: NonNull<()>) -> Raw<L> {
        no_detours()
    }

    #[inline(always)]
    unsafe fn write<H: Fn(L::Key) -> u64>(
        &self,
        address: Address<L::Key>,
        edit: &impl Edit<L::Item>,
        context: &Context<'_, H>,
    ) -> Option<L::Item> {
        loop {
            // SAFETY: by the contract.
            unsafe {
                let store = self.0.store_to_write(edit.may_insert())?;
                let step = try_write(
                    store,
                    &self.0.census,
                    address,
                    edit,
                    #[inline(always)]
                    |plan| edit.commit(plan, context.guard),
                );
                if let Step::Done(_, Some(trigger)) | Step::Again(Some(trigger)) = step {
                    self.migrate(store, trigger, context);
                }
                if let Step::Done(found, _) = step {
                    return found;
                }
            }
        }
    }

    /// `newTable`, `refresh` and `migrate`, without the counters that a reclaimer makes needless.
    #[cold]
    #[inline(never)]
    unsafe fn migrate<H: Fn(L::Key) -> u64>(&self, store: Store<'_, L>, trigger: Trigger, context: &Context<'_, H>) {
        // Line 90.
        if !self.0.is_current(store) {
            return;
        }
        // SAFETY: by the contract.
        unsafe {
            // Lines 77 to 84.
            let successor = store.successor().unwrap_or_else(|| {
                store.propose(migrate::new_size(store, trigger, &self.0.census)).unwrap_or_else(|error| error.raise())
            });
            migrate::move_contents(store, successor, &context.rehash);
            // Line 103.
            self.0.install(store, successor, context.guard);
        }
    }
}
