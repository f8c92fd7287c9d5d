//! Capacities that no table can have, and an allocator that refuses.

use std::panic::{self, AssertUnwindSafe};

use latchless_check::subject::{Hashing, NumberKey};
use latchless_check::suite::number_maps;
use latchless_check::{for_each_hash_map, for_each_word_map};
use latchless_core::{Algorithm, HashMap, TryReserveError, WordAlgorithm, WordMap};

use crate::meter::{MIB, apart, measure, refusing_above};

/// As many entries would need more bytes than an allocation can have.
const IMPOSSIBLE: [usize; 6] =
    [usize::MAX, usize::MAX - 1, usize::MAX / 4 * 3, usize::MAX / 2 + 1, usize::MAX / 2, usize::MAX / 4];

fn assert_overflows(f: &dyn Fn(usize)) {
    for capacity in IMPOSSIBLE {
        let payload = panic::catch_unwind(AssertUnwindSafe(|| f(capacity))).expect_err("no panic");
        assert_eq!(payload.downcast_ref(), Some(&"capacity overflow"), "for {capacity}");
    }
}

#[test]
fn reserve_panics_as_std_does_and_leaves_the_map_intact() {
    apart(|| {
        for subject in number_maps() {
            println!("{}", subject.name);
            let map = (subject.new)(Hashing::Mixed);
            for len in 0..3 {
                assert_overflows(&|additional| map.reserve(additional));
                assert_eq!(map.insert(len, len), None);
            }
            (3..1000).for_each(|key| assert_eq!(map.insert(key, key), None));
            assert!((0..1000).all(|key| map.get(key) == Some(key)) && map.capacity() < 4000);
        }
    });
}

#[test]
fn with_capacity_panics_as_std_does() {
    fn of_hash_map<A: Algorithm>() {
        assert_overflows(&|capacity| drop(HashMap::<A, u64, u64>::with_capacity(capacity)));
    }
    fn of_word_map<A: WordAlgorithm<K::Bits>, K: NumberKey>() {
        assert_overflows(&|capacity| drop(WordMap::<A, K, u64>::with_capacity(capacity)));
    }
    apart(|| (for_each_hash_map!(of_hash_map), for_each_word_map!(of_word_map)));
}

/// `insert` tells whether the key was present.
fn assert_fails_cleanly(
    try_reserve: &dyn Fn(usize) -> Result<(), TryReserveError>,
    insert: &dyn Fn(u64) -> bool,
    capacity: &dyn Fn() -> usize,
) {
    for keys in [0..0, 0..1, 1..500] {
        let len = keys.end;
        keys.for_each(|key| assert!(!insert(key)));
        let before = capacity();
        let usage = measure(|| {
            IMPOSSIBLE
                .into_iter()
                .for_each(|more| assert_eq!(try_reserve(more), Err(TryReserveError::CapacityOverflow)));
            // Every size between the two kinds of failure, where a product is most likely to wrap.
            for more in (20..usize::BITS).flat_map(|bit| [(1 << bit) - 1, 1 << bit, 3 << (bit - 1)]) {
                match refusing_above(MIB, || try_reserve(more)) {
                    Err(TryReserveError::AllocError { layout }) => {
                        assert!(layout.size() > more, "{layout:?} for {more}")
                    }
                    other => assert!(more > usize::MAX >> 9 && other == Err(TryReserveError::CapacityOverflow)),
                }
            }
        });
        assert!(capacity() == before && usage.peak < 1024, "{usage:?}");
        assert!((0..len).all(insert));
    }
    // A failure has not raised the floor, which the next resize would try to meet.
    refusing_above(MIB, || (500..5000).for_each(|key| assert!(!insert(key))));
    assert_eq!(try_reserve(100_000), Ok(()));
    assert!(capacity() >= 105_000);
}

#[test]
fn try_reserve_gives_an_error_and_leaves_the_map_intact() {
    fn of_hash_map<A: Algorithm>() {
        let map = HashMap::<A, u64, u64, _>::with_hasher(Hashing::Mixed);
        let insert = |key| map.pin().insert(key, key).is_some();
        assert_fails_cleanly(&|more| map.pin().try_reserve(more), &insert, &|| map.capacity());
    }
    fn of_word_map<A: WordAlgorithm<K::Bits>, K: NumberKey>() {
        let map = WordMap::<A, K, u64, _>::with_hasher(Hashing::Mixed);
        let insert = |key| map.insert(K::wrap(key), key).is_some();
        assert_fails_cleanly(&|more| map.try_reserve(more), &insert, &|| map.capacity());
    }
    apart(|| (for_each_hash_map!(of_hash_map), for_each_word_map!(of_word_map)));
}
