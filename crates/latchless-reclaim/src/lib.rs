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
//! | `Seize` | `seize` | sometimes locked | yes | its own map's garbage |
//! | `CrossbeamEpoch` | `crossbeam-epoch` | lock-free | no | the garbage of every user of that crate |
//!
//! The garbage itself always belongs to the domain. So with any reclaimer,
//! destructors run only when a writer's pin is dropped, in [`Domain::flush`],
//! or when the domain is dropped, and never after that.
//!
//! With any of them, [`Pin::protect`] keeps one object alive after its pin, and holds back nothing else.
//!
//! Programs do not need to depend on this crate: every map crate re-exports the reclaimers.

// Each layer uses only those listed before it, and no file imports another that imports it.
mod platform;

mod threads;

mod grace;

mod garbage;

pub use garbage::domain::{Domain, Pin};
pub use garbage::guard::{Guard, Hold};
pub use garbage::protected::Protected;
#[cfg(feature = "crossbeam-epoch")]
pub use grace::crossbeam::CrossbeamEpoch;
pub use grace::reclaimer::{Local, Mode, Owned, Reclaimer, SendReclaimer};
pub use grace::reservations::Reservations;
#[cfg(feature = "seize")]
pub use grace::seize::Seize;
#[doc(hidden)]
pub use platform::{CHECKED, hint::cold_path, lazy, pages, sync, unwind};
#[doc(hidden)]
pub use threads::{cache, per_thread, stripes};
