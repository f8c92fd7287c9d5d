//! What a way of tracking pins must do.

use std::marker::PhantomData;

use super::epoch::{Clock, Epoch};
use crate::threads::home::Home;

/// A scheme for tracking pins. [`Reservations`](crate::Reservations) is the default, the fastest, and the only
/// one that is wait-free. The features `seize` and `crossbeam-epoch` add the others.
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

/// Keeps a pin alive until it is dropped.
pub trait Token {
    /// False if its map is watched, or if this is a rare kind of token, whose drop is best kept out of line.
    #[inline(always)]
    fn ends_inline(&self, home: &Home) -> bool {
        !home.is_watched()
    }
}

/// Keeps a token on its thread.
pub struct Staying<T>(T, PhantomData<*const ()>);

impl<T> Staying<T> {
    #[inline(always)]
    pub(super) fn new(token: T) -> Self {
        Self(token, PhantomData)
    }
}

impl<T: Token> Token for Staying<T> {
    #[inline(always)]
    fn ends_inline(&self, home: &Home) -> bool {
        self.0.ends_inline(home)
    }
}

/// What a [`Reclaimer`] does. Other crates cannot name it.
pub trait Grace: Send + Sync + Sized + 'static {
    const NEW: Self;

    /// Whether one thread at a time moves the horizon, so that the others must leave their bags to it.
    const TAKES_TURNS: bool = false;

    /// How many blocks of plain memory a busy writer retires for each collection. Turns cost more, so they come less often.
    const MOST_BLOCKS: u16 = if Self::TAKES_TURNS { 1024 } else { 256 };

    type LocalToken<'a>: Token;

    fn enter(&self, home: &Home, clock: &Clock) -> Self::LocalToken<'_>;

    /// No pin can see a bag that was sealed before this call with a lesser epoch.
    /// `oldest` is the least epoch that is waiting.
    fn horizon(&self, home: &Home, clock: &Clock, oldest: Epoch) -> Epoch;

    /// Whether a live pin is known to hold `oldest` back. It is asked at every write while there is a backlog.
    fn holds_back(&self, home: &Home, clock: &Clock, oldest: Epoch) -> bool;

    /// Panics if this copy of the library cannot work on a map of that home.
    fn assert_usable(home: &Home);

    /// Works harder than usual to move the horizon.
    fn hurry(&self, _home: &Home, _clock: &Clock) {}
}

/// What a [`SendReclaimer`] adds.
pub trait SendGrace {
    type OwnedToken<'a>: Token + Send + Sync
    where
        Self: 'a;

    fn enter_owned(&self, home: &Home, clock: &Clock) -> Self::OwnedToken<'_>;
}

/// What a [`Mode`] does.
pub trait Enter<R> {
    type Token<'a>: Token
    where
        R: 'a;

    fn enter<'a>(reclaimer: &'a R, home: &Home, clock: &Clock) -> Self::Token<'a>;
}

impl<R: Reclaimer> Enter<R> for Local {
    type Token<'a> = R::LocalToken<'a>;

    #[inline(always)]
    fn enter<'a>(reclaimer: &'a R, home: &Home, clock: &Clock) -> Self::Token<'a> {
        reclaimer.enter(home, clock)
    }
}

impl<R: SendReclaimer> Enter<R> for Owned {
    type Token<'a> = R::OwnedToken<'a>;

    #[inline(always)]
    fn enter<'a>(reclaimer: &'a R, home: &Home, clock: &Clock) -> Self::Token<'a> {
        reclaimer.enter_owned(home, clock)
    }
}
