//! User code that calls back into the map that is running it.

use std::cell::Cell;
use std::rc::Rc;
use std::thread;

use latchless_check::for_each_hash_map;
use latchless_check::subject::{Hashing, Map, Payload, Reservations};
use latchless_check::suite::{Call, Ledger, Tracked, scaled, with_hook};
use latchless_core::Algorithm;

use crate::cases::{
    GOOD_AND_COARSE, fill, for_each_case, for_each_case_that_drops, resize, sorted, tracked, typed, unfill,
};

#[test]
fn a_drop_that_removes_the_next_key_goes_10_000_deep_on_a_small_stack() {
    const VALUES: u64 = 1 << 32;
    let depth = scaled(10_000);
    let chain = move || {
        for_each_case_that_drops(|case| {
            let map: Rc<dyn Map> = (case.new)(Hashing::Mixed).into();
            (0..depth).for_each(|key| assert_eq!(map.insert(key, VALUES + key), None));
            let inner = Rc::clone(&map);
            let remove_next = move |call, number| {
                if call == Call::Drop && (VALUES..VALUES + depth - 1).contains(&number) {
                    assert_eq!(inner.remove(number - VALUES + 1), Some(number + 1));
                    // Asks for the next destructor to run inside this one.
                    inner.flush();
                }
                number
            };
            with_hook(remove_next, || {
                map.remove(0);
                case.flush_until(&*map, || Ledger::live() == 0);
            });
            assert_eq!(map.count(), 0);
        });
    };
    thread::Builder::new().stack_size(256 << 10).spawn(chain).unwrap().join().unwrap();
}

/// Runs `meddle` inside the closure of each method that takes one, on key 0, whose value starts as 1.
fn meddle_in_each_closure(meddle: impl Fn(&dyn Map, u64)) {
    for_each_case(|case| {
        for map in GOOD_AND_COARSE.map(case.new) {
            let (map, calls) = (&*map, Cell::new(0));
            let meddle = || {
                assert!(calls.replace(calls.get() + 1) < 1000, "the retries do not end");
                meddle(map, calls.get());
            };
            let start = || _ = map.insert(0, 1);
            fill(map, [13]);
            start();
            let updated = map.update(0, &|_| (meddle(), 7).1);
            assert_eq!(map.get(0), updated);
            assert!(updated.is_none_or(|value| value == 7));
            start();
            assert_eq!(map.update_or_insert(0, &|_| (meddle(), 8).1, 8), 8);
            assert_eq!(map.get(0), Some(8));
            start();
            assert!(map.remove_if(0, &|_| (meddle(), true).1).is_ok());
            assert_eq!(map.get(0), None);
            start();
            map.retain(&|key, _| key != 0 || (meddle(), false).1);
            assert_eq!((map.entries(), map.count()), (vec![(13, 13)], 1));
            assert!(calls.get() >= 4);
        }
    });
}

#[test]
fn a_closure_that_overwrites_its_own_key_ends() {
    meddle_in_each_closure(|map, call| _ = map.insert(0, 100 + call));
}

#[test]
fn a_closure_that_updates_its_own_key_ends() {
    meddle_in_each_closure(|map, _| _ = map.update(0, &|value| value + 1));
}

#[test]
fn a_closure_that_removes_its_own_key_ends() {
    meddle_in_each_closure(|map, _| _ = map.remove(0));
}

#[test]
fn a_closure_that_removes_and_inserts_its_own_key_ends() {
    meddle_in_each_closure(|map, call| {
        map.remove(0);
        map.insert(0, 100 + call);
    });
}

#[test]
fn a_closure_that_forces_resizes_ends() {
    meddle_in_each_closure(|map, _| {
        fill(map, 100..300);
        unfill(map, 100..300);
        resize(map);
    });
}

#[test]
fn a_resize_does_not_have_a_closure_called_again() {
    for_each_case(|case| {
        let (map, calls) = (&*(case.new)(Hashing::Mixed), Cell::new(0));
        fill(map, 0..100);
        let move_the_key = |value| {
            calls.set(calls.get() + 1);
            resize(map);
            value + 1
        };
        assert_eq!((map.update(7, &move_the_key), map.get(7), calls.get()), (Some(8), Some(8), 1));
    });
}

#[test]
fn a_closure_that_inserts_its_own_key_wins() {
    fn check<A: Algorithm>() {
        let map = typed::<A, Reservations>(Hashing::Mixed);
        let pinned = map.pin();
        let usurp = |key| {
            pinned.insert(tracked(key), tracked(1));
            tracked(2)
        };
        assert_eq!(pinned.try_insert_with(tracked(0), || usurp(0)).map_err(Tracked::number), Err(1));
        assert_eq!(pinned.get_or_insert_with(tracked(1), || usurp(1)).number(), 1);
        let add_ten = |value: &Tracked| tracked(value.number() + 10);
        assert_eq!(pinned.update_or_insert_with(tracked(2), add_ten, || usurp(2)).number(), 11);
    }
    for_each_hash_map!(check);
}

/// A word map also hashes in the middle of a migration.
#[test]
fn hash_and_eq_may_write_and_resize() {
    for_each_case(|case| {
        let map: Rc<dyn Map> = (case.new)(Hashing::Hooked).into();
        let (inner, calls, inside) = (Rc::clone(&map), Cell::new(0_u64), Cell::new(false));
        let meddle = move |call, number| {
            calls.set(calls.get() + u64::from(!inside.get()));
            if call != Call::Drop && calls.get().is_multiple_of(37) && !inside.replace(true) {
                fill(&*inner, [1000]);
                resize(&*inner);
                unfill(&*inner, [1000]);
                inside.set(false);
            }
            if call == Call::Hash { number % 40 } else { number }
        };
        with_hook(meddle, || {
            fill(&*map, 0..100);
            unfill(&*map, 50..100);
            assert_eq!(sorted(map.entries()), sorted((0..50).map(|key| (key, key))));
            assert_eq!(map.count(), 50);
        });
    });
}
