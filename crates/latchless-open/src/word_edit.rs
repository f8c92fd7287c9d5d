//! The writes of a slot that holds a word.

use std::cell::Cell;

use latchless_core::raw::{Guard, When};

use crate::{Edit, Item, Plan, Planner};

/// A write of a word. It points to nothing, so it is its own errand.
#[derive(Clone, Copy, Debug)]
pub struct WordEdit {
    /// The condition.
    pub when: When<u64>,
    /// The new value, or `None` to remove.
    pub to: Option<u64>,
}

impl Item for u64 {
    type Errand = WordEdit;

    #[inline(always)]
    unsafe fn release(self) {}
}

impl Planner<u64> for WordEdit {
    #[inline(always)]
    fn may_insert(&self) -> bool {
        self.to.is_some() && self.when.admits(None)
    }

    /// A key that must be absent is often present, and then the line is better left shared.
    #[inline(always)]
    fn wants_line(&self) -> bool {
        self.when != When::Absent
    }

    #[inline(always)]
    unsafe fn plan(&self, current: Option<u64>) -> Result<Plan<u64>, Option<u64>> {
        if self.when.admits(current) && current.or(self.to).is_some() {
            Ok(Plan { before: current, after: self.to, found: current, present: self.to.is_some() })
        } else {
            Err(current)
        }
    }
}

impl Edit<u64> for WordEdit {
    unsafe fn errand(&self, _: &dyn Fn() -> Option<u64>) -> Result<Self, Option<u64>> {
        Ok(*self)
    }

    #[inline(always)]
    unsafe fn commit(&self, _: &Plan<u64>, _: &Guard<'_>) {}
}

/// A [`WordEdit`] that is made from the first value that it meets, and holds only while the key has that value.
pub(crate) struct Update<'a, F> {
    pub(crate) update: &'a F,
    pub(crate) edit: &'a Cell<Option<WordEdit>>,
}

impl<F> Update<'_, F> {
    /// The edit. Until that is made, one that only finds what the key has.
    #[inline(always)]
    fn decided(&self) -> WordEdit {
        self.edit.get().unwrap_or(WordEdit { when: When::Absent, to: None })
    }
}

impl<F> Clone for Update<'_, F> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<F> Copy for Update<'_, F> {}

impl<F: Fn(u64) -> u64> Planner<u64> for Update<'_, F> {
    #[inline(always)]
    fn may_insert(&self) -> bool {
        false
    }

    #[inline(always)]
    fn wants_line(&self) -> bool {
        true
    }

    #[inline(always)]
    unsafe fn plan(&self, current: Option<u64>) -> Result<Plan<u64>, Option<u64>> {
        let seen = current.ok_or(None)?;
        let edit = WordEdit { when: When::Is(seen), to: Some((self.update)(seen)) };
        self.edit.set(Some(edit));
        // SAFETY: words point to nothing.
        unsafe { edit.plan(current) }
    }
}

impl<F: Fn(u64) -> u64> Edit<u64> for Update<'_, F> {
    /// Only the first try calls `update`. A later one comes after the writer has helped others, and the
    /// updates that the closure nests could then each defeat a write that has asked for help since.
    #[inline(always)]
    fn for_retries(self) -> impl Edit<u64> {
        self.decided()
    }

    unsafe fn errand(&self, _: &dyn Fn() -> Option<u64>) -> Result<WordEdit, Option<u64>> {
        Ok(self.decided())
    }

    #[inline(always)]
    unsafe fn commit(&self, _: &Plan<u64>, _: &Guard<'_>) {}
}
