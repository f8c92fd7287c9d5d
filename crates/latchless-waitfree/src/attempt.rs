//! A change of a bucket that takes effect only if something elsewhere still holds.
//!
//! A helper cannot simply write the bucket: it may sleep until the request has been served and the bucket has its old
//! value again. Nor can a writer while a [joint snapshot](crate::joint) is under way: it may sleep past the cut. So
//! either takes three steps, and any thread that meets the first can do the others.
//!
//! 1. Replace the bucket with a *detour* to an [`Attempt`], which has the bucket before and after.
//! 2. Decide whether it wins. It must pass its gate, if it has one, and then become its request's verdict, if it has one.
//! 3. Replace the detour with the bucket after, if the attempt won, or else before.
//!
//! Readers take a detour for the bucket before, until it has won.

use std::ptr::NonNull;
use std::sync::Arc;

use latchless_core::raw::Guard;
use latchless_open::{Atomic, Bits, Decision, Id, Layout, Slot, State};
use latchless_reclaim::cache;

use crate::gate::Gate;
use crate::request::Request;

/// A write as it was decided for one state of its bucket.
#[derive(Clone, Copy)]
pub(crate) struct Change<I> {
    pub(crate) decision: Decision<I>,
    /// The bucket's item before and after. They are the decision's own, but in a chain.
    pub(crate) before: Option<I>,
    pub(crate) after: Option<I>,
}

/// One try at a write.
#[repr(C)]
pub(crate) struct Attempt<L: Layout> {
    /// Tells a probe whose bucket this is.
    header: usize,
    id: L::Id,
    /// An attempt that changes nothing is never a detour.
    change: Change<L::Item>,
    gate: Option<Gate>,
    /// Counted, because a late helper can show an attempt to threads that pinned after the request was retired.
    request: Option<Arc<Request<L>>>,
}

impl<L: Layout> Attempt<L> {
    /// Tries to close `request` with a `decision` that changes nothing.
    ///
    /// # Safety
    ///
    /// `guard` protects the table.
    pub(crate) unsafe fn report(request: &Request<L>, decision: Decision<L::Item>, guard: &Guard<'_>) {
        let change = Change { decision, before: None, after: None };
        let attempt = cache::boxed(Self { header: 0, id: request.place.id, change, gate: None, request: None });
        request.rule(attempt.as_ptr().cast());
        // SAFETY: only the request's owner follows a verdict, and it is pinned already.
        unsafe { Self::retire(attempt, guard) };
    }

    /// Tries to make `change` in the `slot` of `id`, and so to close `request`. Tells whether it won.
    ///
    /// # Safety
    ///
    /// `guard` protects the table, and `change` is for `slot`, which is neither frozen nor a detour.
    pub(crate) unsafe fn apply(
        (slot, id): (Slot<'_, L>, L::Id),
        change: Change<L::Item>,
        gate: Option<Gate>,
        request: Option<Arc<Request<L>>>,
        guard: &Guard<'_>,
    ) -> bool {
        let attempt = cache::boxed(Self { header: id.header(), id, change, gate, request });
        let detour = L::encode(id, State::Detour(attempt.cast()));
        // SAFETY: after `settle` the detour is out of the bucket, and only we put it there.
        // Nobody looks at what an attempt that lost would have put there.
        unsafe {
            let won =
                slot.atomic().exchange(slot.bits(), detour).is_ok() && Self::settle(slot.atomic(), attempt.cast());
            Self::retire(attempt, guard);
            won
        }
    }

    /// The change of the winning attempt, or `None` if the request was withdrawn.
    ///
    /// # Safety
    ///
    /// The request is closed, and the caller has been pinned since before it was announced.
    pub(crate) unsafe fn outcome(request: &Request<L>) -> Option<Change<L::Item>> {
        // SAFETY: the attempt was made after the caller's pin, and is retired, not freed.
        request.winner().map(|winner| unsafe { winner.cast::<Self>().as_ref() }.change)
    }

    /// Takes the last two steps for a detour. Tells whether its attempt won.
    ///
    /// # Safety
    ///
    /// The detour was read from `bucket`, in a protected table.
    #[cold]
    pub(crate) unsafe fn settle(bucket: &L::Atomic, detour: NonNull<()>) -> bool {
        // SAFETY: an attempt is retired only after it has left its bucket.
        let attempt = unsafe { detour.cast::<Self>().as_ref() };
        let won = attempt.decide(detour);
        let [from, to]: [Bits<L>; 2] =
            [State::Detour(detour), State::of(attempt.item(won))].map(|state| L::encode(attempt.id, state));
        // If this fails, another thread has made the same exchange.
        let _ = bucket.exchange(from, to);
        won
    }

    /// The item that a detour stands for now.
    ///
    /// # Safety
    ///
    /// The detour was read from a protected table.
    #[cold]
    pub(crate) unsafe fn meaning(detour: NonNull<()>) -> Option<L::Item> {
        // SAFETY: the detour was read under protection, and an attempt is retired only after it has left its bucket.
        let attempt = unsafe { detour.cast::<Self>().as_ref() };
        attempt.item(match (&attempt.gate, &attempt.request) {
            (None, Some(request)) => request.winner() == Some(detour),
            // A write that passes a gate took effect when it found that open. That may be past, so a reader must find out.
            _ => attempt.decide(detour),
        })
    }

    /// The second step, for the attempt at `detour`.
    fn decide(&self, detour: NonNull<()>) -> bool {
        self.gate.as_ref().is_none_or(Gate::admits)
            && self.request.as_ref().is_none_or(|request| request.rule(detour.as_ptr()))
    }

    fn item(&self, won: bool) -> Option<L::Item> {
        if won { self.change.after } else { self.change.before }
    }

    /// # Safety
    ///
    /// No bucket leads to the attempt, and `guard` protects the table.
    unsafe fn retire(attempt: NonNull<Self>, guard: &Guard<'_>) {
        /// # Safety
        ///
        /// It is an attempt that nothing uses again.
        unsafe fn destroy<L: Layout>(attempt: NonNull<()>) {
            // SAFETY: it was boxed with this type.
            unsafe { cache::destroy(attempt.cast::<Attempt<L>>()) }
        }

        // SAFETY: no later pin can reach it. Dropping an attempt or a request follows none of their raw pointers.
        unsafe { guard.retire_memory(attempt.cast(), size_of::<Self>(), destroy::<L>) }
    }
}
