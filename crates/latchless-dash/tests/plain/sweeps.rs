//! `retain`, a few keys at a time.

use std::collections::BTreeSet;

use latchless_dash::{Cursor, DashMap, DashSet};

use crate::support::{DISTINCT, Modulo, operations, sorted};
use crate::task::Task;

#[test]
fn a_pass_meets_every_key_that_stays_through_growth_and_shrinking() {
    for (hasher, visitors) in [(DISTINCT, operations(30_000)), (Modulo(50), 500)] {
        let (mut map, mut cursor, mut met) = (DashMap::with_hasher(hasher), Cursor::default(), BTreeSet::new());
        map.extend((0..1000_u64).map(|key| (key, ())));
        let mut upheavals = 0..6;
        while !map.retain_some(&mut cursor, 100, |&key, ()| (met.insert(key), key % 2 == 0 || key >= 1000).1) {
            match upheavals.next().map(|step| step % 2) {
                Some(0) => (1000..1000 + visitors).for_each(|key| _ = map.insert(key, ())),
                Some(_) => (map.retain(|&key, ()| key < 1000), map.shrink_to_fit()).1,
                None => {}
            }
        }
        assert!((0..1000).all(|key| met.contains(&key) && map.contains_key(&key) == (key % 2 == 0)));
    }
}

#[test]
fn retain_async_lets_others_run_and_waits_for_a_guard() {
    let map: DashMap<u64, u64> = (0..2000).map(|key| (key, key)).collect();
    let mut guard = map.get_mut(&7).unwrap();
    let (mut sweep, mut turns) = (Task::waiting(map.retain_async(|_, value| *value % 100 == 0)), 1);
    while sweep.is_woken() {
        assert!(sweep.poll().is_pending(), "it has passed a key that is locked");
        turns += 1;
    }
    assert!(map.len() + 300 * turns >= 2000, "{turns} turns have left {}", map.len());
    *guard = 0;
    drop(guard);
    sweep.finish();
    assert_eq!(sorted(map).into_iter().filter(|(key, _)| key % 100 != 0).collect::<Vec<_>>(), [(7, 0)]);
}

#[test]
fn a_set_is_swept_on_any_thread() {
    let (set, mut cursor) = (DashSet::<u64>::from_iter(0..1000), Cursor::default());
    while !set.retain_some(&mut cursor, 10, |key| key % 2 == 0) {}
    let sweep = async move {
        set.retain_async(|&key| key < 10).await;
        sorted(set)
    };
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    assert_eq!(runtime.block_on(async { tokio::spawn(sweep).await }).unwrap(), [0, 2, 4, 6, 8]);
}
