//! The ways of telling when the pins that could see a batch of garbage have ended.

#[cfg(feature = "crossbeam-epoch")]
pub(crate) mod crossbeam;
#[cfg(any(feature = "seize", feature = "crossbeam-epoch"))]
mod deferred;
pub(crate) mod reservations;
#[cfg(feature = "seize")]
pub(crate) mod seize;

use crate::garbage::LARGE_BAG;
use crate::sync::{AtomicUsize, Ordering};

/// A scheme for tracking pins. The [crate's documentation](crate) compares them.
///
/// This trait is sealed.
pub trait Reclaimer: Grace {}

/// A [`Reclaimer`] whose pins can move between threads, and so live across `.await`.
///
/// This trait is sealed.
pub trait SendReclaimer: Reclaimer + SendGrace {}

/// Whether a pin stays on its thread: [`Local`] or [`Owned`].
///
/// This trait is sealed.
pub trait Mode<R>: Enter<R> {}

/// The [`Mode`] of a pin that stays on the thread that took it.
#[derive(Debug)]
pub enum Local {}

/// The [`Mode`] of a pin that is `Send` and `Sync`.
#[derive(Debug)]
pub enum Owned {}

impl<R: Reclaimer> Mode<R> for Local {}
impl<R: SendReclaimer> Mode<R> for Owned {}

/// Counts the batches that one domain has sealed.
pub type Epoch = usize;

/// What a [`Reclaimer`] does. Other crates cannot name it.
pub trait Grace: Send + Sync + Sized + 'static {
    const NEW: Self;

    /// Keeps a pin alive until it is dropped.
    type LocalToken<'a>;

    fn enter(&self) -> Self::LocalToken<'_>;

    /// Returns the epoch for a batch of objects that are already unlinked.
    fn advance(&self) -> Epoch;

    /// No pin can see a batch that was sealed before this call with a lesser epoch.
    /// `oldest` is the least epoch that is waiting.
    fn horizon(&self, oldest: Epoch) -> Epoch;

    /// How many objects a batch should have, to be worth what the last one cost.
    fn bag_size(&self) -> usize {
        LARGE_BAG
    }

    /// Works harder than usual to move the horizon.
    fn hurry(&self) {}
}

/// What a [`SendReclaimer`] adds.
pub trait SendGrace {
    type OwnedToken<'a>: Send + Sync
    where
        Self: 'a;

    fn enter_owned(&self) -> Self::OwnedToken<'_>;
}

/// What a [`Mode`] does.
pub trait Enter<R> {
    type Token<'a>
    where
        R: 'a;

    fn enter(reclaimer: &R) -> Self::Token<'_>;
}

impl<R: Reclaimer> Enter<R> for Local {
    type Token<'a> = R::LocalToken<'a>;

    #[inline(always)]
    fn enter(reclaimer: &R) -> Self::Token<'_> {
        reclaimer.enter()
    }
}

impl<R: SendReclaimer> Enter<R> for Owned {
    type Token<'a> = R::OwnedToken<'a>;

    #[inline(always)]
    fn enter(reclaimer: &R) -> Self::Token<'_> {
        reclaimer.enter_owned()
    }
}

/// A domain's current [`Epoch`].
struct Clock(AtomicUsize);

impl Clock {
    /// The clock stops here, short of wrapping by more than there can be threads.
    /// Only a 32-bit program can get that far. Later batches all share this
    /// epoch, so they are freed when no pin is out, and never too early.
    const LAST: Epoch = Epoch::MAX - Epoch::MAX / 16;

    const fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    /// Pairs with `tick`: whoever reads a later epoch than a batch's sees that batch unlinked.
    #[inline(always)]
    fn now(&self) -> Epoch {
        self.0.load(Ordering::Acquire)
    }

    fn tick(&self) -> Epoch {
        if self.now() >= Self::LAST {
            return Epoch::MAX - 1;
        }
        // Pairs with `now`, and with later ticks.
        self.0.fetch_add(1, Ordering::AcqRel)
    }
}
