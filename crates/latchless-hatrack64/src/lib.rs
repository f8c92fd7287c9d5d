//! A wait-free concurrent hash map with snapshots, on pointer-sized atomics alone:
//! the third layout in Hatrack's "Wait-Free O(1) dictionaries".
//!
//! ```
//! let map = latchless_hatrack64::HashMap::new();
//! let pinned = map.pin();
//! pinned.insert("apple", 1);
//! let snapshot = pinned.snapshot();
//! pinned.remove("apple");
//! assert_eq!(snapshot.get("apple"), Some(&1));
//! ```
//!
//! # The algorithm
//!
//! A bucket is one pointer, with its state in the low bits and part of the hash in the
//! high ones. So one exchange both acquires a bucket and writes it. The writes, the
//! help that makes them wait-free, the migration and their linearization points are
//! those of `latchless-hatrack`, and are set out in [`latchless_waitfree`].

use std::hash::RandomState;

pub use latchless_core::common::*;
use latchless_core::raw::{Guard, ViewOf};
use latchless_open::Entries;
use latchless_open::layout::Tagged;

/// The algorithm of this crate's maps.
#[derive(Debug)]
pub enum Hatrack64 {}

impl Algorithm for Hatrack64 {
    type Table<K, V> = Entries<latchless_waitfree::Hatrack<Tagged>>;
}

// SAFETY: a frozen store is a view like any other.
unsafe impl Snapshots for Hatrack64 {
    unsafe fn freeze<K, V>(table: &Self::Table<K, V>, guard: &Guard<'_>) -> ViewOf<Self, K, V> {
        // SAFETY: by the contract.
        unsafe { table.freeze(guard) }
    }
}

/// A wait-free hash map with snapshots.
pub type HashMap<K, V, S = RandomState, R = Reservations> = latchless_core::HashMap<Hatrack64, K, V, S, R>;

/// A wait-free hash set with snapshots.
pub type HashSet<K, S = RandomState, R = Reservations> = latchless_core::HashSet<Hatrack64, K, S, R>;

latchless_core::aliases!(Hatrack64);
