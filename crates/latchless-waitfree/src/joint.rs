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
use latchless_open::{Layout, Plan, Reader, Slot, Writer};
use latchless_reclaim::sync::{AtomicPtr, Ordering};

use crate::Hatrack;
use crate::attempt::Attempt;
use crate::board::Notice;
use crate::gate::Gate;
use crate::request::Request;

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

impl<L: Layout, const ANNOUNCES: bool> Hatrack<L, ANNOUNCES> {
    /// `Freeze::freeze_at`.
    pub(crate) fn view_at(writer: Writer<'_, Self>, cut: &Cut, meanwhile: &mut dyn FnMut()) -> Reader<Self> {
        let watch = Arc::new(Watch { cut: cut.clone(), view: AtomicPtr::new(UNSEEN) });
        // SAFETY: a writer's table is protected. Whoever took the view found it in the table
        // after the watch was posted, and so under our guard as well.
        unsafe {
            writer.engine().board.post(Notice::Snapshot(Arc::clone(&watch)), writer.guard(), || {
                Self::view_now(writer);
                meanwhile();
                writer.reader_from(Self::take_view(writer, &watch))
            })
        }
    }

    /// The word of the view of a watch whose cut has been made.
    fn take_view(writer: Writer<'_, Self>, watch: &Watch) -> *mut () {
        if watch.is_waiting() {
            // If this is the first, nothing has changed since the cut.
            let view = Self::view_now(writer).word();
            let _ = watch.view.compare_exchange(UNSEEN, view, Ordering::SeqCst, Ordering::SeqCst);
        }
        watch.view.load(Ordering::SeqCst)
    }

    /// Tries to carry out `plan` on the `slot` of `id`, with due regard to the watches, and so to close `request`.
    ///
    /// It looks at the board after the slot's store was found. So if it misses a watch, that store is frozen before the cut.
    ///
    /// # Safety
    ///
    /// As for `Engine::exchange`.
    #[cold]
    #[inline(never)]
    pub(crate) unsafe fn exchange_carefully(
        writer: Writer<'_, Self>,
        (slot, id): (&Slot<'_, L>, L::Id),
        plan: Plan<L::Item>,
        request: Option<&Arc<Request<L>>>,
    ) -> bool {
        let mut cuts = Vec::new();
        // SAFETY: a writer's table is protected.
        for notice in unsafe { writer.engine().board.notices() } {
            match notice {
                Notice::Snapshot(watch) if watch.cut.is_made() => _ = Self::take_view(writer, watch),
                Notice::Snapshot(watch) => cuts.push(watch.cut.clone()),
                Notice::Write(_) => {}
            }
        }
        match (Gate::before(cuts), request) {
            (None, None) => slot.carry_out(id, &plan),
            // SAFETY: by the contract.
            (gate, request) => unsafe { Attempt::apply((slot, id), plan, gate, request.cloned(), writer.guard()) },
        }
    }
}
