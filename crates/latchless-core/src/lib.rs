//! The API of the Latchless hash maps, written once over an [`Algorithm`].
//!
//! Most programs depend on a variant crate (`latchless-ggh`, `latchless-hatrack`,
//! `latchless-hatrack64` or `latchless-split`), whose `HashMap` is this crate's
//! [`HashMap`] with the algorithm filled in. Depend on this one to write code that
//! works with every variant, or to add an algorithm through [`raw`].

mod aliases;
mod builder;
mod error;
mod hash;
mod lookahead;
mod retry;
mod traits;
#[cfg(feature = "xxhash")]
mod xxh3;

pub mod map;
pub mod raw;
pub mod set;
pub mod word;

pub use common::*;
pub use map::{HashMap, HashMapRef};
pub use set::{HashSet, HashSetRef};
pub use word::WordMap;

/// What every variant crate re-exports unchanged.
#[doc(hidden)]
pub mod common {
    pub use equivalent::Equivalent;
    #[cfg(feature = "crossbeam-epoch")]
    pub use latchless_reclaim::CrossbeamEpoch;
    #[cfg(feature = "seize")]
    pub use latchless_reclaim::Seize;
    pub use latchless_reclaim::{Local, Mode, Owned, Reclaimer, Reservations, SendReclaimer};

    pub use crate::builder::{Builder, MapOf, SetOf, WordsOf};
    pub use crate::error::{OccupiedError, TryReserveError};
    pub use crate::hash::{WordHasher, WordState};
    pub use crate::map::{Compute, Operation};
    pub use crate::raw::{Algorithm, InsertionOrder, Snapshots, WordAlgorithm, WordSnapshots};
    #[cfg(feature = "rayon")]
    pub use crate::traits::rayon::ParIter;
    pub use crate::word::{Word, WordKey};
    #[cfg(feature = "xxhash")]
    pub use crate::xxh3::{Xxh3Hasher, Xxh3State};
    pub use crate::{map, raw, set, word};
}
