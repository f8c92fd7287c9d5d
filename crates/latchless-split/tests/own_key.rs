//! A closure of `compute` that writes its own key. The loop is core's, so one variant stands for all.

use latchless_split::{Compute, HashMap, Operation};

#[test]
fn compute_ends_when_its_closure_toggles_the_key() {
    let map = HashMap::new();
    let pinned = map.pin();
    let mut calls = 0..1000;
    let computed = pinned.compute(1, |entry| {
        if calls.next().is_none() {
            Operation::Abort("it would go on for ever")
        } else if entry.is_some() {
            pinned.remove(&1);
            Operation::Remove
        } else {
            pinned.insert(1, 2);
            Operation::Insert(3)
        }
    });
    assert_eq!(computed, Compute::Removed(&1, &2));
    assert!(map.is_empty());
}
