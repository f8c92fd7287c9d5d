//! What a pin has returned stays alive as long as the pin, and no longer.

use latchless_check::subject::{CrossbeamEpoch, Hashing, Payload, Reservations, Seize};
use latchless_check::suite::{Ledger, Tracked, race};
use latchless_check::{for_each_algorithm, for_each_hash_map};
use latchless_core::{Algorithm, Compute, Operation, Reclaimer, SendReclaimer};

use crate::cases::{GOOD_AND_COARSE, Typed, tracked, typed};

/// On another thread: removes every key, reuses all memory that has been freed, and frees all that can be.
fn churn<A: Algorithm, R: Reclaimer>(map: &Typed<A, R>) {
    race(1, |_| {
        for _ in 0..3 {
            for key in 0..100 {
                map.pin().insert(tracked(key), tracked(u64::MAX));
            }
            map.pin().clear();
            map.pin().shrink_to_fit();
            map.flush();
        }
    });
}

fn filled<A: Algorithm, R: Reclaimer>(hashing: Hashing) -> Typed<A, R> {
    let map = typed(hashing);
    for key in 0..20 {
        map.pin().insert(tracked(key), tracked(key));
    }
    map
}

#[test]
fn what_each_write_returned_outlives_the_keys_removal() {
    fn check<A: Algorithm>() {
        for map in GOOD_AND_COARSE.map(filled::<A, Reservations>) {
            let pinned = map.pin();
            // Keys below 20 are present. Every key and value that is returned has the key's number.
            let same = |value: &Tracked| tracked(value.number());
            let mut held = vec![
                (0, pinned.insert(tracked(0), tracked(0)).unwrap()),
                (1, pinned.replace(tracked(1), tracked(1)).unwrap()),
                (2, pinned.try_insert(tracked(2), tracked(2)).unwrap_err().current),
                (3, pinned.try_insert_with(tracked(3), || tracked(3)).unwrap_err()),
                (4, pinned.get_or_insert(tracked(4), tracked(4))),
                (5, pinned.update(tracked(5), same).unwrap()),
                (6, pinned.update_or_insert(tracked(6), same, tracked(6))),
                (7, pinned.remove(&tracked(7)).unwrap()),
                (20, pinned.try_insert(tracked(20), tracked(20)).unwrap()),
                (21, pinned.try_insert_with(tracked(21), || tracked(21)).unwrap()),
                (22, pinned.get_or_insert_with(tracked(22), || tracked(22))),
                (23, pinned.update_or_insert_with(tracked(23), same, || tracked(23))),
            ];
            let mut pairs = vec![
                (8, pinned.remove_entry(&tracked(8)).unwrap()),
                (9, pinned.remove_if(&tracked(9), |_, _| true).unwrap().unwrap()),
                (10, pinned.remove_if(&tracked(10), |_, _| false).unwrap_err()),
            ];
            for key in [11, 12, 24] {
                let decide = |_| if key == 11 { Operation::<_, ()>::Remove } else { Operation::Insert(tracked(key)) };
                match pinned.compute(tracked(key), decide) {
                    Compute::Inserted(stored, value) | Compute::Removed(stored, value) => {
                        pairs.push((key, (stored, value)))
                    }
                    Compute::Updated { old, new } => pairs.extend([(key, old), (key, new)]),
                    Compute::Aborted(()) => panic!("nobody asked to abort"),
                }
            }
            held.extend(pairs.into_iter().flat_map(|(key, (stored, value))| [(key, stored), (key, value)]));
            churn(&map);
            held.into_iter().for_each(|(key, object)| assert_eq!(object.number(), key));
        }
    }
    for_each_hash_map!(check);
}

#[test]
fn each_reclaimer_protects_nested_pins_that_end_in_any_order() {
    fn on<A: Algorithm, R: Reclaimer>() {
        for kept in [0, 1, 11] {
            let map = filled::<A, R>(Hashing::Mixed);
            let mut pins: Vec<_> = (0..12).map(|_| map.pin()).collect();
            let pinned = pins.swap_remove(kept);
            let value = pinned.get(&tracked(7)).unwrap();
            pins[0].repin();
            drop(pins);
            churn(&map);
            assert_eq!(value.number(), 7);
        }
    }
    fn check<A: Algorithm>() {
        on::<A, Reservations>();
        on::<A, Seize>();
        on::<A, CrossbeamEpoch>();
    }
    for_each_algorithm!(check);
}

#[test]
fn an_owned_pin_outlives_the_thread_that_took_it() {
    fn on<A: Algorithm, R: SendReclaimer>() {
        let map = filled::<A, R>(Hashing::Mixed);
        let pinned = race(1, |_| map.pin_owned()).remove(0);
        let values = race(2, |key| pinned.remove(&tracked(key)).unwrap());
        churn(&map);
        assert!(values.into_iter().map(Tracked::number).eq(0..2));
        drop(pinned);
        map.flush();
        assert_eq!(Ledger::live(), 0);
    }
    fn check<A: Algorithm>() {
        on::<A, Reservations>();
        on::<A, Seize>();
    }
    for_each_algorithm!(check);
}

#[test]
fn repin_lets_go_of_the_old_and_protects_the_new() {
    fn check<A: Algorithm>() {
        let map = filled::<A, Reservations>(Hashing::Mixed);
        let mut pinned = map.pin();
        pinned.remove(&tracked(0));
        map.flush();
        assert_eq!(Ledger::live(), 40);
        pinned.repin();
        map.flush();
        assert_eq!(Ledger::live(), 38);
        let value = pinned.get(&tracked(7)).unwrap();
        churn(&map);
        assert_eq!(value.number(), 7);
    }
    for_each_hash_map!(check);
}

#[test]
fn a_pin_holds_back_no_other_maps_garbage() {
    fn on<A: Algorithm, R: Reclaimer>() {
        let (idle, busy) = (typed::<A, R>(Hashing::Mixed), filled::<A, R>(Hashing::Mixed));
        let _pinned = idle.pin();
        busy.pin().clear();
        busy.flush();
        assert_eq!(Ledger::live(), 0);
    }
    fn check<A: Algorithm>() {
        on::<A, Reservations>();
        on::<A, Seize>();
    }
    for_each_algorithm!(check);
}
