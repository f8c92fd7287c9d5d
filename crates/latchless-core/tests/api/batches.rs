//! `insert_many` and `update_many` are their single writes in a row, however long the batch.

use std::collections::HashMap as Model;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::thread;

use latchless_core::{Algorithm, HashMap, WordAlgorithm, WordMap};

use crate::sorted;

/// Around the window that is taken ahead, around the keys to a pin, and through several splits.
const LENGTHS: [u64; 9] = [0, 1, 31, 32, 33, 255, 256, 257, 30_000];

/// Keys come again within the window and beyond it.
fn pairs(length: u64) -> impl Iterator<Item = (u64, u64)> + Clone {
    (0..length).map(move |turn| (if turn % 3 == 0 { turn / 7 } else { turn }, turn))
}

/// What the batches of `length` should leave, and what each should return.
fn expected(length: u64) -> (Vec<(u64, u64)>, usize, usize) {
    let mut model = Model::<_, _>::from_iter(pairs(length));
    let updated = (0..2 * length).filter(|turn| model.get_mut(&(turn / 2)).map(|value| *value *= 3).is_some()).count();
    (sorted(model.clone()), model.len(), updated)
}

fn hash_map_batches_are_writes_in_order<A: Algorithm>() {
    for length in LENGTHS {
        let (map, keys) = (HashMap::<A, u64, u64>::new(), Vec::from_iter((0..2 * length).map(|turn| turn / 2)));
        let pinned = map.pin();
        let (added, updated) = (pinned.insert_many(pairs(length)), pinned.update_many(&keys, |value| 3 * value));
        assert_eq!((sorted(pinned.iter().map(|(&key, &value)| (key, value))), added, updated), expected(length));
    }
}

fn word_map_batches_are_writes_in_order<A: WordAlgorithm>() {
    for length in LENGTHS {
        let map = WordMap::<A, u64, u64>::new();
        let added = map.insert_many(pairs(length));
        let updated = map.update_many((0..2 * length).map(|turn| turn / 2), |value| 3 * value);
        assert_eq!((sorted(&map), added, updated), expected(length));
    }
}

fn racing_batches_lose_no_update<A: WordAlgorithm + Algorithm>() {
    let (words, entries) = (WordMap::<A, u64, u64>::new(), HashMap::<A, u64, u64>::new());
    let (zeros, keys) = ((0..50).map(|key| (key, 0)), Vec::from_iter((0..20_000).map(|turn| turn % 50)));
    assert_eq!((words.insert_many(zeros.clone()), entries.pin().insert_many(zeros)), (50, 50));
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                assert_eq!(words.update_many(&keys, |count| count + 1), keys.len());
                assert_eq!(entries.pin().update_many(&keys, |count| count + 1), keys.len());
            });
        }
    });
    assert!(words.values().chain(entries.pin().values().copied()).eq([1200; 100]));
}

fn a_panic_in_the_iterator_drops_the_pairs_taken_ahead<A: Algorithm>() {
    let (map, value) = (HashMap::<A, u64, Arc<()>>::new(), Arc::new(()));
    let pairs = (0..).map(|key| if key < 100 { (key, Arc::clone(&value)) } else { panic::resume_unwind(Box::new(())) });
    assert!(panic::catch_unwind(AssertUnwindSafe(|| map.pin().insert_many(pairs))).is_err());
    assert!((50..100).contains(&map.len()) && (0..map.len() as u64).all(|key| map.pin().contains_key(&key)));
    assert_eq!(Arc::strong_count(&value), 1 + map.len());
}

on_every_variant!(hash_map_batches_are_writes_in_order, a_panic_in_the_iterator_drops_the_pairs_taken_ahead);
on_word_variants!(word_map_batches_are_writes_in_order, racing_batches_lose_no_update);
