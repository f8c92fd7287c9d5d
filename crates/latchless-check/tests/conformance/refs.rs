//! A `Ref` keeps its own entry alive, and no other.

use std::sync::LazyLock;

use latchless_check::for_each_hash_map;
use latchless_check::subject::{self, Ggh, Hashing, Map, Payload};
use latchless_check::suite::{Ledger, race, scaled};
use latchless_core::Algorithm;

use crate::cases::Kind::{Crossbeam, Reservations, Seize};
use crate::cases::{fill, for_each_case_that_drops, resize, tracked, typed, unfill};
use crate::child::in_a_child;
use crate::owners::{Borrowing, Gauge, for_each_owner};

#[test]
fn a_ref_outlasts_its_keys_overwrite_and_removal_and_holds_back_nothing_else() {
    for_each_case_that_drops(|case| {
        let map = &*(case.new)(Hashing::Coarse(3));
        fill(map, 0..20);
        let meanwhile = || {
            race(2, |_| (0..200).for_each(|round| _ = map.insert(round % 20, round % 20)));
            resize(map);
            unfill(map, 0..20);
            case.flush_until(map, || Ledger::live() == 2);
        };
        assert_eq!(map.get_ref(7, &meanwhile), Some(7));
        assert_eq!(Ledger::live(), 2, "dropping a `Ref` runs no destructor");
        case.flush_until(map, || Ledger::live() == 0);
        assert_eq!(map.get_ref(7, &|| ()), None);
    });
}

#[test]
fn refs_stay_valid_while_writers_race() {
    for_each_case_that_drops(|case| {
        let map = &*(case.new)(Hashing::Mixed);
        fill(map, 0..2);
        /// Deep enough to fill the thread's record.
        fn hold(map: &dyn Map, depth: u64) {
            let deeper = || if depth > 0 { hold(map, depth - 1) } else { _ = map.insert(0, 0) };
            assert_eq!(map.get_ref(depth % 2, &deeper), Some(depth % 2));
        }
        race(3, |thread| (0..scaled(2000)).for_each(|round| hold(map, (thread + round) % 8)));
        case.flush_until(map, || Ledger::live() == 4);
    });
}

/// The `Ref`s are taken by threads that then end, and dropped by another.
#[test]
fn each_of_many_refs_frees_its_entry_with_the_next_write_in_a_child() {
    in_a_child(|| {
        for_each_owner(&[Reservations, Seize, Crossbeam], |new| {
            let (map, gauge, keys) = (new(), Gauge::new(), scaled(1000));
            (0..2 * keys).for_each(|key| map.insert(key, gauge.value(())));
            let [first, second] = race(2, |_| Vec::from_iter((0..keys).map(|key| map.get_ref(key).unwrap())))
                .try_into()
                .unwrap_or_else(|_| unreachable!());
            let popular = Vec::from_iter((0..10 * keys).map(|_| map.get_ref(0)));
            map.clear();
            drop((first, popular));
            for (gone, entry) in second.into_iter().enumerate() {
                map.insert(keys + gone as u64, Box::new(()));
                assert_eq!(gauge.live(), keys as usize - gone);
                drop(entry);
            }
            map.insert(0, Box::new(()));
            assert_eq!(gauge.live(), 0);
        });
    });
}

#[test]
fn flush_follows_a_chain_of_values_that_hold_refs() {
    type Links = Borrowing<'static, Ggh, latchless_core::Reservations>;
    static MAP: LazyLock<Links> = LazyLock::new(Links::default);
    let gauge = Gauge::new();
    (0..10_u64).for_each(|key| _ = MAP.pin().insert(key, gauge.value(MAP.get_ref(&key.wrapping_sub(1)))));
    MAP.pin().clear();
    MAP.flush();
    assert_eq!(gauge.live(), 0);
}

#[test]
fn racing_callers_get_a_ref_of_the_same_new_entry() {
    fn check<A: Algorithm>() {
        let map = typed::<A, subject::Reservations>(Hashing::Coarse(50));
        let refs = race(3, |thread| {
            Vec::from_iter((0..scaled(1000)).map(|key| map.get_ref_or_insert_with(tracked(key), || tracked(thread))))
        });
        assert_eq!(map.get_ref_or_insert_with(tracked(0), || panic!("it is present")).key().number(), 0);
        map.clear();
        map.flush();
        for (key, first) in refs[0].iter().enumerate() {
            assert!(first.key().number() == key as u64 && first.number() < 3);
            assert!(refs.iter().all(|other| std::ptr::eq(other[key].value(), first.value())));
        }
    }
    for_each_hash_map!(check);
}
