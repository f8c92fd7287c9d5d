//! Tables grow and shrink by themselves, without flapping, and keep the room that was asked for.

use latchless_check::subject::{Ggh, Hashing, Hatrack, Hatrack64, Map, Reservations};
use latchless_check::suite::scaled;
use latchless_core::Algorithm;

use crate::cases::{Case, Kind, fill, for_each_case_where, tracked, typed, unfill};

/// The reclaimer has no say in a table's size.
fn for_each_table(check: impl Fn(&dyn Map, &Case)) {
    for_each_case_where(
        |case| matches!(case.kind, Kind::Words | Kind::Reservations),
        |case| check(&*(case.new)(Hashing::Mixed), case),
    );
}

#[test]
fn a_table_shrinks_after_mass_removal() {
    let len = scaled(40_000);
    for_each_table(|map, _| {
        fill(map, 0..len);
        let full = map.capacity();
        assert!((len * 7 / 8..len * 4).contains(&(full as u64)), "a capacity of {full} for {len} entries");
        unfill(map, 10..len);
        assert!(map.capacity() <= 256, "{} of {full} is left", map.capacity());
        unfill(map, 0..10);
    });
}

#[test]
fn a_table_keeps_the_capacity_that_was_asked_for_until_shrink_to_fit() {
    for_each_table(|map, _| {
        map.reserve(1000);
        let asked = map.capacity();
        assert!((1000..4000).contains(&asked), "{asked}");
        fill(map, 0..6000);
        for key in 0..6000 {
            map.remove(key);
            assert!(map.capacity() >= 1000, "{} after removing {key}", map.capacity());
        }
        assert!(map.capacity() <= 2 * asked, "{}", map.capacity());
        for key in 6000..16_000 {
            fill(map, [key]);
            unfill(map, [key]);
            assert!(map.capacity() >= 1000, "{} after churning to {key}", map.capacity());
        }

        map.shrink_to_fit();
        assert!(map.capacity() <= 32, "{}", map.capacity());
        fill(map, 0..2000);
        unfill(map, 0..2000);
        assert!(map.capacity() <= 256, "`shrink_to_fit` forgets what was asked for, but {} is left", map.capacity());
    });
}

/// The room is what one store holds, and a sanitizer's stores are far smaller.
#[cfg(not(latchless_sanitize))]
#[test]
fn a_map_that_outgrew_its_reserved_room_returns_to_it() {
    for_each_table(|map, _| {
        map.reserve(5000);
        let reserved = map.capacity();
        fill(map, 0..scaled(200_000));
        unfill(map, 0..scaled(200_000));
        assert!((5000..=reserved).contains(&map.capacity()), "{reserved} has become {}", map.capacity());
    });
}

#[test]
fn reserved_room_is_enough() {
    for_each_table(|map, case| {
        for (len, more) in [(0, 1), (1, 5), (6, 90), (96, 673), (769, 3000)] {
            map.reserve(more as usize);
            let capacity = map.capacity();
            assert!(capacity as u64 >= len + more, "{capacity} for {len} + {more}");
            fill(map, len..len + more);
            // A word map's keys are spread over regions by chance, so its capacity is only about right.
            assert!(case.kind == Kind::Words || map.capacity() == capacity, "it grew at {len} + {more}");
        }
    });
}

/// A small store counts every claim. It may pass its capacity by a thirty-second of its slots.
#[test]
fn a_small_store_grows_on_time() {
    let has_stores = |case: &Case| !case.name.starts_with("split");
    for_each_case_where(has_stores, |case| {
        for _ in 0..20 {
            let map = &*(case.new)(Hashing::Mixed);
            for len in 1..=96 {
                fill(map, [len as u64]);
                assert!(len <= map.capacity() + map.capacity() / 24, "{len} entries in room for {}", map.capacity());
            }
        }
    });
}

/// A store counts only a sample of its claims, which is often too high.
#[test]
#[cfg_attr(latchless_sanitize, ignore = "it fills one store to the brim")]
fn reserved_room_is_enough_to_the_last_entry() {
    for _ in 0..40 {
        for_each_table(|map, case| {
            map.reserve(3072);
            let capacity = map.capacity();
            fill(map, 0..3072);
            assert!(case.kind == Kind::Words || map.capacity() == capacity, "it grew from {capacity}");
        });
    }
}

/// Keys are spread over the stores by chance, so room that is only just enough on average is too little for some.
/// The last size is about the most that gets 16 stores, whose samples often count more than they have room for.
#[test]
fn reserved_room_is_enough_in_every_store() {
    for len in [scaled(24_000), scaled(24_500), scaled(92_000)] {
        for_each_table(|map, case| {
            map.reserve(len as usize);
            let capacity = map.capacity();
            fill(map, 0..len);
            assert!(case.kind == Kind::Words || map.capacity() == capacity, "it grew from {capacity} for {len}");
        });
    }
}

/// Removals leave it many small stores, where a fresh map would get a few large ones.
#[test]
#[cfg_attr(latchless_sanitize, ignore = "its sizes are those of full-size stores")]
fn a_thinned_map_reserves_no_more_than_it_needs() {
    let map = latchless_ggh::HashMap::with_hasher(Hashing::Mixed);
    let pinned = map.pin();
    (0..100_000_u64).for_each(|key| _ = pinned.insert(key, ()));
    pinned.retain(|&key, ()| key < 5000);
    pinned.reserve(35_000);
    assert!((40_000..100_000).contains(&map.capacity()), "{}", map.capacity());
}

#[test]
fn shrink_to_fit_leaves_the_room_that_reserve_would_make() {
    for len in [20, 40, 90, 180] {
        for_each_table(|map, case| {
            let fresh = (case.new)(Hashing::Mixed);
            fresh.reserve(len as usize);
            fill(map, 0..len);
            map.reserve(1000);
            map.shrink_to_fit();
            // One of a word map's regions may need more.
            let most = fresh.capacity() * if case.kind == Kind::Words { 4 } else { 1 };
            assert!(map.capacity() <= most, "{} for {len}, over {most}", map.capacity());
        });
    }
}

#[test]
fn one_store_shrinks_by_itself_unless_it_is_small() {
    fn check<A: Algorithm>() {
        let emptied = |len| {
            let map = typed::<A, Reservations>(Hashing::Mixed);
            (0..len).for_each(|key| _ = map.pin().insert(tracked(key), tracked(key)));
            (0..len).for_each(|key| _ = map.pin().remove(&tracked(key)));
            map.capacity()
        };
        assert!(emptied(150) <= 48, "{} is left", emptied(150));
        assert!(emptied(40) >= 40, "a small map is copied whenever it is emptied");
    }
    check::<Ggh>();
    check::<Hatrack>();
    check::<Hatrack64>();
}

#[test]
fn a_write_that_cannot_insert_makes_no_room() {
    for_each_table(|map, _| {
        // That of the split-ordered list's first bucket, which is part of the map itself.
        let most = map.capacity().max(4);
        for key in 0..1000 {
            assert_eq!([map.remove(key), map.replace(key, key), map.compare_exchange(key, 0, 1)], [None; 3]);
            assert!(map.capacity() <= most, "{}", map.capacity());
        }
    });
}

/// Goes a tenth of the way back and forth again, many times, wherever the table has just been resized.
#[test]
#[cfg_attr(latchless_sanitize, ignore = "it counts the resizes of one store")]
fn a_table_does_not_flap_at_a_threshold() {
    fn assert_steady(map: &dyn Map, len: u64) {
        let (mut capacity, mut changes) = (map.capacity(), 0);
        let steps: [fn(&dyn Map, std::ops::Range<u64>); 2] = [unfill, fill];
        for step in steps.repeat(10) {
            step(map, len - len / 10..len);
            changes += usize::from(std::mem::replace(&mut capacity, map.capacity()) != capacity);
        }
        assert!(changes <= 1, "the capacity changed {changes} times around {len} entries");
    }

    for_each_table(|map, _| {
        let (mut capacity, mut thresholds) = (0, 0);
        let mut after_a_step = |len| {
            if len >= 50 && map.capacity() != capacity {
                assert_steady(map, len);
                (capacity, thresholds) = (map.capacity(), thresholds + 1);
            }
        };
        for key in 0..4000 {
            fill(map, [key]);
            after_a_step(key + 1);
        }
        for key in (0..4000).rev() {
            unfill(map, [key]);
            after_a_step(key);
        }
        assert!((6..20).contains(&thresholds), "{thresholds} resizes on the way to 4000 entries and back");
    });
}

/// Stores split and shrink one by one, so the first trip may pass the thresholds of several. Later ones pass none.
#[test]
fn many_stores_do_not_flap() {
    for_each_table(|map, _| {
        let mut len = 0;
        for next in [12_000, 25_000, 50_000, 9000, 5000].map(scaled) {
            fill(map, len..next);
            unfill(map, next..len);
            len = next;
            let trip = || {
                unfill(map, len - len / 10..len);
                let least = map.capacity();
                fill(map, len - len / 10..len);
                (least, map.capacity())
            };
            let [_, _, (_, settled)] = [(); 3].map(|()| trip());
            assert_eq!(trip(), (settled, settled), "around {len} entries");
        }
    });
}
