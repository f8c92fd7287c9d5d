//! `len` and `is_empty`, while other threads write.

use std::cell::Cell;

use latchless_check::sim::{Sim, seeds};
use latchless_check::subject::{Hashing, Map, Subject};

use crate::simulate_map;

const FLICKERING: u64 = 100;

/// A map with `permanent` keys, to which `idle` threads have written.
fn map_with(sim: &Sim, subject: &Subject, permanent: u64, idle: u64) -> Box<dyn Map> {
    let map = (subject.new)(Hashing::Mixed);
    (0..permanent).for_each(|key| _ = map.insert(key, key));
    let mut threads = sim.threads();
    let idlers =
        Vec::from_iter((0..idle).map(|_| threads.spawn(|| _ = (map.insert(99, 0), map.remove(99), map.get(0)))));
    // All get a record before any ends.
    idlers.iter().for_each(|&idler| _ = threads.advance_to(idler, |step| step.is_in("tally.rs")));
    drop(threads);
    map
}

/// Some threads insert a key and others remove it, so a removal may be counted before the insert that it undid.
pub fn len_counts_every_permanent_key(subject: &Subject) {
    for seed in seeds(0..400) {
        simulate_map(seed, |sim| {
            let (permanent, idle) = (1 + seed % 2 * 4, if seed % 16 < 2 { 64 } else { 0 });
            let map = &*map_with(sim, subject, permanent, idle);
            let mut threads = sim.threads();
            for _ in 0..if idle == 0 { 1 } else { 10 } {
                threads.spawn(|| (0..3).for_each(|_| _ = map.insert(FLICKERING, 0)));
                threads.spawn(|| (0..3).for_each(|_| _ = map.remove(FLICKERING)));
            }
            threads.spawn(|| (0..4).for_each(|_| assert!(map.count() as u64 >= permanent, "`len` is wrong: too low")));
            threads.interleave();
            assert_eq!(map.count(), map.entries().len(), "`len` is wrong once all is quiet");
        });
    }
}

/// There are more writers than tallies, and they take their steps in turn.
pub fn writers_that_share_a_tally_are_all_counted(subject: &Subject) {
    simulate_map(0, |sim| {
        let map = &*map_with(sim, subject, 1, 0);
        map.reserve(100);
        let mut threads = sim.threads();
        let mut writers = Vec::from_iter((1..50).map(|key| threads.spawn(move || _ = map.insert(key, key))));
        writers.retain(|&writer| threads.advance_to(writer, |step| step.is_in("tally.rs")));
        while !writers.is_empty() {
            writers.retain(|&writer| threads.advance(writer, 1));
        }
        assert_eq!(map.count(), 50, "`len` is wrong");
    });
}

/// An insert stalls at each step, and its key is removed. If nothing has been removed, `len` is not ahead of `get`.
pub fn len_is_right_around_a_stalled_insert(subject: &Subject) {
    let run = |stop, frozen| {
        simulate_map(0, |sim| {
            let map = &*map_with(sim, subject, 1, 0);
            if frozen {
                // The insert is announced.
                map.snapshot();
            }
            let mut threads = sim.threads();
            let inserter = threads.spawn(|| _ = map.insert(FLICKERING, 0));
            let asleep = threads.advance(inserter, stop);
            assert!(map.count() <= map.entries().len(), "`len` is wrong: it counts a key that is not there yet");
            map.remove(FLICKERING);
            assert!((1..=2).contains(&map.count()), "`len` is wrong at step {stop}: {}", map.count());
            asleep
        })
    };
    for frozen in [false, true] {
        assert!((0..).take_while(|&stop| run(stop, frozen)).count() > 5, "the insert had nothing to do");
    }
}

/// A count sleeps at each step through many writes. It must notice that, and count again.
pub fn a_count_that_oversleeps_is_not_believed(subject: &Subject) {
    let run = |stop, remover_is_older: bool| {
        simulate_map(0, |sim| {
            let (map, is_over) = (&*map_with(sim, subject, 5, 1), &Cell::new(false));
            let (mut counters, mut writers, calls) = (sim.threads(), sim.threads(), &Cell::new(0));
            // One thread inserts and another removes, so that each has a tally of its own.
            let [older, newer] = [remover_is_older, !remover_is_older].map(|removes| {
                writers.spawn(move || {
                    while !is_over.get() {
                        let _ = if removes { map.remove(FLICKERING) } else { map.insert(FLICKERING, 0) };
                        calls.set(calls.get() + 1);
                    }
                })
            });
            let mut call = |writer| {
                let before = calls.get();
                writers.advance_to(writer, |_| calls.get() > before);
            };
            call(older);
            let mut flicker = || if remover_is_older { [newer, older] } else { [older, newer] }.map(&mut call);
            flicker();
            let counter = counters.spawn(|| assert_eq!(map.count(), 5, "`len` is wrong after step {stop}"));
            let asleep = counters.advance(counter, stop);
            (0..20).for_each(|_| _ = flicker());
            counters.finish(counter);
            is_over.set(true);
            asleep
        })
    };
    for remover_is_older in [false, true] {
        assert!((0..).take_while(|&stop| run(stop, remover_is_older)).count() > 5, "the count had nothing to do");
    }
}
