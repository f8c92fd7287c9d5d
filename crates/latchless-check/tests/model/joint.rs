//! Snapshots of two maps at one instant. The subjects are pairs, whose snapshot is the joint one.

use latchless_check::history::{Call, Trial, expect_linearizable, setting};
use latchless_check::sim::{Op, seeds};
use latchless_check::subject::{Hashing, Subject};

use crate::simulate_map;

/// Under random schedules, threads take snapshots while others write, and read what has been written.
pub fn scheduled_cuts(subject: &Subject) {
    use Call::{Get, Insert, Remove, Snapshot};
    let first = setting("LATCHLESS_FIRST_SEED", 0);
    for seed in seeds(first..first + setting("LATCHLESS_HISTORIES", 20_000) / 4) {
        simulate_map(seed, |sim| {
            sim.limit_steps(1_000_000);
            let mut rng = sim.rng();
            if rng.bool() {
                sim.use_shipped_thresholds();
            }
            let trial = &Trial::new(subject, if rng.u8(..4) == 0 { Hashing::Constant(0) } else { Hashing::Mixed }, 0);
            (0..3).filter(|_| rng.bool()).for_each(|key| trial.client().perform(Insert(key)));
            let mut threads = sim.threads();
            for _ in 0..rng.usize(1..=2) {
                threads.spawn(|| trial.client().perform(Snapshot));
            }
            for _ in 0..rng.usize(2..=3) {
                let mut rng = rng.fork();
                threads.spawn(move || {
                    for _ in 0..rng.usize(1..=6) {
                        let call = [Insert, Insert, Remove, Get, Get][rng.usize(..5)];
                        trial.client().perform(call(rng.usize(..3)));
                    }
                });
            }
            threads.interleave();
            expect_linearizable(trial.judge(true), seed);
        });
    }
}

/// A write to one side sleeps at each of its steps. The cut is made, the other side is written, and the
/// sleeper's key is read. Whether the snapshot has the write must agree with what that read found.
/// An early writer falls asleep before the snapshot begins, and the others just before its cut.
pub fn a_write_that_sleeps_past_the_cut_falls_on_one_side_of_it(subject: &Subject) {
    let run = |stop, key: usize, shipped, is_early: bool| {
        simulate_map(0, |sim| {
            if shipped {
                sim.use_shipped_thresholds();
            }
            let trial = &Trial::new(subject, Hashing::Mixed, 2);
            (0..2).for_each(|key| trial.client().perform(Call::Insert(key)));
            let mut threads = sim.threads();
            let snapshot = threads.spawn(|| trial.client().perform(Call::Snapshot));
            let writer = threads.spawn(move || trial.client().perform(Call::Insert(key)));
            let early = is_early.then(|| threads.advance(writer, stop));
            assert!(threads.advance_to(snapshot, |step| step.is_in("cut.rs")), "the snapshot made no cut");
            let asleep = early.unwrap_or_else(|| {
                // It thaws the store, so that the sleeper's first try can be its last.
                trial.client().perform(Call::Insert(key));
                threads.advance(writer, stop)
            });
            threads.advance(snapshot, 1);
            [Call::Insert(1 - key), Call::Get(key)].into_iter().for_each(|call| trial.client().perform(call));
            threads.finish(writer);
            threads.finish(snapshot);
            expect_linearizable(trial.judge(true), (stop, key, shipped, is_early));
            asleep
        })
    };
    for (key, shipped) in [(0, false), (0, true), (1, false), (1, true)] {
        for is_early in [false, true] {
            let stops = (0..).take_while(|&stop| run(stop, key, shipped, is_early)).count();
            assert!(stops > 10, "the writer had nothing to do");
        }
    }
}

/// `clear` empties the even side and then the odd one, while a snapshot sleeps at each of its steps.
pub fn a_cut_orders_the_removals_of_clear(subject: &Subject) {
    let run = |stop, earlier_snapshots| {
        simulate_map(0, |sim| {
            let map = &*(subject.new)(Hashing::Mixed);
            (0..earlier_snapshots).for_each(|_| drop(map.snapshot()));
            (0..2).for_each(|key| _ = map.insert(key, key));
            let mut threads = sim.threads();
            let snapshot = threads.spawn(|| {
                assert_ne!(map.snapshot(), Some(vec![(0, 0)]), "not linearizable: the odd key went first, at {stop}");
            });
            let asleep = threads.advance(snapshot, stop);
            map.clear();
            asleep
        })
    };
    // A pair takes turns at which side makes the call.
    for earlier_snapshots in 0..2 {
        assert!((0..).take_while(|&stop| run(stop, earlier_snapshots)).count() > 20, "the snapshot had nothing to do");
    }
}

/// Writes replace the frozen stores just before the cut, so that `clear` finds slots that it could change after it.
pub fn a_clear_after_the_cut_leaves_the_snapshot_whole(subject: &Subject) {
    simulate_map(0, |sim| {
        let map = &*(subject.new)(Hashing::Mixed);
        let write_both = || (0..2).for_each(|key| _ = map.insert(key, key));
        write_both();
        let mut threads = sim.threads();
        let snapshot = threads.spawn(|| assert_eq!(map.snapshot().map(|all| all.len()), Some(2), "not linearizable"));
        assert!(threads.advance_to(snapshot, |step| step.is_in("cut.rs") && !matches!(step.op, Op::Load)));
        write_both();
        assert!(threads.advance(snapshot, 1), "the snapshot ended at its cut");
        map.clear();
        threads.finish(snapshot);
    });
}
