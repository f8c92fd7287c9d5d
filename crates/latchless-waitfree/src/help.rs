//! Announcing a write, and serving the writes that others have announced.

use std::mem;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use latchless_open::{Address, Edit, Layout, Planner, Reader, Writer};
use latchless_reclaim::sync::Ordering;
use latchless_reclaim::unwind::Finally;

use crate::Hatrack;
use crate::attempt::Attempt;
use crate::board::Notice;
use crate::request::Request;

impl<L: Layout, const ANNOUNCES: bool> Hatrack<L, ANNOUNCES> {
    /// Runs `f`, unless this thread is inside such a call already.
    fn unless_serving<T>(&self, f: impl FnOnce() -> T) -> Option<T> {
        self.serving.with(|serving| {
            (!serving.swap(true, Ordering::Relaxed)).then(|| {
                let _leave = Finally::new(|| serving.store(false, Ordering::Relaxed));
                f()
            })
        })
    }

    /// The requests that are up and have no verdict.
    fn open_requests(writer: Writer<'_, Self>) -> impl Iterator<Item = &Arc<Request<L>>> {
        // SAFETY: a writer's table is protected.
        unsafe { writer.engine().board.notices() }.filter_map(|notice| match notice {
            Notice::Write(request) if request.is_open() => Some(request),
            _ => None,
        })
    }

    /// Whether an open request has been put off by a migration. One whose owner
    /// has stalled is soon served, so it cannot make the store double for ever.
    pub(crate) fn wants_room(writer: Writer<'_, Self>) -> bool {
        Self::open_requests(writer).any(|request| request.wants_room)
    }

    /// Returns when every request that was up at the call is closed.
    #[cold]
    #[inline(never)]
    pub(crate) fn serve_all(writer: Writer<'_, Self>) {
        // SAFETY: an errand may point to an entry that was retired before we
        // pinned. Its owner's pin protects that while the request is open, which `serve` checks
        // after the hold is taken, and the hold protects it from then on.
        writer.engine().unless_serving(|| unsafe {
            for request in Self::open_requests(writer) {
                let _hold = writer.guard().hold();
                Self::serve(writer, request);
            }
        });
    }

    /// Returns when `request` is closed. If the user's code panics, the request is
    /// withdrawn, so that it does not bring down one writer after another.
    ///
    /// # Safety
    ///
    /// What the errand points to is protected if the request is open.
    unsafe fn serve(writer: Writer<'_, Self>, request: &Arc<Request<L>>) {
        let on_panic = Finally::new(|| request.withdraw());
        while request.is_open() {
            let Some((store, place)) = writer.find(request.address, request.errand.may_insert()) else { return };
            // SAFETY: by the contract.
            unsafe {
                let apply =
                    |slot: &_, plan: &_| Self::exchange_carefully(writer, (slot, place.id), *plan, Some(request));
                match store.try_write(place, &request.errand, apply) {
                    Ok(written) if !written.changed => Attempt::report(request, written.found, writer.guard()),
                    // If the store is due now, the request's owner sees to that.
                    Ok(_) => {}
                    Err(obstacle) => writer.get_past(obstacle),
                }
            }
        }
        mem::forget(on_panic);
    }

    /// Carries out `edit` with the help of all writers, and returns what its key had.
    /// `None` if it has not been done, because the user's code panicked in a helper or made this call.
    ///
    /// # Safety
    ///
    /// As for `Engine::write`, and the table has a store.
    pub(crate) unsafe fn write_announced(
        writer: Writer<'_, Self>,
        address: Address<L::Key>,
        edit: &dyn Edit<L::Item>,
        wants_room: bool,
    ) -> Option<Option<L::Item>> {
        let engine = writer.engine();
        // SAFETY: by the contract. Our pin protects what the errand points to until after the
        // request is closed, which `serve` sees to even if it panics.
        engine.unless_serving(|| unsafe {
            let errand = match edit.errand(&|| Reader::new(engine).item(address)) {
                Ok(errand) => errand,
                Err(found) => return Some(found),
            };
            let request = Request::new(address, errand, wants_room);
            let arrival = edit.may_insert().then(|| writer.census().arrival());
            let serve = || panic::catch_unwind(AssertUnwindSafe(|| Self::serve(writer, &request)));
            let served = engine.board.post(Notice::Write(Arc::clone(&request)), writer.guard(), serve);
            let outcome = Attempt::outcome(&request);
            match &outcome {
                Some(Ok(plan)) => writer.commit(edit, plan, arrival),
                _ => drop(arrival),
            }
            if let Err(payload) = served {
                panic::resume_unwind(payload);
            }
            // That also gives back any room that the request forced the store to take.
            writer.find(address, false).inspect(|&(store, _)| writer.tend(store));
            outcome.map(|finding| finding.map_or_else(|found| found, |plan| plan.found))
        })?
    }
}
