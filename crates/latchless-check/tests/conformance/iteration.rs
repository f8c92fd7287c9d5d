//! The order of iteration is that of the map as it is, and a removal moves its beginning.

use std::collections::BTreeSet;

use latchless_check::for_each_algorithm;
use latchless_check::subject::{Hashing, Payload, Reservations};
use latchless_core::Algorithm;

use crate::cases::{GOOD_AND_COARSE, fill, for_each_case, sorted, tracked, typed, unfill};

#[test]
fn a_map_that_has_not_changed_iterates_in_one_order() {
    for_each_case(|case| {
        for (hashing, len) in [(Hashing::Mixed, 3), (Hashing::Coarse(13), 50), (Hashing::Mixed, 7000)] {
            let map = &*(case.new)(hashing);
            fill(map, 0..len + 8);
            for removed in (len..len + 8).rev() {
                unfill(map, [removed]);
                let entries = map.entries();
                let _ = (map.get(0), map.try_insert(1, 0), map.remove(removed), map.flush());
                assert_eq!(map.entries(), entries);
                assert!(sorted(entries).into_iter().eq((0..removed).map(|key| (key, key))));
            }
        }
    });
}

#[test]
fn any_key_may_come_first_after_a_removal() {
    for_each_case(|case| {
        let (map, mut firsts) = (&*(case.new)(Hashing::Mixed), Vec::new());
        fill(map, 0..40);
        for _ in 0..400 {
            fill(map, [40]);
            unfill(map, [40]);
            map.first_keys(1, &mut firsts);
        }
        assert!(BTreeSet::from_iter(firsts).len() > 10);
    });
}

/// The last of them frees each entry as it goes, which the scan must not come back to.
#[test]
fn all_the_iterators_of_a_map_agree() {
    fn check<A: Algorithm>() {
        for (hashing, len) in GOOD_AND_COARSE.into_iter().flat_map(|hashing| (1..40).map(move |len| (hashing, len))) {
            let mut map = typed::<A, Reservations>(hashing);
            (0..2 * len).for_each(|key| _ = map.pin().insert(tracked(key), tracked(key)));
            (len..2 * len).for_each(|key| _ = map.pin().remove(&tracked(key)));
            let (keys, mut retained) = (Vec::from_iter(map.pin().keys().map(Payload::number)), Vec::new());
            map.pin().retain(|key, _| (retained.push(key.number()), true).1);
            assert_eq!(retained, keys);
            assert!(map.pin().values().map(Payload::number).eq(keys.clone()));
            assert!(map.iter_mut().map(|(key, _)| key.number()).eq(keys.clone()));
            assert!(map.into_iter().map(|(key, _)| key.number()).eq(keys));
        }
    }
    for_each_algorithm!(check);
}

/// A build tool's output must not change from run to run.
#[test]
fn a_hasher_with_no_seed_gives_one_order() {
    for_each_case(|case| {
        for (reserved, len) in [(0, 100), (0, 7000), (5000, 100)] {
            let [one, other] = [(); 2].map(|()| {
                let map = &*(case.new)(Hashing::Mixed);
                map.reserve(reserved);
                fill(map, 0..len);
                map.entries()
            });
            assert_eq!(one, other);
        }
    });
}

/// Otherwise the entries of one map, in their order, would all go to one end of another.
#[test]
fn a_map_that_is_filled_from_another_has_an_unrelated_order() {
    let neighbours =
        |entries: &[(u64, u64)]| BTreeSet::from_iter(entries.windows(2).map(|pair| (pair[0].0, pair[1].0)));
    for_each_case(|case| {
        let mut entries = Vec::from_iter((0..2000).map(|key| (key, key)));
        for _ in 0..4 {
            let map = &*(case.new)(Hashing::Mixed);
            fill(map, entries.iter().map(|&(key, _)| key));
            let before = std::mem::replace(&mut entries, map.entries());
            let in_both = neighbours(&before).intersection(&neighbours(&entries)).count();
            assert!(in_both < 200, "{in_both}");
        }
    });
}
