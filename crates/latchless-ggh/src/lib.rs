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
//! # When to pick it
//!
//! This is the variant to start with: a general map whose reads never wait, and whose writers
//! never wait for a thread that has stalled. It also has two maps for keys and values of up to 64 bits:
//!
//! - [`WordMap`] keeps them in the table, needs no pin, and returns values by copy.
//! - [`CountedWordMap`] does so in bounded memory when a thread stalls, for a fixed number of threads.
//!
//! | If you need | Pick instead |
//! |---|---|
//! | a bound on the steps of each write, snapshots, or insertion order | `latchless-hatrack` |
//! | no write that copies even a few thousand slots | `latchless-split` |
//! | `&mut V` while the map is shared, or a change of two keys at once | `latchless-dash` |
//!
//! [`HashMap`] and [`HashSet`] need only pointer-sized atomics. The word maps need a 128-bit
//! compare-and-swap, and where the CPU has none they take locks and `is_lock_free()` is false. On such
//! a target, use this crate's `HashMap`, or that of `latchless-hatrack64`.
//!
#![doc = latchless_core::guide!()]
//!
//! # Progress
//!
//! Reads are wait-free, except in a [`CountedWordMap`]. Writes are lock-free: one may have to start again, but only
//! because another has succeeded. A large map is resized a few thousand entries at a time, and a write helps with its own part.
//! This is with the default reclaimer, and apart from what the allocator and your own code do.
//!
//! # The algorithm
//!
//! ```text
//! null ──► v ◄──► del          the writes: one exchange each
//!   │      │       │
//!   ▼      ▼       ▼
//!     tagged `old`             migration, after which the slot never changes
//! ```
//!
//! | In the paper | In this crate |
//! |---|---|
//! | `null`, `del`, `old` and `done` | `pointer_slots.rs` and `word_slots.rs` |
//! | `find`, `delete`, `insert` and `assign` | `table.rs` |
//! | `getAccess`, `releaseAccess`, `newTable` and `migrate` | `counted/tables.rs` |
//! | `moveContents` and `moveElement` | `counted/migrate.rs` |
//!
//! Only [`CountedWordMap`] has the last two rows. The other maps are made of small tables, each of which one thread
//! tags and copies alone, and which a reclaimer frees.
//!
//! A write is linearized at its exchange. A read, or a write that changes nothing,
//! is linearized at its last read of a slot or, if the table was replaced before
//! that, just before the replacement.
//!
//! A probe visits each slot at most once, and reads never join a migration, so they are
//! wait-free. A write starts again only when another has changed its slot, or
//! when a migration is complete, so writes are lock-free.

mod counted;
mod entries;
mod pointer_slots;
mod table;
mod word_slots;
mod words;

use std::hash::RandomState;

pub use counted::{Access, CountedWordMap, TooManyThreads};
pub use latchless_core::common::*;

/// The algorithm of this crate's maps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ggh {}

latchless_core::markers_have_default!(Ggh);

impl Algorithm for Ggh {
    type Table<K, V> = entries::Entries<false>;
}

/// The same, for `latchless-dash`, whose entries each begin with a lock.
#[doc(hidden)]
pub enum GghOfLocks {}

impl Algorithm for GghOfLocks {
    type Table<K, V> = entries::Entries<true>;
}

impl WordAlgorithm for Ggh {
    type Words = words::Words;
}

/// A lock-free hash map with wait-free reads.
///
/// The methods are listed at [`map::HashMap`].
#[doc(alias = "DashMap")]
pub type HashMap<K, V, S = RandomState, R = Reservations> = latchless_core::HashMap<Ggh, K, V, S, R>;

/// A lock-free hash set with wait-free reads.
///
/// The methods are listed at [`set::HashSet`].
#[doc(alias = "DashSet")]
pub type HashSet<K, S = RandomState, R = Reservations> = latchless_core::HashSet<Ggh, K, S, R>;

latchless_core::aliases!(Ggh);

/// A lock-free hash map of [`Word`]s, which it keeps in the table itself.
///
/// The methods are listed at [`word::WordMap`].
pub type WordMap<K, V, S = WordState> = latchless_core::WordMap<Ggh, K, V, S>;
