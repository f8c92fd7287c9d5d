//! The paper's `insert`, `assign` and `delete` (section 2.3.4), which are one loop here.
//!
//! Its `find` is the probe of a store, and nothing more: a `done` slot keeps its
//! value, so a reader has no need to `refresh`.

use latchless_open::layout::Done;
use latchless_open::{Address, Edit, Engine, Obstacle, Root, Slot, Store, Trigger, Writer};

use crate::migrate::{move_contents, new_size};

/// A table whose old stores are freed by the map's reclaimer.
pub struct Table<L: Done>(Root<L>);

impl<L: Done> Table<L> {
    /// The loops at lines 17, 32 and 48.
    ///
    /// # Safety
    ///
    /// As for [`Engine::write`], and the obstacle was met under the writer's guard.
    #[cold]
    #[inline(never)]
    unsafe fn retry<'g>(
        writer: Writer<'g, Self>,
        address: Address<L::Key>,
        edit: &dyn Edit<L::Item>,
        mut obstacle: Obstacle<'g, L>,
    ) -> Option<L::Item> {
        // SAFETY: by the contract.
        unsafe {
            loop {
                // Lines 18a, 35a and 50a.
                writer.get_past(obstacle);
                match writer.try_write(address, edit, Slot::carry_out) {
                    // Lines 18b, 35b and 50b, and the counting after them.
                    Ok(found) => return found,
                    Err(again) => obstacle = again,
                }
            }
        }
    }
}

// SAFETY: a write is one exchange of a slot that is not frozen, committed at once,
// and `copy` returns only when `move_contents` has.
unsafe impl<L: Done> Engine for Table<L> {
    type Layout = L;

    const EMPTY: Self = Self(Root::new());

    #[inline(always)]
    fn root(&self) -> &Root<L> {
        &self.0
    }

    /// The first round of the loop in [`retry`](Self::retry), which is nearly always the last.
    #[inline(always)]
    unsafe fn write(
        writer: Writer<'_, Self>,
        address: Address<L::Key>,
        edit: impl Edit<L::Item> + Copy,
    ) -> Option<L::Item> {
        // SAFETY: by the contract.
        unsafe {
            match writer.try_write(address, &edit, Slot::carry_out) {
                Ok(found) => found,
                Err(obstacle) => Self::retry(writer, address, &edit.for_retries(), obstacle),
            }
        }
    }

    /// `newTable` and `migrate`, without the counters that a reclaimer makes needless.
    unsafe fn copy<'g>(writer: Writer<'g, Self>, store: Store<'g, L>, trigger: Trigger) {
        // SAFETY: by the contract.
        unsafe {
            // Lines 77 to 84.
            let successors = writer.successors(store, || writer.shape(store, new_size(store, trigger, writer.floor())));
            move_contents(store, successors, writer.hashing());
        }
    }
}
