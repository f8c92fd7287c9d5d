//! Insertion order. That a map which did not opt in cannot be asked is checked in `compile_fail`.

use std::sync::Mutex;

use latchless_check::subject::{Hashing, HatrackOrdered, Reservations};
use latchless_check::suite::{Ledger, race_watched, scaled};
use proptest::collection::vec;
use proptest::sample::select;

use crate::cases::{GOOD_AND_COARSE, HASHINGS, Typed, numbers, tracked, typed};
use crate::operations::{for_all, keys, values};

fn in_order(map: &Typed<HatrackOrdered>) -> Vec<(u64, u64)> {
    map.pin().snapshot().in_insertion_order().map(numbers).collect()
}

#[test]
fn an_overwrite_keeps_its_place_and_a_reinsertion_goes_last() {
    for hashing in HASHINGS {
        let map = typed::<HatrackOrdered, Reservations>(hashing);
        let pinned = map.pin();
        for key in [5, 3, 9, 1] {
            pinned.insert(tracked(key), tracked(0));
        }
        let before = pinned.snapshot();
        pinned.insert(tracked(5), tracked(1));
        pinned.remove(&tracked(3));
        pinned.insert(tracked(3), tracked(2));
        assert_eq!(in_order(&map), [(5, 1), (9, 0), (1, 0), (3, 2)]);
        assert!(before.in_insertion_order().rev().map(numbers).eq([(1, 0), (9, 0), (3, 0), (5, 0)]));
    }
}

#[test]
fn every_write_keeps_the_order_of_a_list_through_resizes_and_equal_hashes() {
    for_all(300, (select(&HASHINGS[..]), vec((0..10, keys(), values()), 0..200)), |(hashing, script)| {
        Ledger::audit(|| {
            let (map, mut list) = (typed::<HatrackOrdered, Reservations>(hashing), Vec::<(u64, u64)>::new());
            for (method, key, value) in script {
                let pinned = map.pin();
                match method {
                    0 => drop(pinned.insert(tracked(key), tracked(value))),
                    1 => drop(pinned.try_insert(tracked(key), tracked(value))),
                    2 => drop(pinned.replace(tracked(key), tracked(value))),
                    3 => drop(pinned.update(tracked(key), |_| tracked(value))),
                    4 => drop(pinned.update_or_insert(tracked(key), |_| tracked(value), tracked(value))),
                    5 | 6 => drop(pinned.remove(&tracked(key))),
                    7 => pinned.reserve(100),
                    8 => pinned.shrink_to_fit(),
                    _ => assert_eq!(in_order(&map), list),
                }
                match (method, list.iter().position(|&(listed, _)| listed == key)) {
                    (0 | 1 | 4, None) => list.push((key, value)),
                    (0 | 2..=4, Some(place)) => list[place].1 = value,
                    (5 | 6, Some(place)) => drop(list.remove(place)),
                    _ => {}
                }
            }
            assert_eq!(in_order(&map), list);
        });
    });
}

/// The threads take turns to insert the next number, and overwrite older ones without taking turns.
#[test]
fn inserts_that_do_not_overlap_are_in_order_whichever_thread_made_them() {
    let rounds = scaled(400);
    for hashing in GOOD_AND_COARSE.into_iter().chain([Hashing::Identity]) {
        Ledger::audit(|| {
            let (map, next) = (typed::<HatrackOrdered, Reservations>(hashing), Mutex::new(0));
            let write = |_| {
                for _ in 0..rounds {
                    let mut next = next.lock().unwrap();
                    let key = *next;
                    map.pin().insert(tracked(key), tracked(0));
                    *next += 1;
                    drop(next);
                    map.pin().insert(tracked(key / 2), tracked(key));
                }
            };
            race_watched(4, write, || {
                let entries = in_order(&map);
                assert!(entries.iter().map(|&(key, _)| key).eq(0..entries.len() as u64), "{entries:?}");
            });
            assert_eq!(map.len() as u64, 4 * rounds);
        });
    }
}
