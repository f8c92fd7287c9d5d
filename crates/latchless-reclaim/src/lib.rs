//! When the memory of a Latchless map may be freed.
//!
//! A reader follows pointers without telling anyone, so a writer cannot free
//! what it unlinks. It *retires* it instead, and the [`Domain`] frees it once
//! every [`Pin`] that might have seen it is gone. Each map has a domain of its own.
//!
//! A [`Reclaimer`] answers the one hard question: which pins are still out?
//!
//! | Reclaimer | Feature | Pinning is | `Send` pins | A pin holds back |
//! |---|---|---|---|---|
//! | [`Reservations`] | (default) | wait-free | yes | its own map's garbage |
//! | `Seize` | `seize` | locked | yes | its own map's garbage |
//! | `CrossbeamEpoch` | `crossbeam-epoch` | lock-free | no | the garbage of every user of that crate |
//!
//! The garbage itself always belongs to the domain. So with any reclaimer,
//! destructors run only when a writer's pin is dropped, in [`Domain::flush`],
//! or when the domain is dropped, and never after that.
//!
//! Programs do not need to depend on this crate: every map crate re-exports the reclaimers.

mod backend;
mod domain;
mod garbage;
mod registry;
mod trie;

#[doc(hidden)]
pub mod cache;
#[doc(hidden)]
pub mod pages;
#[doc(hidden)]
pub mod per_thread;
#[doc(hidden)]
pub mod sync;
#[doc(hidden)]
pub mod unwind;

#[cfg(feature = "crossbeam-epoch")]
pub use backend::crossbeam::CrossbeamEpoch;
pub use backend::reservations::Reservations;
#[cfg(feature = "seize")]
pub use backend::seize::Seize;
pub use backend::{Local, Mode, Owned, Reclaimer, SendReclaimer};
pub use domain::{Domain, Guard, Hold, Pin};

/// Whether this build is for a checker, which wants memory freed early and never recycled.
#[doc(hidden)]
pub const CHECKED: bool = cfg!(any(latchless_model, latchless_sanitize));
