//! Races on real threads.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread;

use latchless_check::history::search::{Timed, linearize};
use latchless_check::history::{Canary, Change, setting};
use latchless_check::subject::Payload;
use latchless_dash::DashMap;

use crate::calls::Call::{self, *};
use crate::support::{CONSTANT, DISTINCT, operations, sorted};

const THREADS: u64 = 4;

/// Runs `work` on each of [`THREADS`], which start together.
fn race<T: Send>(work: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let start = Barrier::new(THREADS as usize);
    thread::scope(|scope| {
        let run = |index| {
            let (start, work) = (&start, &work);
            scope.spawn(move || (start.wait(), work(index)).1)
        };
        Vec::from_iter((0..THREADS).map(run)).into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

#[test]
fn histories_are_linearizable() {
    const CALLS: [Call; 11] =
        [Get, GetMut, Downgrade, Insert, OrInsert, OrInsertByRef, Alter, Remove, Vacate, ReplaceEntry, Retain];
    const KEYS: u64 = 3;
    let seed = setting("LATCHLESS_SEED", 0);
    for hasher in [DISTINCT, CONSTANT] {
        let (map, clock) = (DashMap::with_hasher(hasher), AtomicU64::new(0));
        // `SeqCst`, so that a call happens before those that begin at a later time.
        let tick = || clock.fetch_add(1, Ordering::SeqCst);
        let note = |call: Call, key| {
            let start = tick();
            let effect = call.make(&map, key, start);
            (key, Timed { call: start, end: tick(), effect })
        };
        let mut notes = race(|thread| {
            let mut random = fastrand::Rng::with_seed(seed * THREADS + thread);
            let step = |step: u64| {
                if step.is_multiple_of(500) {
                    // The table grows and shrinks under the other threads.
                    let others = || (0..20).map(|other| Canary::wrap(100 * (thread + 1) + other));
                    others().for_each(|key| assert!(map.insert(key, Canary::wrap(0)).is_none()));
                    others().for_each(|key| assert!(map.remove(&key).is_some()));
                    map.shrink_to_fit();
                }
                note(CALLS[random.usize(..CALLS.len())], random.u64(..KEYS))
            };
            Vec::from_iter((0..operations(40_000)).map(step))
        })
        .concat();
        notes.extend((0..KEYS).map(|key| note(Get, key)));
        for key in 0..KEYS {
            let mut history: Vec<Timed<Change>> =
                notes.iter().filter(|note| note.0 == key).map(|note| note.1).collect();
            assert_eq!(linearize(&mut history, None), Ok(()), "key {key} is not linearizable, with {hasher:?}");
        }
        assert_eq!(map.len(), map.iter().count());
    }
}

#[test]
fn an_initializer_runs_once() {
    let (ids, next, keys) = (DashMap::new(), AtomicU64::new(0), operations(50_000));
    let intern = |key| *ids.entry(key).or_insert_with(|| next.fetch_add(1, Ordering::Relaxed));
    let seen = race(|_| Vec::from_iter((0..keys).map(intern)));
    assert!(seen.iter().all(|ids| *ids == seen[0]));
    assert_eq!(next.into_inner(), keys);
}

/// A rate limiter's shape: the value changes under a reading guard, while `retain` sweeps.
#[test]
fn retain_loses_no_change() {
    let (map, each) = (DashMap::<u64, AtomicU64>::new(), operations(50_000));
    let swept = race(|thread| {
        let mut swept = 0;
        for step in 0..each {
            map.entry(step % 3).or_default().downgrade().fetch_add(1, Ordering::Relaxed);
            if step % THREADS == thread {
                map.retain(|_, count| {
                    swept += *count.get_mut();
                    false
                });
            }
        }
        swept
    });
    let left: u64 = map.into_iter().map(|(_, count)| count.into_inner()).sum();
    assert_eq!(swept.iter().sum::<u64>() + left, THREADS * each);
}

#[test]
fn permanent_keys_are_seen_once_through_resizes() {
    let map: DashMap<u64, ()> = (0..100).map(|key| (key, ())).collect();
    let done = AtomicBool::new(false);
    race(|thread| {
        if thread == 0 {
            for _ in 0..operations(50_000) / 100 {
                let seen = sorted(map.iter().map(|entry| *entry.key()));
                let missing = (0..100).any(|key| !map.contains_key(&key) || seen.get(key as usize) != Some(&key));
                if missing || !seen.is_sorted_by(|a, b| a < b) {
                    done.store(true, Ordering::Relaxed);
                    panic!("a key is missing, or there twice: {seen:?}");
                }
            }
            done.store(true, Ordering::Relaxed);
        }
        while !done.load(Ordering::Relaxed) {
            let mine = 1000 * thread..1000 * thread + 300;
            mine.clone().for_each(|key| _ = map.insert(key, ()));
            mine.for_each(|key| _ = map.remove(&key));
            map.shrink_to_fit();
        }
    });
}
