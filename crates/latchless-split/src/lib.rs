//! A lock-free concurrent hash map that never stops to resize, after "Split-Ordered
//! Lists: Lock-Free Extensible Hash Tables" by Shalev and Shavit.
//!
//! ```
//! let map = latchless_split::HashMap::new();
//! let pinned = map.pin();
//! assert_eq!(pinned.insert("apple", 1), None);
//! assert_eq!(pinned.get("apple"), Some(&1));
//! ```
//!
//! # When to pick it
//!
//! Pick it when the slowest write matters more than the average one. Resizing copies nothing, so no
//! write pays for a resize, however large the map. It needs only pointer-sized atomics. In return a
//! look-up follows more pointers than in the other variants.
//!
//! | If you need | Pick instead |
//! |---|---|
//! | the most operations a second, or a `WordMap` | `latchless-ggh` |
//! | wait-free operations, or snapshots | `latchless-hatrack`, or without a 128-bit compare-and-swap `latchless-hatrack64` |
//! | `&mut V` while the map is shared, or a change of two keys at once | `latchless-dash` |
//!
#![doc = latchless_core::guide!()]
//!
//! # Progress
//!
//! Every operation is lock-free: one may be made longer, but only by another that has succeeded. Growing and
//! shrinking are spread over the writes, each of which links or unlinks a bounded number of buckets.
//! This is with the default reclaimer, and apart from what the allocator and your own code do.
//!
//! # The algorithm
//!
//! All entries are in one sorted linked list. A bucket is a *dummy* node in it, from
//! which a search can start. Doubling the buckets puts a new dummy between each two
//! old ones, so no entry ever moves.
//!
//! ```text
//! draft ──► linked ──► marked ──► unlinked        an entry
//! unused ──► linking ──► ready ──► dead           a dummy
//! ```
//!
//! | Operation | Linearization point |
//! |---|---|
//! | inserting an absent key | the exchange that links the entry |
//! | removing | the exchange that marks the entry's link |
//! | overwriting | the exchange that marks the old entry's link and points it at the new one |
//! | finding a key | the read of its entry's unmarked link |
//! | missing a key | an instant during the walk at which it had no unmarked entry |
//!
//! A walk only moves forward, and is made longer only by another thread's completed
//! write. A write starts again only when another thread has changed the link that it
//! wanted. So every operation is lock-free. Reads write nothing.

mod directory;
mod link;
mod list;
mod resize;
mod scan;
mod segment;
mod table;

use std::hash::RandomState;

pub use latchless_core::common::*;

/// The algorithm of this crate's maps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Split {}

latchless_core::markers_have_default!(Split);

impl Algorithm for Split {
    type Table<K, V> = table::SplitTable;
}

/// A lock-free hash map whose entries never move.
///
/// The methods are listed at [`map::HashMap`].
#[doc(alias = "DashMap")]
pub type HashMap<K, V, S = RandomState, R = Reservations> = latchless_core::HashMap<Split, K, V, S, R>;

/// A lock-free hash set whose keys never move.
///
/// The methods are listed at [`set::HashSet`].
#[doc(alias = "DashSet")]
pub type HashSet<K, S = RandomState, R = Reservations> = latchless_core::HashSet<Split, K, S, R>;

latchless_core::aliases!(Split);
