//! The `xxhash` feature.

use std::collections::HashSet;
use std::hash::{BuildHasher, Hasher};

use latchless_core::Xxh3State;

#[test]
fn one_write_is_seeded_xxh3() {
    for length in [0, 1, 8, 17, 240, 241, 5000] {
        let bytes = Vec::from_iter((0..length).map(|n| n as u8));
        let mut hasher = Xxh3State::with_seed(42).build_hasher();
        hasher.write(&bytes);
        assert_eq!(hasher.finish(), xxhash_rust::xxh3::xxh3_64_with_seed(&bytes, 42));
    }
}

#[test]
fn each_state_has_its_own_seed() {
    let state = Xxh3State::new();
    assert_eq!(state.hash_one("key"), state.clone().hash_one("key"));
    assert_ne!(state.hash_one("key"), Xxh3State::new().hash_one("key"));
}

#[test]
fn every_part_of_a_key_counts() {
    let state = Xxh3State::with_seed(0);
    let keys = (0..40_u64).flat_map(|a| (0..40_u8).flat_map(move |b| (0..40).map(move |c| (a, b, "x".repeat(c)))));
    assert_eq!(keys.map(|key| state.hash_one(key)).collect::<HashSet<_>>().len(), 40 * 40 * 40);
}
