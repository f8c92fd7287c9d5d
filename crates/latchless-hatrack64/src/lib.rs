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
//! # When to pick it
//!
//! Pick it when no write may be starved by others, or for `snapshot()`: the contents at one instant, while
//! writers go on. It is the variant for targets without a 128-bit compare-and-swap, where
//! `latchless-hatrack` would take locks. Its table is smaller, too: one pointer for each bucket.
//!
//! | If you need | Pick instead |
//! |---|---|
//! | insertion order, or a `WordMap` or `DigestMap` | `latchless-hatrack` |
//! | neither wait-free writes nor snapshots | `latchless-ggh` |
//! | no write that copies even a few thousand slots | `latchless-split` |
//! | `&mut V` while the map is shared, or a change of two keys at once | `latchless-dash` |
//!
#![doc = latchless_core::guide!()]
//!
//! # Progress
//!
//! `get`, `insert`, `try_insert`, `replace`, `remove`, `snapshot` and `snapshot_with` are wait-free: each ends in a bounded
//! number of its own steps, whatever other threads do. That bound includes helping to resize a few thousand entries,
//! or to finish a snapshot that is being taken. The operations
//! that may ask a closure again, such as `update` and `compute`, are lock-free.
//! This is with the default reclaimer, and apart from what the allocator and your own code do.
//!
//! # The algorithm
//!
//! A bucket is one pointer, with its state in the low bits and part of the hash in the
//! high ones. So one exchange both acquires a bucket and writes it. The writes, the
//! help that makes them wait-free, the migration and their linearization points are
//! those of `latchless-hatrack`, and are set out in [`latchless_waitfree`].

mod bucket;

use std::hash::RandomState;

pub use latchless_core::common::*;
use latchless_core::raw::{Cut, Guard, ViewOf};

/// The algorithm of this crate's maps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Hatrack64 {}

latchless_core::markers_have_default!(Hatrack64);

impl Algorithm for Hatrack64 {
    type Table<K, V> = latchless_waitfree::Entries<bucket::Tagged, bucket::Announced>;
}

// SAFETY: a frozen store is a view like any other.
unsafe impl Snapshots for Hatrack64 {
    unsafe fn freeze<K, V>(table: &Self::Table<K, V>, guard: &Guard<'_>) -> ViewOf<Self, K, V> {
        // SAFETY: the caller's `guard` protects the table for as long as the view is used.
        unsafe { table.freeze(None, guard) }
    }
}

// SAFETY: the view reads frozen stores of the table, which keep the same promises as its live ones.
unsafe impl JointSnapshots for Hatrack64 {
    unsafe fn freeze_at<K, V>(
        table: &Self::Table<K, V>,
        cut: &Cut,
        meanwhile: &mut dyn FnMut(),
        guard: &Guard<'_>,
    ) -> ViewOf<Self, K, V> {
        // SAFETY: the caller's `guard` protects the table for as long as the view is used.
        unsafe { table.freeze(Some((cut, meanwhile)), guard) }
    }
}

/// A wait-free hash map with snapshots.
///
/// The methods are listed at [`map::HashMap`].
#[doc(alias = "DashMap")]
pub type HashMap<K, V, S = RandomState, R = Reservations> = latchless_core::HashMap<Hatrack64, K, V, S, R>;

/// A wait-free hash set with snapshots.
///
/// The methods are listed at [`set::HashSet`].
#[doc(alias = "DashSet")]
pub type HashSet<K, S = RandomState, R = Reservations> = latchless_core::HashSet<Hatrack64, K, S, R>;

latchless_core::aliases!(Hatrack64);
