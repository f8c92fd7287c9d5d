//! A lock-free concurrent hash map, after "Lock-free dynamic hash tables with open
//! addressing" by Gao, Groote and Hesselink.
//!
//! ```
//! let map = latchless_ggh::HashMap::new();
//! let pinned = map.pin();
//! assert_eq!(pinned.insert("apple", 1), None);
//! assert_eq!(pinned.get("apple"), Some(&1));
//! ```
//!
//! # The algorithm
//!
//! ```text
//! null ──► v ◄──► del          the writes: one exchange each
//!   │      │       │
//!   │    old(v)    │           migration
//!   ▼      ▼       ▼
//!          done
//! ```
//!
//! A write is linearized at its exchange. A read, or a write that changes nothing,
//! is linearized at its last read of a slot or, if the table was replaced before
//! that, just before the replacement.
//!
//! A probe visits each slot at most once, and reads never join a migration, so they are
//! wait-free. A write starts again only when another has changed its slot, or
//! when a migration is complete, so writes are lock-free.

mod counted;
mod migrate;
mod table;

use std::hash::RandomState;

pub use counted::{Access, CountedWordMap, TooManyThreads};
pub use latchless_core::common::*;
use latchless_open::layout::{Packed, Tagged};
use latchless_open::{Entries, Words};

/// The algorithm of this crate's maps.
#[derive(Debug)]
pub enum Ggh {}

impl Algorithm for Ggh {
    type Table<K, V> = Entries<table::Table<Tagged>>;
}

impl WordAlgorithm for Ggh {
    type Words = Words<table::Table<Packed>>;
}

/// A lock-free hash map with wait-free reads.
pub type HashMap<K, V, S = RandomState, R = Reservations> = latchless_core::HashMap<Ggh, K, V, S, R>;

/// A lock-free hash set with wait-free reads.
pub type HashSet<K, S = RandomState, R = Reservations> = latchless_core::HashSet<Ggh, K, S, R>;

latchless_core::aliases!(Ggh);

/// A lock-free hash map of [`Word`]s, which it keeps in the table itself.
pub type WordMap<K, V, S = WordState> = latchless_core::WordMap<Ggh, K, V, S>;
