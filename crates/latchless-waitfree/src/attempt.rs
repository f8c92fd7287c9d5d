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
use latchless_open::layout::Raw;
use latchless_open::{Layout, Plan, Slot, State};
use latchless_reclaim::cache;

use crate::gate::Gate;
use crate::request::Request;

/// What an attempt found: a plan, or what the key has if there is nothing to change.
pub(crate) type Finding<I> = Result<Plan<I>, Option<I>>;

/// One try at a write.
#[repr(C)]
pub(crate) struct Attempt<L: Layout> {
    /// Tells a probe whose bucket this is.
    header: usize,
    /// The bucket before and after. An attempt that changes nothing is never a detour.
    bucket: Option<[Raw<L>; 2]>,
    finding: Finding<L::Item>,
    gate: Option<Gate>,
    /// Counted, because a late helper can show an attempt to threads that pinned after the request was retired.
    request: Option<Arc<Request<L>>>,
}

impl<L: Layout> Attempt<L> {
    /// Tries to close `request` with the news that its key has `found` and nothing is to change.
    ///
    /// # Safety
    ///
    /// `guard` protects the table.
    pub(crate) unsafe fn report(request: &Request<L>, found: Option<L::Item>, guard: &Guard<'_>) {
        let attempt = cache::boxed(Self { header: 0, bucket: None, finding: Err(found), gate: None, request: None });
        request.decide(attempt.as_ptr().cast());
        // SAFETY: only the request's owner follows a verdict, and it is pinned already.
        unsafe { Self::retire(attempt, guard) };
    }

    /// Tries to carry out `plan` on the `slot` of `id`, and so to close `request`. Tells whether it won.
    ///
    /// # Safety
    ///
    /// `guard` protects the table, and `plan` is for `slot`, which is not frozen.
    pub(crate) unsafe fn apply(
        (slot, id): (&Slot<'_, L>, L::Id),
        plan: Plan<L::Item>,
        gate: Option<Gate>,
        request: Option<Arc<Request<L>>>,
        guard: &Guard<'_>,
    ) -> bool {
        let bucket = Some([plan.before, plan.after].map(|item| L::encode(id, State::of(item))));
        let attempt = cache::boxed(Self { header: L::header(id), bucket, finding: Ok(plan), gate, request });
        let detour = Slot { cell: slot.cell, raw: L::encode(id, State::Detour(attempt.cast())) };
        // SAFETY: after `settle` the detour is out of the bucket, and only we put it there.
        // Nobody looks at the plan of an attempt that lost.
        unsafe {
            let won = slot.replace(detour.raw) && Self::settle(&detour, attempt.cast());
            Self::retire(attempt, guard);
            won
        }
    }

    /// What the winning attempt found, or `None` if the request was withdrawn.
    ///
    /// # Safety
    ///
    /// The request is closed, and the caller has been pinned since before it was announced.
    pub(crate) unsafe fn outcome(request: &Request<L>) -> Option<Finding<L::Item>> {
        // SAFETY: the attempt was made after the caller's pin, and is retired, not freed.
        request.winner().map(|winner| unsafe { winner.cast::<Self>().as_ref() }.finding)
    }

    /// Takes the last two steps for the detour in `slot`. Tells whether its attempt won.
    ///
    /// # Safety
    ///
    /// The detour was read from `slot` in a protected table.
    pub(crate) unsafe fn settle(slot: &Slot<'_, L>, detour: NonNull<()>) -> bool {
        // SAFETY: by the contract.
        let attempt = unsafe { detour.cast::<Self>().as_ref() };
        let won = attempt.decide(detour);
        // If this fails, another thread has made the same exchange.
        slot.replace(attempt.bucket(won));
        won
    }

    /// The bucket that a detour stands for now.
    ///
    /// # Safety
    ///
    /// The detour was read from a protected table.
    pub(crate) unsafe fn meaning(detour: NonNull<()>) -> Raw<L> {
        // SAFETY: by the contract.
        let attempt = unsafe { detour.cast::<Self>().as_ref() };
        attempt.bucket(match (&attempt.gate, &attempt.request) {
            (None, Some(request)) => request.winner() == Some(detour),
            // A write that passes a gate took effect when it found that open. That may be past, so a reader must find out.
            _ => attempt.decide(detour),
        })
    }

    /// The second step, for the attempt at `detour`.
    fn decide(&self, detour: NonNull<()>) -> bool {
        self.gate.as_ref().is_none_or(Gate::admits)
            && self.request.as_ref().is_none_or(|request| request.decide(detour.as_ptr()))
    }

    fn bucket(&self, won: bool) -> Raw<L> {
        self.bucket.expect("a detour changes its bucket")[usize::from(won)]
    }

    /// # Safety
    ///
    /// No bucket leads to the attempt, and `guard` protects the table.
    unsafe fn retire(attempt: NonNull<Self>, guard: &Guard<'_>) {
        /// # Safety
        ///
        /// It is an attempt that nothing uses again.
        unsafe fn destroy<L: Layout>(attempt: NonNull<()>) {
            // SAFETY: by the contract.
            unsafe { cache::destroy(attempt.cast::<Attempt<L>>()) }
        }

        // SAFETY: by the contract. Dropping an attempt or a request follows none of their raw pointers.
        unsafe { guard.retire_memory(attempt.cast(), size_of::<Self>(), destroy::<L>) }
    }
}
