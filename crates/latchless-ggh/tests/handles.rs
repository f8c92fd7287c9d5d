//! A handle on a `CountedWordMap` answers as a `WordMap` does.

use std::collections::{BTreeMap, BTreeSet};

use latchless_ggh::{CountedWordMap, WordMap};

#[test]
fn each_method_agrees_with_word_map() {
    let (map, mut expected) = (CountedWordMap::<u8, u32>::new(1), WordMap::<u8, u32>::new());
    let mut handle = map.access().unwrap();
    macro_rules! agree {
        ($($call:tt)*) => { assert_eq!(handle.$($call)*, expected.$($call)*) };
    }

    agree!(is_empty());
    agree!(extend([(1, 10), (2, 20), (1, 11)]));
    agree!(extend(&BTreeMap::from([(2, 21), (3, 30)])));
    // Each key is absent the first time, and present the second.
    for value in [5, 6] {
        agree!(get_key_value(&4));
        agree!(try_insert_with(4, || value));
        agree!(get_or_insert(5, value));
        agree!(get_or_insert_with(6, || value));
        agree!(update_or_insert_with(7, |old| old * 2, || value));
        agree!(remove_entry(&3));
    }
    agree!(get_or_insert_with(6, || unreachable!()));
    agree!(update_or_insert_with(7, |old| old + 1, || unreachable!()));
    agree!(len());
    agree!(is_empty());
    agree!(keys().collect::<BTreeSet<_>>());
    agree!(values().sum::<u32>());
    agree!(iter().collect::<BTreeMap<_, _>>());
}

#[test]
fn a_map_with_capacity_keeps_it_and_has_all_its_handles() {
    let map = CountedWordMap::<u32, u32>::with_capacity(1, 1000);
    let mut handle = map.access().unwrap();
    let capacity = handle.capacity();
    assert!(capacity >= 1000);
    handle.extend((0..900).map(|key| (key, key)));
    handle.clear();
    assert_eq!((handle.capacity(), map.tables()), (capacity, 1));
    assert_eq!(format!("{map:?}"), "CountedWordMap { threads: 1, len: 0 }");
}
