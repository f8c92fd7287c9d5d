//! What a set has beyond papaya's.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::{ptr, thread};

use latchless_core::{Algorithm, HashSet, Snapshots, WordState};
use latchless_hatrack::OrderedHashSet;

use crate::sorted;

on_every_variant!(algebra_agrees_with_std, the_stored_key_stays, racing_inserts_have_one_winner, whole_set_methods);
on_snapshot_variants!(snapshots_stand_still);

fn algebra_agrees_with_std<A: Algorithm>() {
    let subset = |mask: u64| (0..4_u64).filter(move |bit| mask >> bit & 1 == 1);
    for (left, right) in (0..16).flat_map(|left| (0..16).map(move |right| (left, right))) {
        let (std_left, std_right) = (BTreeSet::from_iter(subset(left)), BTreeSet::from_iter(subset(right)));
        // The other side may be another variant, with another hasher.
        let left: HashSet<A, u64> = subset(left).collect();
        let right: latchless_split::HashSet<u64, WordState> = subset(right).collect();
        let (left, right) = (left.pin(), right.pin_owned());

        assert_eq!(sorted(left.union(&right)), sorted(std_left.union(&std_right)));
        assert_eq!(sorted(left.intersection(&right)), sorted(std_left.intersection(&std_right)));
        assert_eq!(sorted(left.difference(&right)), sorted(std_left.difference(&std_right)));
        assert_eq!(sorted(left.symmetric_difference(&right)), sorted(std_left.symmetric_difference(&std_right)));
        assert_eq!(left.is_subset(&right), std_left.is_subset(&std_right));
        assert_eq!(left.is_superset(&right), std_left.is_superset(&std_right));
        assert_eq!(left.is_disjoint(&right), std_left.is_disjoint(&std_right));
    }
}

fn the_stored_key_stays<A: Algorithm>() {
    let [first, second] = [Arc::new(1_u64), Arc::new(1)];
    let set = HashSet::<A, _>::from([first.clone(), second.clone()]);
    let pinned = set.pin();
    assert!(!pinned.insert(second.clone()));
    assert!(Arc::ptr_eq(pinned.get_or_insert(second.clone()), &first));
    assert!(Arc::ptr_eq(pinned.replace(second.clone()).unwrap(), &first));
    assert!(Arc::ptr_eq(pinned.take(&1).unwrap(), &second));
    assert_eq!((pinned.take(&1), pinned.replace(first.clone()), pinned.len()), (None, None, 1));
    drop(pinned);
    drop(set);
    assert_eq!([&first, &second].map(Arc::strong_count), [1, 1]);
}

fn racing_inserts_have_one_winner<A: Algorithm>() {
    let set = HashSet::<A, u64>::new();
    let pinned = set.pin_owned();
    let race = || Vec::from_iter((0..20_000).map(|key| (pinned.insert(2 * key), pinned.get_or_insert(2 * key + 1))));
    let [one, other] = thread::scope(|scope| [scope.spawn(race), scope.spawn(race)].map(|racer| racer.join().unwrap()));
    assert!(one.iter().zip(&other).all(|(one, other)| one.0 != other.0 && ptr::eq(one.1, other.1)));
}

fn whole_set_methods<A: Algorithm>() {
    let mut set = HashSet::<A, u64>::builder().capacity(1000).build();
    set.extend(0..3);
    let mut pinned = set.pin();
    assert_eq!(Vec::from_iter(pinned.get_many(&[2, 3, 0])), [Some(&2), None, Some(&0)]);
    assert!(pinned.try_reserve(usize::MAX).is_err());
    pinned.repin();
    drop(pinned);

    let drained = set.drain();
    assert_eq!(drained.len(), 3);
    assert_eq!(sorted(drained), [0, 1, 2]);
    assert!(set.is_empty() && set.capacity() >= 1000);
    set.pin().shrink_to_fit();
    assert!(set.capacity() < 1000);
}

fn snapshots_stand_still<A: Snapshots>() {
    let set = HashSet::<A, u64>::from([1, 2]);
    let pinned = set.pin();
    let before = pinned.snapshot();
    pinned.remove(&1);
    pinned.insert(3);
    let after = pinned.snapshot();
    pinned.clear();
    assert_eq!((before.len(), before.get(&1), before.contains(&3)), (2, Some(&1), false));
    assert_eq!(sorted(&after), [&2, &3]);
    assert_eq!(sorted(before.symmetric_difference(&after)), [&1, &3]);
    assert!(pinned.is_subset(&before) && pinned.snapshot().is_empty());
}

#[test]
fn an_ordered_set_lists_the_oldest_first() {
    let set = OrderedHashSet::from([5_u64, 3, 9, 1]);
    let pinned = set.pin();
    pinned.insert(5);
    pinned.replace(9);
    pinned.remove(&3);
    pinned.insert(3);
    assert!(pinned.snapshot().in_insertion_order().eq(&[5, 9, 1, 3]));
    assert_eq!(pinned.snapshot().in_insertion_order().next_back(), Some(&3));
}
