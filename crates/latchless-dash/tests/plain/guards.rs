//! What a guard holds up, and what it does not. A fault here shows as a hang.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Barrier, mpsc};
use std::time::Duration;
use std::{mem, thread};

use latchless_dash::{DashMap, Entry};

use crate::heap::growth;
use crate::support::{CONSTANT, DISTINCT, operations, sorted};
use crate::task::Task;

#[test]
fn a_guard_kept_for_good_stops_no_other_key_and_no_resize() {
    let keys = operations(1_000_000);
    let map = &DashMap::with_hasher(DISTINCT);
    let mut kept = map.entry(keys).or_insert(0);
    let small = map.capacity();
    let on_two_threads = |work: &(dyn Fn(u64) + Sync)| {
        thread::scope(|scope| {
            for first in 0..2 {
                scope.spawn(move || (first..keys).step_by(2).for_each(work));
            }
        });
    };
    on_two_threads(&|key| assert_eq!(map.insert(key, !key), None));
    assert!(map.len() as u64 == keys + 1 && map.capacity() > 1000 * small);
    on_two_threads(&|key| assert_eq!(map.get(&key).as_deref(), Some(&!key)));
    on_two_threads(&|key| assert_eq!(map.remove(&key), Some((key, !key))));
    map.shrink_to_fit();
    assert_eq!((map.len(), map.capacity()), (1, small));
    *kept += 1;
    drop(kept);
    assert_eq!(map.remove(&keys), Some((keys, 1)));
}

#[test]
fn a_guard_stops_no_other_key_of_the_same_hash() {
    let map = DashMap::with_hasher(CONSTANT);
    let (writing, reading, vacant) =
        (map.entry(0_u64).or_insert(0), map.entry(1).or_insert(1).downgrade(), map.entry(2));
    for key in 3..40 {
        assert!(map.try_get(&key).is_absent());
        assert_eq!(map.insert(key, key), None);
        *map.try_get_mut(&key).unwrap() += 1;
    }
    (3..40).for_each(|key| assert_eq!(map.remove(&key), Some((key, key + 1))));
    assert!(map.try_get(&0).is_locked() && map.try_get_mut(&1).is_locked() && map.try_entry(2).is_none());
    assert_eq!((*writing, *reading, *vacant.key(), map.len()), (0, 1, 2, 2));
}

/// Of 400,000 entries, which take 13 MB, few are left.
fn assert_churn_levels_off(map: &DashMap<u64, u64>) {
    let grown = growth(|| (1..operations(400_000)).for_each(|key| _ = (map.insert(key, key), map.remove(&key))));
    assert!(grown < 2 << 20, "{grown} bytes are held back");
}

#[test]
fn a_guard_holds_back_no_garbage() {
    let map = DashMap::new();
    let _kept = map.entry(0).or_insert(0);
    assert_churn_levels_off(&map);
}

#[test]
fn nor_does_a_thread_that_waits_for_one() {
    let (map, started) = (DashMap::new(), Barrier::new(2));
    thread::scope(|scope| {
        let _kept = map.entry(0).or_insert(0);
        scope.spawn(|| (started.wait(), map.remove(&0)));
        started.wait();
        // Lets it get as far as its wait.
        thread::sleep(Duration::from_millis(50));
        assert_churn_levels_off(&map);
    });
    assert!(map.is_empty());
}

#[test]
fn nor_does_a_pending_future() {
    let map = DashMap::new();
    let _kept = map.entry(0).or_insert(0);
    let _pending = Task::waiting(map.remove_async(&0));
    assert_churn_levels_off(&map);
}

#[test]
fn overwrites_free_the_blocks_that_a_sweep_left() {
    let by_insert = |map: &DashMap<_, _>, key| _ = map.insert(key, [1; 1024]);
    let by_guard = |map: &DashMap<_, _>, key| *map.get_mut(&key).unwrap() = [1; 1024];
    for overwrite in [by_insert, by_guard] {
        let map = DashMap::new();
        let full = growth(|| (0..operations(50_000)).for_each(|key| _ = map.insert(key, [0_u8; 1024])));
        let swept = growth(|| map.retain(|&key, _| key < 100));
        let overwritten = growth(|| (0..1000).for_each(|step| overwrite(&map, step % 100)));
        let left = full + swept + overwritten;
        assert!(left < full / 4, "{left} bytes are left of {full}");
    }
}

#[test]
fn an_emptied_map_shrinks_to_no_capacity() {
    let map = DashMap::with_capacity(100);
    for round in 0..2 {
        map.insert(round, ());
        assert!(map.capacity() > 0);
        map.remove(&round);
        map.shrink_to_fit();
        assert_eq!(map.capacity(), 0);
    }
}

#[cfg(all(target_pointer_width = "64", not(feature = "deadlock-report")))]
#[test]
fn an_entry_is_three_words_more_than_its_key_and_value() {
    // One store in any build, which is allocated at once. More room would be made as the keys arrive.
    let map = DashMap::with_capacity(150);
    let mut fill = (0..).map(|batch| growth(|| (0..50_u64).for_each(|key| _ = map.insert(50 * batch + key, key))));
    assert_eq!(fill.nth(1), Some(50 * (24 + 16)));
}

#[test]
fn what_an_iterator_held_back_is_freed_as_writes_go_on() {
    // Far more than the spent entries that a thread keeps for reuse.
    let (map, keys) = (DashMap::new(), operations(200_000).max(50_000));
    let churn = |keys: Range<u64>| keys.for_each(|key| _ = (map.insert(key, key), map.remove(&key)));
    let iterator = map.iter();
    let held_back = growth(|| churn(0..keys));
    drop(iterator);
    let left = held_back + growth(|| churn(keys..2 * keys));
    assert!(left < held_back / 4, "{left} bytes are left of {held_back}");
}

#[test]
fn a_reader_passes_a_waiting_writer() {
    let map = DashMap::<_, _>::from_iter([(0, 0)]);
    let (first, started) = (map.get(&0), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            started.store(true, Ordering::Relaxed);
            map.insert(0, 1)
        });
        while !started.load(Ordering::Relaxed) {
            thread::yield_now();
        }
        for _ in 0..200 {
            thread::yield_now();
            assert_eq!(map.get(&0).as_deref(), Some(&0));
        }
        drop(first);
    });
    assert_eq!(map.get(&0).as_deref(), Some(&1));
}

#[test]
fn a_guard_can_be_dropped_by_another_thread() {
    let map = DashMap::new();
    let (mut writing, vacant) = (map.entry(0).or_insert(0), map.entry(1));
    thread::scope(|scope| {
        scope.spawn(move || *writing += 1);
        scope.spawn(move || drop(vacant));
    });
    assert_eq!(sorted(map), [(0, 1)]);
}

#[test]
fn a_removal_drops_at_once_whatever_is_held() {
    let (sender, receiver) = mpsc::channel::<()>();
    let map = DashMap::<_, _>::from_iter([(0, None), (1, Some(sender))]);
    let _held = (map.get(&0), map.iter());
    map.remove(&1);
    assert_eq!(receiver.try_recv(), Err(mpsc::TryRecvError::Disconnected));
}

#[test]
fn other_keys_can_be_written_during_iteration() {
    let map: DashMap<u64, u64> = (0..100).map(|key| (key, key)).collect();
    let seen = map.iter_mut().map(|entry| *entry.key()).filter(|&key| key < 100).inspect(|key| {
        (1..20).for_each(|round| assert_eq!(map.insert(100 * round + key, 0), None));
    });
    assert_eq!(sorted(seen), Vec::from_iter(0..100));
    assert_eq!(map.len(), 2000);
}

#[test]
fn a_destructor_can_use_its_own_key() {
    struct Heir(Option<&'static DashMap<u64, Heir, crate::support::Modulo>>);

    impl Drop for Heir {
        fn drop(&mut self) {
            self.0.inspect(|map| assert!(map.insert(0, Heir(None)).is_none()));
        }
    }

    static MAP: DashMap<u64, Heir, crate::support::Modulo> = DashMap::with_hasher(DISTINCT);
    MAP.insert(0, Heir(Some(&MAP)));
    MAP.retain(|_, heir| heir.0.is_none());
    assert!(MAP.remove(&0).is_some_and(|(_, heir)| heir.0.is_none()));
}

#[test]
fn forgotten_guards_lose_nothing() {
    let token = Arc::new(());
    let fresh = || {
        let map = DashMap::new();
        mem::forget(map.entry((0, token.clone())).or_insert(token.clone()));
        let vacant = map.entry((1, token.clone()));
        assert!(matches!(vacant, Entry::Vacant(_)));
        mem::forget(vacant);
        map
    };
    assert_eq!(fresh().into_iter().count(), 1);
    let view = fresh().into_read_only();
    assert_eq!((view.len(), view.iter().count()), (1, 1));
    assert_eq!([0, 1].map(|key| view.contains_key(&(key, token.clone()))), [true, false]);
    drop(view);
    assert_eq!(Arc::strong_count(&token), 1);
}

#[test]
fn an_empty_map_allocates_nothing() {
    let mut map = None;
    assert_eq!(growth(|| map = Some(DashMap::<u64, u64>::with_shard_amount(1024))), 0);
}
