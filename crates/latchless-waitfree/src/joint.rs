//! One table's part in a joint snapshot: its contents at a [`Cut`] that it shares with another table.
//!
//! Freezing both would not do, since the writers of the first go on while the second is frozen. And they cannot help
//! with the second, which may be dropped while they sleep. So each table looks after itself:
//!
//! 1. A [`Watch`] is posted. A write that sees it goes through a [`Gate`], and takes effect only before the cut.
//! 2. The table is frozen once, which defeats every write that had not seen it.
//! 3. When both tables are that far, the cut is made. Now neither can change.
//! 4. Whoever next wants to change the table, or else the caller, freezes it again and leaves the view in the watch.

use std::ptr;
use std::sync::Arc;

use latchless_core::raw::Cut;
use latchless_open::{Layout, Reader, Slot};
use latchless_reclaim::sync::{AtomicPtr, Ordering};

use crate::attempt::{Attempt, Change};
use crate::board::Notice;
use crate::gate::Gate;
use crate::request::Request;
use crate::{Hatrack, Writes};

/// A cut, and the table's view at it.
pub(crate) struct Watch {
    cut: Cut,
    /// [`UNSEEN`], and then for ever the word of a view. Its accesses are `SeqCst`, and the exchange pairs with the loads.
    view: AtomicPtr<()>,
}

/// No view has this word.
const UNSEEN: *mut () = ptr::without_provenance_mut(1);

impl Watch {
    fn is_waiting(&self) -> bool {
        self.view.load(Ordering::SeqCst) == UNSEEN
    }
}

impl<L: Layout, W: Writes> Hatrack<'_, L, W> {
    /// The table at the instant when `meanwhile` makes `cut`.
    pub(crate) fn snapshot_at(self, cut: &Cut, meanwhile: &mut dyn FnMut()) -> Reader<L> {
        self.give_way();
        let watch = Arc::new(Watch { cut: cut.clone(), view: AtomicPtr::new(UNSEEN) });
        // SAFETY: the guard protects the table. Whoever took the view found it in the table
        // after the watch was posted, and so under our guard as well.
        unsafe {
            self.table.board.post(Notice::Snapshot(Arc::clone(&watch)), self.guard, || {
                self.resizer().snapshot();
                meanwhile();
                self.resizer().reader_from(self.take_view(&watch))
            })
        }
    }

    /// The word of the view of a watch whose cut has been made.
    fn take_view(self, watch: &Watch) -> *mut () {
        if watch.is_waiting() {
            // If this is the first, nothing has changed since the cut.
            let view = self.resizer().snapshot().word();
            let _ = watch.view.compare_exchange(UNSEEN, view, Ordering::SeqCst, Ordering::SeqCst);
        }
        watch.view.load(Ordering::SeqCst)
    }

    /// Tries to make `change` in the `slot` of `id`, with due regard to the watches, and so to close `request`.
    ///
    /// It looks at the board after the slot's store was found. So if it misses a watch, that store is frozen before the cut.
    ///
    /// # Safety
    ///
    /// The slot was found under the guard, and is neither frozen nor a detour. `change` is for what it held, and
    /// its new item lasts while the slot has it.
    #[cold]
    #[inline(never)]
    pub(crate) unsafe fn exchange_carefully(
        self,
        (slot, id): (Slot<'_, L>, L::Id),
        change: Change<L::Item>,
        request: Option<&Arc<Request<L>>>,
    ) -> bool {
        let mut cuts = Vec::new();
        for notice in self.notices() {
            match notice {
                Notice::Snapshot(watch) if watch.cut.is_made() => _ = self.take_view(watch),
                Notice::Snapshot(watch) => cuts.push(watch.cut.clone()),
                Notice::Write(_) => {}
            }
        }
        // SAFETY: the slot of `id` was found under the guard, is neither frozen nor a detour, and `change` is for it.
        unsafe {
            match (Gate::before(cuts), request) {
                (None, None) => slot.exchange(id, change.after),
                (gate, request) => Attempt::apply((slot, id), change, gate, request.cloned(), self.guard),
            }
        }
    }
}
