//! What was held back comes back without a `flush`, and a `Ref` holds back next to nothing.

use std::thread;
use std::time::Duration;

use latchless_check::subject::{self, Ggh, Hashing, Seize};
use latchless_check::suite::{number_maps, race, scaled};
use latchless_check::{for_each_algorithm, for_each_hash_map};
use latchless_core::{Algorithm, HashMap};

use crate::meter::{KIB, MIB, apart, measure};

/// Scaled, but still far more than the spent entries that a thread keeps for reuse.
fn many(full: u64) -> u64 {
    scaled(full).max(100_000)
}

#[test]
fn a_thousand_inserts_free_what_was_cleared_under_a_reader() {
    fn check<A: Algorithm>() {
        let map = HashMap::<A, u64, u64, _>::with_hasher(Hashing::Mixed);
        let full = measure(|| (0..many(1_000_000)).for_each(|key| _ = map.pin().insert(key, key))).live;
        let later = measure(|| {
            let reader = map.pin();
            map.pin().clear();
            drop(reader);
            (0..1000).for_each(|key| _ = map.pin().insert(key, key));
        });
        assert!(full + later.live <= full / 10, "{} of {full} bytes are left", full + later.live);
    }
    apart(|| for_each_algorithm!(check));
}

#[test]
fn clear_frees_all_by_itself_if_there_is_no_reader() {
    apart(|| {
        for subject in number_maps() {
            let map = (subject.new)(Hashing::Mixed);
            let full = measure(|| (0..many(1_000_000)).for_each(|key| _ = map.insert(key, key))).live;
            let left = full + measure(|| map.clear()).live;
            assert!(left <= full / 10, "{}: {left} of {full} bytes are left", subject.name);
        }
    });
}

/// `LATCHLESS_UNSCALED` gives a sanitizer the full count.
#[test]
fn a_ref_that_lasts_ten_million_overwrites_adds_under_1_mib() {
    fn check<A: Algorithm>() {
        let map = HashMap::<A, u64, u64, _>::with_hasher(Hashing::Mixed);
        (0..10).for_each(|key| _ = map.pin().insert(key, !key));
        let entry = map.get_ref(&7).unwrap();
        let writes =
            if std::env::var_os("LATCHLESS_UNSCALED").is_some() { 10_000_000 } else { scaled(scaled(10_000_000)) };
        let usage = measure(|| (0..writes).for_each(|round| _ = map.pin().insert(round % 10, round)));
        assert!(usage.peak < MIB && entry.pair() == (&7, &!7), "{usage:?}");
    }
    apart(|| for_each_hash_map!(check));
}

#[test]
fn refs_that_crowd_on_one_key_after_another_leave_nothing() {
    apart(|| {
        let map = HashMap::<Ggh, u64, u64, _>::with_hasher(Hashing::Mixed);
        (0..200).for_each(|key| _ = map.pin().insert(key, key));
        let usage = measure(|| (0..200).for_each(|key| drop(Vec::from_iter((0..1000).map(|_| map.get_ref(&key))))));
        assert!(usage.live < 4 * KIB, "{usage:?}");
    });
}

#[test]
fn a_crowd_that_has_gone_does_not_slow_a_backlog() {
    apart(|| {
        let [map, other] = [(); 2].map(|()| HashMap::<Ggh, u64, u64, _>::with_hasher(Hashing::Mixed));
        let crowd = race(8, |_| other.pin_owned());
        let (reader, writes) = (map.pin(), many(200_000));
        let backlog = measure(|| (0..writes).for_each(|value| _ = map.pin().insert(0, value))).live;
        drop((reader, crowd));
        let slow_write = |value| (thread::sleep(Duration::from_micros(100)), map.pin().insert(0, value).is_some()).1;
        let left = backlog + measure(|| assert!((0..writes / 50).all(slow_write))).live;
        assert!(left < backlog / 10, "{left} of {backlog} bytes are left");
    });
}

/// A guard that is kept uses up a number, and each collector has a table as long as the numbers that it meets.
#[test]
fn many_maps_on_seize_take_linear_memory() {
    apart(|| {
        let new = |_| subject::hash_map::<Ggh, u64, Seize>(Hashing::Mixed);
        let usage = measure(|| Vec::from_iter((0..2000).map(new)).iter().for_each(|map| _ = map.insert(0, 0)));
        assert!(usage.peak < 2000 * 64 * KIB, "{usage:?}");
    });
}
