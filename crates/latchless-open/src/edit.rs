//! A write to one slot, as a function from what the slot has to what it should have.

use latchless_core::raw::{Arrival, Census, Guard, Tally};

/// What a live slot holds.
pub trait Item: Copy + Eq + 'static {
    /// The form of an [`Edit`] that another thread can carry out.
    type Errand: Planner<Self>;

    /// What it points to, if it is a pointer.
    const TARGET: Option<fn(Self) -> *const ()> = None;

    /// Called on each item that is found in a slot, or put there, before anything is made of it. See [`order`](crate::order).
    ///
    /// # Safety
    ///
    /// The item is protected, and so is its table.
    #[inline(always)]
    unsafe fn witness(self) {}

    /// Frees what [`Planner::plan`] allocated for an item, when no slot holds it.
    ///
    /// # Safety
    ///
    /// Nothing uses the item again.
    unsafe fn release(self);
}

/// A change to one slot.
#[derive(Clone, Copy, Debug)]
pub struct Plan<I> {
    /// What the slot has.
    pub before: Option<I>,
    /// What it is to have.
    pub after: Option<I>,
    /// What the key has, which the write returns. It differs from `before` only in a chain.
    pub found: Option<I>,
    /// Whether the key will be present.
    pub present: bool,
}

impl<I: Item> Plan<I> {
    /// Gives notice of the plan, if it inserts a key.
    #[inline(always)]
    pub fn arrival<'c>(&self, census: &'c Census) -> Option<Arrival<'c>> {
        (self.found.is_none() && self.present).then(|| census.arrival())
    }

    /// Counts a plan that has taken effect. If it inserted a key, `arrival` is the notice that was given before that.
    #[inline(always)]
    pub fn count(&self, census: &Census, arrival: Option<Arrival<'_>>) {
        match (self.found.is_some(), self.present) {
            (false, true) => _ = arrival.map(Arrival::count),
            (true, false) => _ = census.tally(Tally::remove),
            _ => {}
        }
    }

    /// Gives up a plan.
    ///
    /// # Safety
    ///
    /// It has not taken effect, and never will.
    #[inline(always)]
    pub unsafe fn discard(self) {
        if let Some(after) = self.after {
            // SAFETY: by the contract.
            unsafe { after.release() };
        }
    }
}

/// Decides what a write does.
pub trait Planner<I> {
    /// Whether it would write to a slot that has no item.
    fn may_insert(&self) -> bool;

    /// Whether the probe should take the key's line for writing, because nothing has yet and a write is likely.
    #[inline(always)]
    fn wants_line(&self) -> bool {
        false
    }

    /// The change to a slot that has `current`. If there is to be none, the error is what the key has.
    ///
    /// This may run the user's `Eq`, or the closure of an update.
    ///
    /// # Safety
    ///
    /// `current` is protected, and so is all that the planner points to.
    unsafe fn plan(&self, current: Option<I>) -> Result<Plan<I>, Option<I>>;
}

/// A write, in the hands of the thread that asked for it.
pub trait Edit<I: Item>: Planner<I> {
    /// What the slow path carries out, after a first try that has failed.
    ///
    /// It is a copy. A borrowed edit would have to live in memory, and the fast
    /// path would not be compiled for the one condition that its caller uses.
    #[inline(always)]
    fn for_retries(self) -> impl Edit<I>
    where
        Self: Sized,
    {
        self
    }

    /// The same write for helpers. What it points to is protected by the owner's pin.
    ///
    /// It may have to `read` the slot. If that shows that there is nothing to
    /// change, the error is what the key has.
    ///
    /// # Safety
    ///
    /// As for [`Planner::plan`].
    unsafe fn errand(&self, read: &dyn Fn() -> Option<I>) -> Result<I::Errand, Option<I>>;

    /// Settles ownership after a plan has taken effect. Runs no user code.
    ///
    /// # Safety
    ///
    /// `plan` is this edit's or its errand's, it has taken effect, and this is called once.
    unsafe fn commit(&self, plan: &Plan<I>, guard: &Guard<'_>);
}
