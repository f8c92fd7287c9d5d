//! The traits of std.

use std::sync::Arc;

use latchless_core::{Algorithm, HashMap, HashSet, WordAlgorithm, WordMap};
use latchless_hatrack::{OrderedHashMap, OrderedHashSet};

use crate::allocated::within_a_few_megabytes;
use crate::{doubles, sorted};

on_every_variant!(maps_convert, size_hints_are_doubted, presizing_sets_no_floor, extending_holds_back_no_garbage);
on_word_variants!(word_maps_convert, word_maps_have_the_closure_writes);

fn maps_convert<A: Algorithm>() {
    // More than one step of presizing.
    let mut map: HashMap<A, u64, u64> = doubles(40_000).collect();
    let copy = map.clone();
    assert!(map == copy && map.pin() == copy.pin().clone());
    for (_, value) in &mut map {
        *value += 1;
    }
    assert!(map != copy, "the values differ");
    map.extend(&copy.pin());
    assert!(map == copy);
    map.pin().extend([(u64::MAX, 0)]);
    assert_eq!((map == copy, copy == map), (false, false), "one has a key more");
    assert_eq!(sorted(copy), Vec::from_iter(doubles(40_000)));
}

/// Yields one key, and promises far more.
struct Boastful(Option<u64>);

impl Iterator for Boastful {
    type Item = u64;

    fn next(&mut self) -> Option<u64> {
        self.0.take()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (usize::MAX / 1024, None)
    }
}

fn size_hints_are_doubted<A: Algorithm>() {
    let map: HashMap<A, u64, u64> = within_a_few_megabytes(|| Boastful(Some(1)).map(|key| (key, key)).collect());
    assert_eq!(sorted(map), [(1, 1)]);
    // A true hint says nothing about how many of the keys differ.
    let set: HashSet<A, u64> = within_a_few_megabytes(|| std::iter::repeat_n(7, 1 << 20).collect());
    assert_eq!(sorted(set), [7]);
}

fn presizing_sets_no_floor<A: Algorithm>() {
    let map: HashMap<A, u64, u64> = doubles(10_000).collect();
    for mut map in [map.clone(), map] {
        assert!(map.capacity() >= 10_000);
        // Draining keeps just the capacity that was asked for.
        assert_eq!(map.drain().count(), 10_000);
        assert!(map.capacity() < 100);
    }
}

fn extending_holds_back_no_garbage<A: Algorithm>() {
    let (map, value) = (HashMap::<A, u64, Arc<()>>::new(), Arc::new(()));
    (&map).extend((0..10).map(|_| {
        map.flush();
        assert!(Arc::strong_count(&value) <= 2, "only the value in the map is alive");
        (0, Arc::clone(&value))
    }));
    assert_eq!(map.len(), 1);
}

fn word_maps_convert<A: WordAlgorithm>() {
    let mut map = WordMap::<A, u64, u64>::from([(1, 0), (1, 2)]);
    assert_eq!(format!("{map:?}"), "{1: 2}");
    map.extend([(&0, &0)]);
    (&map).extend(doubles(40_000).skip(2));
    let copy = map.clone();
    assert!(copy == map && copy == doubles(40_000).collect());
    map.insert(0, 1);
    assert!(copy != map);
    assert_eq!(sorted(copy), Vec::from_iter(doubles(40_000)));
    let boasted: WordMap<A, u64, u64> = within_a_few_megabytes(|| Boastful(Some(1)).map(|key| (key, key)).collect());
    assert_eq!(boasted.len(), 1);
}

fn word_maps_have_the_closure_writes<A: WordAlgorithm>() {
    let map = WordMap::<A, u64, u64>::new();
    assert_eq!([map.try_insert_with(1, || 10), map.try_insert_with(1, || panic!())], [Ok(10), Err(10)]);
    assert_eq!(map.update_or_insert_with(1, |value| value + 1, || panic!()), 11);
    assert_eq!(map.update_or_insert_with(2, |_| panic!(), || 20), 20);
    // The first value loses its race with the closure's own insert.
    assert_eq!(map.update_or_insert_with(3, |value| value + 1, || map.get_or_insert(3, 30) + 5), 31);
    assert_eq!(map.get_key_value(&2), Some((2, 20)));
    assert_eq!([map.remove_entry(&2), map.remove_entry(&2)], [Some((2, 20)), None]);
}

#[test]
fn copies_and_printing_keep_insertion_order() {
    let keys = Vec::from_iter((0..500_u64).map(|n| n * 7 % 500));
    let map: OrderedHashMap<u64, u64> = keys.iter().map(|&key| (key, key)).collect();
    let copy = map.clone();
    assert!(copy.pin().snapshot().in_insertion_order().map(|(key, _)| key).eq(&keys));

    let set: OrderedHashSet<u64> = latchless_hatrack::HashSet::builder().insertion_order().build();
    (&set).extend(&keys);
    let expected = format!("{keys:?}").replace('[', "{").replace(']', "}");
    assert_eq!(format!("{:?}", set.clone()), expected);
    assert_eq!(format!("{:?}", set.pin().snapshot()), expected);
}

#[test]
fn markers_have_no_values_but_generic_code_derives_default() {
    #[derive(Default)]
    struct Cache<A: latchless_core::Algorithm>(latchless_core::HashMap<A, u8, u8>);

    assert!(Cache::<latchless_ggh::Ggh>::default().0.is_empty());
    assert!(Cache::<latchless_hatrack::Hatrack>::default().0.is_empty());
    let _: fn(latchless_ggh::Ggh) -> ! = |marker| match marker {};
    let _: fn(latchless_hatrack::options::Ordered) -> ! = |marker| match marker {};
    let _: fn(latchless_hatrack64::Hatrack64) -> ! = |marker| match marker {};
    let _: fn(latchless_split::Split) -> ! = |marker| match marker {};
}
