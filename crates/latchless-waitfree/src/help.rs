//! Announcing a write, and serving the writes that others have announced.

use std::mem;
use std::sync::Arc;

use latchless_open::{Intent, Item, Layout, Place, Slot};
use latchless_reclaim::sync::Ordering;
use latchless_reclaim::unwind::Finally;

use crate::attempt::Attempt;
use crate::board::Notice;
use crate::request::{Request, SharedDecide};
use crate::{Hatrack, Writes};

impl<'g, L: Layout, W: Writes> Hatrack<'g, L, W> {
    /// Runs `f`, unless this thread is inside such a call already.
    fn unless_serving<T>(self, f: impl FnOnce() -> T) -> Option<T> {
        self.table.serving.with(|serving| {
            (!serving.swap(true, Ordering::Relaxed)).then(|| {
                let _leave = Finally::new(|| serving.store(false, Ordering::Relaxed));
                f()
            })
        })
    }

    pub(crate) fn notices(self) -> impl Iterator<Item = &'g Notice<L>> {
        // SAFETY: the table is protected for `'g`.
        unsafe { self.table.board.notices() }
    }

    /// The requests that are up and have no verdict. One whose owner has stalled is soon served.
    pub(crate) fn open_requests(self) -> impl Iterator<Item = &'g Arc<Request<L>>> {
        self.notices().filter_map(|notice| match notice {
            Notice::Write(request) if request.is_open() => Some(request),
            _ => None,
        })
    }

    /// Helps all announced writes to finish. Whole-table operations call it first, so that they cannot starve those.
    pub(crate) fn give_way(self) {
        if W::ANNOUNCES && !self.table.board.is_bare() {
            self.serve_all();
        }
    }

    /// Returns when every request that was up at the call is closed.
    #[cold]
    #[inline(never)]
    pub(crate) fn serve_all(self) {
        // SAFETY: a request may point to an entry that was retired before we
        // pinned. Its owner's pin protects that while the request is open, which `serve` checks
        // after the hold is taken, and the hold protects it from then on.
        self.unless_serving(|| unsafe {
            for request in self.open_requests() {
                let _hold = self.guard.hold();
                self.serve(request);
            }
        });
    }

    /// Returns when `request` is closed. If the user's code panics, the request is
    /// withdrawn, so that it does not bring down one writer after another.
    ///
    /// # Safety
    ///
    /// The request was announced in this table by a [`write`](Self::write). What it points to is protected if it is open.
    unsafe fn serve(self, request: &Arc<Request<L>>) {
        let (place, on_panic) = (request.place, Finally::new(|| request.withdraw()));
        while request.is_open() {
            // SAFETY: the guard protects the table, and the caller what the open request points to. The request was
            // announced on this table, so `place` is its own. The change is made for the bucket as it was read, and if
            // it loses, no other thread looks at what was allocated for it.
            unsafe {
                let store = self.open_store(place);
                let slot = store.probe(place, request.intent);
                if slot.is_some_and(Self::settles) {
                    continue;
                }
                let before = slot.and_then(Slot::read);
                let decision = (request.decide)(before);
                if !decision.writes {
                    Attempt::report(request, decision, self.guard);
                } else if let Some(slot) = slot.filter(|slot| !slot.is_frozen() && !store.is_freezing()) {
                    let change = Self::prepare((store, slot, place), before, decision);
                    if self.exchange_carefully((slot, place.id), change, Some(request)) {
                        // If the store is due now, the request's owner sees to that.
                        store.count(slot, change.after.is_some());
                    } else {
                        change.after.inspect(|item| item.free());
                    }
                } else {
                    self.migrate(store);
                }
            }
        }
        mem::forget(on_panic);
    }

    /// Carries out a write with the help of all writers, and returns what its key had.
    /// `None` if it has not been done, because the user's code panicked in a helper or made this call.
    ///
    /// # Safety
    ///
    /// As for [`write`](Self::write).
    #[cold]
    #[inline(never)]
    pub(crate) unsafe fn announce<'a>(
        self,
        (place, intent): (Place<L::Id>, Intent),
        share: &dyn Fn() -> Option<SharedDecide<'a, L::Item>>,
        commit: &dyn Fn(Option<L::Item>),
        wants_room: bool,
    ) -> Option<Option<L::Item>> {
        // Those that were announced earlier come first.
        self.give_way();
        // SAFETY: a helper may still be in the closure when this has returned. But the closure borrows nothing, and what
        // it points to is protected by the hold that the helper took while the request was open. The request is closed
        // before this returns, even by a panic. To drop the closure later only frees its box.
        self.unless_serving(|| unsafe {
            let Some(decide) = share() else { return Some(None) };
            let decide = mem::transmute::<SharedDecide<'a, L::Item>, SharedDecide<'static, L::Item>>(decide);
            let request = Request::new((place, intent), decide, wants_room);
            let mut arrival = (intent == Intent::Claim).then(|| self.table.root.census.arrival());
            // A helper may have made the change by the time that the user's code panics here.
            let finish = Finally::new(|| {
                let made = Attempt::outcome(&request).filter(|change| change.decision.writes);
                made.inspect(|&change| self.finish(change, arrival.take(), commit));
            });
            self.table.board.post(Notice::Write(Arc::clone(&request)), self.guard, || self.serve(&request));
            drop(finish);
            drop(arrival);
            // That also gives back any room that the request forced the store to take.
            self.resizer().tend(self.table.root.store(place));
            Attempt::outcome(&request).map(|change| change.decision.found)
        })?
    }
}
