//! Memory levels off under endless writes.

use latchless_check::for_each_hash_map;
use latchless_check::subject::Hashing;
use latchless_check::suite::{audited, number_maps, scaled};
use latchless_core::{Algorithm, HashMap};

use crate::meter::{KIB, MIB, apart, measure};

/// Runs `step` ten million times. The last nine tenths must add next to nothing to what the first has needed.
fn assert_levels_off(step: &dyn Fn(u64)) {
    // Scaled twice: a sanitized build pays for a barrier at every step.
    let steps = scaled(scaled(10_000_000));
    let early = measure(|| (0..steps / 10).for_each(step));
    let late = measure(|| (steps / 10..steps).for_each(step));
    assert!(early.peak < 2 * MIB && early.live + late.peak < early.peak + 256 * KIB, "{early:?}, then {late:?}");
}

#[test]
fn ever_new_keys_need_no_more_memory() {
    const WINDOW: u64 = 100;
    apart(|| {
        for subject in number_maps() {
            let map = (subject.new)(Hashing::Mixed);
            let step = |key| {
                assert_eq!(map.insert(key, key), None);
                assert!(key < WINDOW || map.remove(key - WINDOW) == Some(key - WINDOW));
            };
            audited(subject.name, || assert_levels_off(&step));
        }
    });
}

#[test]
fn overwrites_with_large_values_need_no_more_memory() {
    fn check<A: Algorithm>() {
        let map = HashMap::<A, u64, [u64; 128], _>::with_hasher(Hashing::Mixed);
        assert_levels_off(&|step| {
            assert_eq!(map.pin().insert(0, [step; 128]).map(|old| old[127]), step.checked_sub(1))
        });
    }
    apart(|| for_each_hash_map!(check));
}

/// Each snapshot makes the next write replace the table.
#[test]
fn snapshots_between_writes_leave_no_tables_behind() {
    apart(|| {
        for subject in number_maps() {
            let map = (subject.new)(Hashing::Mixed);
            let usage = measure(|| {
                for step in 0..scaled(20_000) {
                    map.insert(step % 50, step);
                    map.snapshot();
                }
            });
            assert!(usage.peak < MIB, "{}: {usage:?}", subject.name);
        }
    });
}

/// A sanitized build reuses none.
#[cfg(not(latchless_sanitize))]
#[test]
fn overwrites_reuse_blocks_that_are_aligned_to_sixteen() {
    fn check<A: Algorithm>() {
        let (map, updates) = (HashMap::<A, u128, u64>::new(), scaled(1_000_000));
        (0..1000).for_each(|key| _ = map.pin().insert(key, 0));
        let usage = measure(|| (0..updates).for_each(|step| _ = map.pin().update((step % 1000).into(), |old| old + 1)));
        assert!((usage.blocks as u64) < updates / 20, "{usage:?}");
    }
    apart(|| for_each_hash_map!(check));
}
