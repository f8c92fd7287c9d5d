//! The memory that the system has given to a map follows its use.
#![cfg(all(target_os = "linux", not(latchless_sanitize)))]

use std::fs;

use latchless_check::subject::{Hashing, Hatrack, NumberKey};
use latchless_check::suite::number_maps;
use latchless_check::{for_each_algorithm, for_each_word_map};
use latchless_core::{Algorithm, HashMap, WordAlgorithm, WordMap, WordSnapshots};

use crate::child::in_a_child;

const MIB: i64 = 1 << 20;

/// The bytes of the mappings that `wanted` accepts by their flags, under `field` of their descriptions.
fn mapped(field: &str, wanted: fn(&str) -> bool) -> i64 {
    let (mut total, mut bytes) = (0, 0);
    for line in fs::read_to_string("/proc/self/smaps").unwrap().lines() {
        if let Some(kib) = line.strip_prefix(field) {
            bytes = 1024 * kib.trim_end_matches("kB").trim().parse::<i64>().unwrap();
        } else if line.strip_prefix("VmFlags:").is_some_and(wanted) {
            total += bytes;
        }
    }
    total
}

fn resident() -> i64 {
    mapped("Rss:", |_| true)
}

fn advised() -> i64 {
    mapped("Size:", |flags| flags.contains(" hg"))
}

fn has_huge_pages() -> bool {
    fs::exists("/sys/kernel/mm/transparent_hugepage").unwrap()
}

/// Where every mapping gets huge pages unasked, no allocator's memory is sparse.
fn refuse_unasked_huge_pages() {
    // SAFETY: it only sets a flag of the process.
    unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, 1, 0, 0, 0) };
}

#[test]
fn reserved_room_is_not_resident_until_it_is_used_in_a_child() {
    in_a_child(|| {
        refuse_unasked_huge_pages();
        for subject in number_maps() {
            for (first, reserved, then) in [(0, 10_000_000, 1000), (1, 20_000_000, 0), (100, 5_000_000, 0)] {
                let (before, map) = (resident(), (subject.new)(Hashing::Mixed));
                (0..first).for_each(|key| _ = map.insert(key, key));
                map.reserve(reserved);
                (0..then).for_each(|key| _ = map.insert(key, key));
                let bytes = resident() - before;
                println!("{}: {} MiB for {reserved}", subject.name, bytes / MIB);
                assert!(map.capacity() >= reserved && bytes <= 40 * MIB && advised() == 0);
            }
        }
    });
}

#[test]
fn whole_map_calls_do_not_touch_reserved_room_in_a_child() {
    in_a_child(|| {
        refuse_unasked_huge_pages();
        for subject in number_maps() {
            let (before, map) = (resident(), (subject.new)(Hashing::Mixed));
            map.reserve(20_000_000);
            (0..1000).for_each(|key| _ = map.insert(key, key));
            let most = 2 * (resident() - before).max(2 * MIB);
            let check = |call| assert!(resident() - before <= most, "{call} of {}", subject.name);
            assert!(map.snapshot().is_none_or(|entries| entries.len() == 1000));
            check("a snapshot");
            map.shrink_to_fit();
            check("shrink_to_fit");
        }
    });
}

#[test]
fn snapshots_between_writes_keep_the_address_space_and_its_huge_pages_in_a_child() {
    fn check<A: WordSnapshots<u64>>() {
        let space = || mapped("Size:", |_| true);
        let (before, map) = (space(), WordMap::<A, u64, u64>::new());
        (0..1_000_000).for_each(|key| _ = map.insert(key, key));
        let (full, huge) = (space() - before, advised());
        for round in 0..40 {
            let _snapshot = map.snapshot();
            // These rebuild about a fifth of the stores. The pool keeps up to a third.
            (0..62).for_each(|key| _ = map.insert(round * 62 + key, 0));
        }
        let grown = space() - before;
        assert!(2 * grown < 3 * full && advised() >= huge, "{full} bytes have become {grown}");
    }
    in_a_child(check::<Hatrack>);
}

#[test]
fn freed_stores_go_back_to_the_system_in_a_child() {
    fn check<A: WordAlgorithm<K::Bits>, K: NumberKey>() {
        let (before, map) = (resident(), WordMap::<A, K, u64>::new());
        (0..1_000_000).for_each(|key| _ = map.insert(K::wrap(key), key));
        let full = resident() - before;
        // These are whole stores, from all slabs, while the others stay as they are.
        Vec::from_iter(map.keys().take(900_000)).iter().for_each(|key| _ = map.remove(key));
        let left = resident() - before;
        assert!(full >= 16 * MIB && left < full / 2, "{left} of {full} bytes are left");
        map.clear();
        assert_eq!(advised(), 0);
    }
    in_a_child(|| drop(for_each_word_map!(check)));
}

#[test]
fn a_large_word_map_asks_for_huge_pages_in_a_child() {
    fn check<A: WordAlgorithm<K::Bits>, K: NumberKey>() {
        let map = WordMap::<A, K, u64>::new();
        (0..150_000).for_each(|key| _ = map.insert(K::wrap(key), key));
        assert!(advised() > 0);
    }
    if has_huge_pages() {
        in_a_child(|| drop(for_each_word_map!(check)));
    }
}

#[test]
fn only_a_dense_map_asks_for_huge_pages_and_only_if_it_may_in_a_child() {
    fn check<A: Algorithm>() {
        for (huge, capacity) in [(true, 0), (true, 600_000), (false, 0), (false, 600_000)] {
            let mut map =
                HashMap::<A, u64, ()>::builder().huge_pages(huge).capacity(capacity).hasher(Hashing::Mixed).build();
            map.drain();
            assert_eq!(advised(), 0);
            (0..600_000).for_each(|key| _ = map.pin().insert(key, ()));
            assert_eq!(advised() > 0, huge, "with a capacity of {capacity}");
            drop((!huge).then(|| (map.clone(), assert_eq!(advised(), 0))));
            drop(map);
            assert_eq!(advised(), 0, "the advice has outlived the map");
        }
    }
    if has_huge_pages() {
        in_a_child(|| drop(for_each_algorithm!(check)));
    }
}
