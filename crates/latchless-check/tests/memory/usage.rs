//! What maps cost: when they are tiny, when they have been emptied, and when the hasher is poor.

use latchless_check::subject::{Hashing, NumberKey};
use latchless_check::suite::{number_maps, scaled};
use latchless_check::{for_each_hash_map, for_each_word_map};
use latchless_core::{Algorithm, HashMap, WordAlgorithm, WordMap};

use crate::meter::{KIB, apart, measure};

/// Nothing in a map is sized by the cores or the threads, so the bounds here are constants.
fn assert_cheap_when_small<M>(new: fn() -> M, read: fn(&M) -> bool, insert: fn(&M)) {
    let count = scaled(100_000) as usize;
    let mut maps = Vec::with_capacity(count);
    let empty = measure(|| {
        maps.resize_with(count, new);
        assert!(!maps.iter().any(read));
    });
    assert_eq!(empty.peak, 0, "an empty map allocates");
    assert!(size_of::<M>() <= 256, "a map is {} bytes", size_of::<M>());

    let with_an_entry = measure(|| maps.iter().for_each(insert));
    let each = with_an_entry.peak / count.cast_signed();
    assert!(maps.iter().all(read) && each <= KIB, "{each} bytes for one entry");
    assert_eq!(measure(|| maps.clear()).live, -with_an_entry.live, "dropping the maps frees all");
}

#[test]
fn small_maps_are_cheap() {
    fn of_hash_map<A: Algorithm>() {
        let insert = |map: &HashMap<A, u64, u64>| _ = map.pin().insert(1, 1);
        assert_cheap_when_small(HashMap::new, |map| map.pin().contains_key(&1), insert);
    }
    fn of_word_map<A: WordAlgorithm<K::Bits>, K: NumberKey>() {
        let insert = |map: &WordMap<A, K, u64>| _ = map.insert(K::wrap(1), 1);
        assert_cheap_when_small(WordMap::new, |map| map.contains_key(&K::wrap(1)), insert);
    }
    apart(|| (for_each_hash_map!(of_hash_map), for_each_word_map!(of_word_map)));
}

/// All that an emptied map keeps is its smallest table, and a cache line or two for each thread that wrote to it.
#[test]
fn an_emptied_map_gives_its_memory_back() {
    let len = scaled(1_000_000);
    apart(|| {
        for subject in number_maps() {
            let map = (subject.new)(Hashing::Mixed);
            let full = measure(|| (0..len).for_each(|key| _ = map.insert(key, key))).live;
            let freed = measure(|| {
                (0..len).for_each(|key| assert_eq!(map.remove(key), Some(key)));
                map.shrink_to_fit();
                map.flush();
            });
            let kept = full + freed.live;
            assert!(full >= 16 * len as isize && kept <= 4 * KIB, "{}: {kept} of {full} bytes are kept", subject.name);
        }
    });
}

fn assert_linear(hashing: Hashing, len: u64) {
    apart(|| {
        // Multiples of eight all share the bits by which a word map chooses a region.
        for (subject, stride) in number_maps().into_iter().flat_map(|subject| [(subject, 1), (subject, 8)]) {
            let map = (subject.new)(hashing);
            let keys = || (0..len).map(|index| index * stride);
            let usage = measure(|| keys().for_each(|key| assert_eq!(map.insert(key, !key), None)));
            assert!(keys().all(|key| map.get(key) == Some(!key) && map.get(key + len * stride).is_none()));
            assert_eq!(map.count() as u64, len);
            let name = subject.name;
            assert!(usage.peak <= 400 * len as isize + 512 * KIB, "{name} with a stride of {stride}: {usage:?}");
        }
    });
}

/// Were these keys to cluster, their probes would take some 10¹⁰ steps for each map, and the test would not end.
#[test]
fn identity_and_high_bit_hashes_take_linear_memory_and_do_not_cluster() {
    assert_linear(Hashing::Identity, scaled(200_000));
    assert_linear(Hashing::HighBits, scaled(200_000));
}

#[test]
fn a_constant_hash_takes_linear_memory() {
    assert_linear(Hashing::Constant(0), scaled(2000));
}

/// The pin keeps every earlier version of the one bucket.
#[test]
fn a_constant_hash_under_one_pin_does_not_take_quadratic_memory() {
    fn check<A: Algorithm>() {
        let map = HashMap::<A, u64, u64, _>::with_hasher(Hashing::Constant(0));
        let (pinned, len) = (map.pin(), scaled(4000));
        let usage = measure(|| (0..len).for_each(|key| assert_eq!(pinned.insert(key, key), None)));
        assert!(usage.peak <= KIB * len as isize, "{usage:?}");
    }
    apart(|| for_each_hash_map!(check));
}
