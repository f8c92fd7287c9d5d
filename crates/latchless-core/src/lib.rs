//! The API of the Latchless hash maps, written once over an [`Algorithm`].
//!
//! Most programs depend on a variant crate (`latchless-ggh`, `latchless-hatrack`,
//! `latchless-hatrack64` or `latchless-split`), whose `HashMap` is this crate's
//! [`HashMap`] with the algorithm filled in. Its crate root is the guide to using a map.
//!
//! Depend on this crate to add an algorithm through [`raw`], or in a library that leaves the
//! choice of variant to its users. Each variant re-exports [`map`], [`set`] and [`word`], so
//! a program that has one needs nothing more to write the same code:
//!
//! ```
//! use latchless_core::{Algorithm, HashMap};
//!
//! fn count<A: Algorithm>(counts: &HashMap<A, char, u32>, letter: char) -> u32 {
//!     *counts.pin().update_or_insert(letter, |count| count + 1, 1)
//! }
//!
//! assert_eq!(count(&latchless_ggh::HashMap::new(), 'a'), 1);
//! assert_eq!(count(&latchless_hatrack::HashMap::from([('a', 1)]), 'a'), 2);
//! ```

mod aliases;
mod builder;
mod cursor;
mod error;
mod guide;
mod hash;
mod joint;
mod lookahead;
mod marker;
mod retry;
mod stride;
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

    pub use crate::builder::{Builder, MapOf, ResizeMode, SetOf, WordsOf};
    pub use crate::cursor::Cursor;
    pub use crate::error::{OccupiedError, TryReserveError};
    pub use crate::hash::{WordHasher, WordState};
    pub use crate::joint::Joint;
    pub use crate::map::{Compute, Operation};
    pub use crate::raw::{
        Algorithm, InsertionOrder, JointSnapshots, JointWordSnapshots, Snapshots, WordAlgorithm, WordSnapshots,
    };
    #[cfg(feature = "rayon")]
    pub use crate::traits::rayon::ParIter;
    pub use crate::word::{Word, WordKey};
    #[cfg(feature = "xxhash")]
    pub use crate::xxh3::{Xxh3Hasher, Xxh3State};
    pub use crate::{map, raw, set, word};
}
