//! Makes the compiler name the remedy when a map is used without a pin, or a pin would leave its thread.

use std::marker::PhantomData;

use latchless_reclaim::Owned;

#[diagnostic::on_unimplemented(
    message = "a pin from `pin()` cannot leave its thread, but one from `pin_owned()` can",
    note = "call `pin_owned()` in place of `pin()`, or keep one entry across the `.await` with `get_ref`"
)]
trait FromPinOwned {}

impl FromPinOwned for Owned {}

/// A field of a pin in mode `M`. It forbids nothing that the pin itself allows.
pub(super) struct Advice<M>(pub(super) PhantomData<fn() -> M>);

// SAFETY: it holds nothing.
unsafe impl<M: FromPinOwned> Send for Advice<M> {}
// SAFETY: it holds nothing.
unsafe impl<M: FromPinOwned> Sync for Advice<M> {}

/// Nothing implements it. So a method that asks for it is never chosen, not even over that of a user's own trait.
///
/// Its name is the advice: for such a method, the compiler prints that and no message of ours.
pub trait CallPinFirst {}
