//! An announced write, and the verdict that lets it take effect exactly once however many threads try.

use std::ptr::{self, NonNull};
use std::sync::Arc;

use latchless_open::{Decision, Intent, Layout, Place};
use latchless_reclaim::sync::{AtomicPtr, Ordering};

/// What a write decides, in a form that any thread may call while its request is open.
pub(crate) type SharedDecide<'a, I> = Box<dyn Fn(Option<I>) -> Decision<I> + 'a>;

/// A write that its owner has asked all writers to carry out.
pub(crate) struct Request<L: Layout> {
    pub(crate) place: Place<L::Id>,
    pub(crate) intent: Intent,
    pub(crate) decide: SharedDecide<'static, L::Item>,
    /// Whether a migration has got in its way, so that the next one should double the store.
    pub(crate) wants_room: bool,
    /// Null, then the winning attempt or [`WITHDRAWN`], for ever. Each exchange publishes
    /// an attempt to the loads. All are `SeqCst`: they are linearization points.
    verdict: AtomicPtr<()>,
}

const WITHDRAWN: *mut () = ptr::without_provenance_mut(1);

impl<L: Layout> Request<L> {
    pub(crate) fn new(
        (place, intent): (Place<L::Id>, Intent),
        decide: SharedDecide<'static, L::Item>,
        wants_room: bool,
    ) -> Arc<Self> {
        Arc::new(Self { place, intent, decide, wants_room, verdict: AtomicPtr::new(ptr::null_mut()) })
    }

    pub(crate) fn is_open(&self) -> bool {
        self.verdict.load(Ordering::SeqCst).is_null()
    }

    /// Gives `verdict` if there is none yet, and tells whether that is the verdict now.
    pub(crate) fn rule(&self, verdict: *mut ()) -> bool {
        let before = self.verdict.compare_exchange(ptr::null_mut(), verdict, Ordering::SeqCst, Ordering::SeqCst);
        before.err().is_none_or(|earlier| earlier == verdict)
    }

    /// Closes the request without effect, unless it is closed already.
    pub(crate) fn withdraw(&self) {
        self.rule(WITHDRAWN);
    }

    /// The winning attempt. `None` if the request is open, or was withdrawn.
    pub(crate) fn winner(&self) -> Option<NonNull<()>> {
        NonNull::new(self.verdict.load(Ordering::SeqCst)).filter(|verdict| verdict.as_ptr() != WITHDRAWN)
    }
}
