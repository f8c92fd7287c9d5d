//! A large map is copied a store at a time.
#![cfg(not(latchless_sanitize))]

use latchless_check::subject::Hashing;
use latchless_check::suite::number_maps;

use crate::meter::{KIB, MIB, apart, measure};

#[test]
fn growing_and_clearing_never_take_two_tables() {
    apart(|| {
        for subject in number_maps() {
            let map = (subject.new)(Hashing::Mixed);
            // Just beyond a doubling, where the peak is highest.
            let growing = measure(|| (0..900_000).for_each(|key| _ = map.insert(key, key)));
            // The counted map is one table by design, and shows that the check can fail.
            let is_level = growing.peak <= growing.live + growing.live / 5;
            assert_eq!(is_level, subject.name != "ggh_counted", "{}: {growing:?}", subject.name);
            if subject.name.contains("words") {
                let clearing = measure(|| map.clear());
                assert!(clearing.peak < MIB, "{}: {clearing:?}", subject.name);
            }
        }
    });
}

#[test]
fn after_a_snapshot_a_write_copies_one_store_at_the_same_size() {
    apart(|| {
        for subject in number_maps() {
            let map = (subject.new)(Hashing::Mixed);
            (0..70_000).for_each(|key| _ = map.insert(key, key));
            let capacity = map.capacity();
            if map.snapshot().is_some() {
                let usage = measure(|| assert_eq!(map.insert(7, 8), Some(7)));
                let smallest_store = 8 * KIB * size_of::<usize>().cast_signed();
                assert!((smallest_store..300 * KIB).contains(&usage.peak), "{}: {usage:?}", subject.name);
                assert_eq!(map.capacity(), capacity, "{}", subject.name);
            }
        }
    });
}

/// The stores in between are garbage under one pin.
#[test]
fn reserving_in_a_map_that_is_in_use_takes_little_more_than_the_room() {
    apart(|| {
        for subject in number_maps() {
            let map = (subject.new)(Hashing::Mixed);
            (0..5000).for_each(|key| _ = map.insert(key, key));
            let usage = measure(|| map.reserve(5_000_000));
            assert!(usage.peak <= usage.live + usage.live / 10, "{}: {usage:?}", subject.name);
        }
    });
}
