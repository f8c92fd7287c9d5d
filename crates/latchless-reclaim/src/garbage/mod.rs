//! The top layer: what one map has retired and not yet freed.
//!
//! A retired object goes in a *bag*. A bag that is due is *sealed*: it takes the next epoch, and that place in the
//! *backlog*. The end of a pin that has written frees the *ripe* bags, which no pin can see, oldest first.

mod backlog;
mod bag;
mod collector;
mod crowd;
mod depot;
pub(crate) mod domain;
pub(crate) mod guard;
mod pace;
pub(crate) mod protected;
mod tab;
