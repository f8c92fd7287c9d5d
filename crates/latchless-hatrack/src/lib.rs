//! A wait-free concurrent hash map with snapshots and insertion order, after
//! Hatrack's "Wait-Free O(1) dictionaries".
//!
//! ```
//! let map = latchless_hatrack::HashMap::new();
//! let pinned = map.pin();
//! assert_eq!(pinned.insert("apple", 1), None);
//! assert_eq!(pinned.get("apple"), Some(&1));
//! ```
//!
//! # When to pick it
//!
//! Pick it when no write may be starved by others, or for what only it has in full:
//!
//! - `snapshot()` on a pin or a [`WordMap`]: the contents at one instant, while writers go on.
//!   `snapshot_with` takes two maps or sets at the same instant.
//! - [`OrderedHashMap`] and [`OrderedHashSet`], whose snapshots can list the keys in the exact order of their inserts.
//!   Cloning, printing and serializing keep that order.
//! - [`DigestMap`], in which a 128-bit [`Digest`] stands for the key. The `siphash` feature has keyed ones.
//!
//! ```
//! let jobs = latchless_hatrack::OrderedHashMap::new();
//! let jobs = jobs.pin();
//! jobs.insert("build", 1);
//! jobs.insert("test", 2);
//! let snapshot = jobs.snapshot();
//! jobs.clear();
//! assert!(snapshot.in_insertion_order().eq([(&"build", &1), (&"test", &2)]));
//! ```
//!
//! **It needs a 128-bit compare-and-swap**, as x86-64 and AArch64 have. Where the CPU has none, locks
//! stand in for it and `is_lock_free()` is false: use `latchless-hatrack64` there.
//!
//! | If you need | Pick instead |
//! |---|---|
//! | a smaller table, and no insertion order | `latchless-hatrack64` or `latchless-ggh` |
//! | no write that copies even a few thousand slots | `latchless-split` |
//! | `&mut V` while the map is shared, or a change of two keys at once | `latchless-dash` |
//!
//! The [`Builder`] has further [`options`], which become part of the map's type:
//!
//! ```
//! use latchless_hatrack::options::{LinearProbe, LockFree, Unordered};
//! use latchless_hatrack::{HashMap, Hatrack, map};
//!
//! type Sessions = map::HashMap<Hatrack<Unordered, LinearProbe, LockFree>, u64, String>;
//! let sessions: Sessions = HashMap::builder().lock_free_writes().build();
//! assert!(sessions.is_empty());
//! ```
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
//! With `lock_free_writes`, all writes are lock-free. In an ordered map, a read may finish an insert that it meets.
//!
//! # The algorithm
//!
//! A write has two phases. It *acquires* a bucket by exchanging its empty hash word
//! for the key's, once for the life of the store. Then it exchanges the bucket's 128-bit
//! *record*, which has the item, the state and the nonce. [`WordMap`] does both in one exchange.
//!
//! The states of a record, the help that makes writes wait-free, the migration and
//! the linearization points are set out in [`latchless_waitfree`].

mod algorithm;
mod bucket;
mod digest;
#[cfg(feature = "siphash")]
mod digest_key;
#[cfg(feature = "serde")]
mod digest_serde;
mod packed;
mod record;

use std::hash::RandomState;

pub use algorithm::{Hatrack, options};
pub use digest::Digest;
#[cfg(feature = "siphash")]
pub use digest_key::DigestKey;
pub use latchless_core::common::*;

/// A wait-free hash map with snapshots.
///
/// The methods are listed at [`map::HashMap`].
#[doc(alias = "DashMap")]
pub type HashMap<K, V, S = RandomState, R = Reservations> = latchless_core::HashMap<Hatrack, K, V, S, R>;

/// A wait-free hash set with snapshots.
///
/// The methods are listed at [`set::HashSet`].
#[doc(alias = "DashSet")]
pub type HashSet<K, S = RandomState, R = Reservations> = latchless_core::HashSet<Hatrack, K, S, R>;

latchless_core::aliases!(Hatrack);

/// A [`HashMap`] that remembers the order of insertion: what `HashMap::builder().insertion_order()` builds.
///
/// The methods are listed at [`map::HashMap`]. The order shows in a snapshot's `in_insertion_order`.
pub type OrderedHashMap<K, V, S = RandomState, R = Reservations> =
    latchless_core::HashMap<Hatrack<options::Ordered>, K, V, S, R>;

/// A [`HashSet`] that remembers the order of insertion: what `HashSet::builder().insertion_order()` builds.
pub type OrderedHashSet<K, S = RandomState, R = Reservations> =
    latchless_core::HashSet<Hatrack<options::Ordered>, K, S, R>;

/// A wait-free hash map of [`Word`]s, which it keeps in the table itself. A [key](WordKey) may have 128 bits.
///
/// The methods are listed at [`word::WordMap`].
pub type WordMap<K, V, S = WordState> = latchless_core::WordMap<Hatrack, K, V, S>;

/// A wait-free map from [`Digest`]s to [`Word`]s. It stores and compares no key but the digest.
///
/// It has the methods of a [`word::WordMap`].
///
/// ```
/// use latchless_hatrack::{Digest, DigestMap};
///
/// let first_seen = DigestMap::new();
/// assert_eq!(first_seen.get_or_insert(Digest::of("some bytes"), 1), 1);
/// assert_eq!(first_seen.get_or_insert(Digest::of("some bytes"), 2), 1);
/// ```
pub type DigestMap<V, S = WordState> = latchless_core::WordMap<Hatrack, Digest, V, S>;
