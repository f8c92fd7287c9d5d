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
#[cfg(feature = "serde")]
mod digest_serde;
mod record;

use std::hash::RandomState;

pub use algorithm::{Hatrack, options};
pub use digest::Digest;
pub use latchless_core::common::*;

/// A wait-free hash map with snapshots.
pub type HashMap<K, V, S = RandomState, R = Reservations> = latchless_core::HashMap<Hatrack, K, V, S, R>;

/// A wait-free hash set with snapshots.
pub type HashSet<K, S = RandomState, R = Reservations> = latchless_core::HashSet<Hatrack, K, S, R>;

latchless_core::aliases!(Hatrack);

/// A [`HashMap`] that remembers the order of insertion: what `HashMap::builder().insertion_order()` builds.
pub type OrderedHashMap<K, V, S = RandomState, R = Reservations> =
    latchless_core::HashMap<Hatrack<options::Ordered>, K, V, S, R>;

/// A [`HashSet`] that remembers the order of insertion: what `HashSet::builder().insertion_order()` builds.
pub type OrderedHashSet<K, S = RandomState, R = Reservations> =
    latchless_core::HashSet<Hatrack<options::Ordered>, K, S, R>;

/// A wait-free hash map of [`Word`]s, which it keeps in the table itself.
pub type WordMap<K, V, S = WordState> = latchless_core::WordMap<Hatrack, K, V, S>;

/// A wait-free map from [`Digest`]s to [`Word`]s. It stores and compares no key but the digest.
pub type DigestMap<V, S = WordState> = latchless_core::WordMap<Hatrack, Digest, V, S>;
