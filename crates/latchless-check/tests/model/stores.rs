//! Calls that cross the boundaries between stores, while those split, shrink and merge.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};

use latchless_check::history::{Call, KEYS, Trial, expect_linearizable, setting};
use latchless_check::sim::{Op, Step, ThreadId, Threads, seeds};
use latchless_check::subject::{Hashing, Subject};
use latchless_check::suite::{Call as UserCode, with_hook};

use crate::simulate_map;

/// A thread stops at each step of deepening a table, in which stores have several cells. Another works around it.
pub fn a_stalled_split_holds_nothing_up(subject: &Subject) {
    use Call::{Flush, Get, Insert, Iterate, Remove, Reserve, Shrink, Snapshot};
    let scripts: [&[Call]; 4] = [
        &[Remove(0), Get(0), Remove(1), Get(1), Remove(2), Flush, Iterate],
        &[Iterate, Snapshot, Insert(0), Insert(1), Insert(2), Snapshot],
        &[Shrink, Flush, Insert(0), Remove(1), Iterate],
        &[Insert(0), Snapshot, Insert(0), Flush, Insert(1), Insert(2), Flush],
    ];
    let run = |stop, script: &[Call]| {
        simulate_map(0, |sim| {
            let trial = &Trial::new(subject, Hashing::Mixed, 2);
            (0..3).for_each(|key| trial.client().perform(Insert(key)));
            let mut threads = sim.threads();
            let splitter = threads.spawn(|| trial.client().perform(Reserve(36)));
            let asleep = threads.advance(splitter, stop);
            script.iter().for_each(|&call| trial.client().perform(call));
            threads.finish(splitter);
            expect_linearizable(trial.judge(true), (stop, script));
            asleep
        })
    };
    for script in scripts {
        assert!((0..).take_while(|&stop| run(stop, script)).count() > 20, "the splitter had nothing to do");
    }
}

/// Lets a thread make so many `changes` to the directory, and stops it before the next. False if it has ended.
fn advance_to_cell(threads: &mut Threads<'_>, id: ThreadId, changes: usize) -> bool {
    let is_change = |step: &Step| step.is_in("directory.rs") && matches!(step.op, Op::CompareExchange { .. });
    (0..changes).all(|_| threads.advance_to(id, is_change) && threads.advance(id, 1))
        && threads.advance_to(id, is_change)
}

/// A splitter stops before each change of a cell. A second overtakes it, and so meets stores that are half replaced.
pub fn a_stalled_split_is_overtaken(subject: &Subject) {
    use Call::{Flush, Insert, Iterate, Reserve};
    let run = |stop| {
        simulate_map(0, |sim| {
            let trial = &Trial::new(subject, Hashing::Mixed, 2);
            (0..3).for_each(|key| trial.client().perform(Insert(key)));
            let mut threads = sim.threads();
            let splitter = threads.spawn(|| trial.client().perform(Reserve(72)));
            let asleep = advance_to_cell(&mut threads, splitter, stop);
            [Reserve(72), Flush, Insert(0), Iterate].into_iter().for_each(|call| trial.client().perform(call));
            threads.finish(splitter);
            expect_linearizable(trial.judge(true), stop);
            asleep
        })
    };
    assert!((0..).take_while(|&stop| run(stop)).count() > 5, "the splitter had nothing to do");
}

/// A splitter stops at each step, and some keys are removed. Readers of the others find their stores, and stop while the
/// splitter ends and the garbage is freed. No store that they have found may lead them to that.
pub fn a_half_made_split_leads_to_no_garbage(subject: &Subject) {
    let run = |stop, removed| {
        simulate_map(0, |sim| {
            let map = &*(subject.new)(Hashing::Mixed);
            (0..6).for_each(|key| _ = map.insert(key, key));
            let mut threads = sim.threads();
            let splitter = threads.spawn(|| map.reserve(36));
            let asleep = threads.advance(splitter, stop);
            assert_eq!(map.remove(removed), Some(removed), "not linearizable");
            map.flush();
            for key in 6..14 {
                let reader = threads.spawn(move || assert_eq!(map.get(key), None, "not linearizable"));
                threads.advance_to(reader, |step| step.is_in("layout.rs"));
            }
            threads.finish(splitter);
            map.flush();
            asleep
        })
    };
    for removed in 0..3 {
        assert!((0..).take_while(|&stop| run(stop, removed)).count() > 20, "the splitter had nothing to do");
    }
}

/// A `reserve` freezes the store, and a writer that finds it so publishes its own copy first, each time.
pub fn reserve_and_a_writer_do_not_defeat_each_other_for_ever(subject: &Subject) {
    let publishes = |step: &Step| step.is_in("copy.rs") && matches!(step.op, Op::CompareExchange { .. });
    simulate_map(0, |sim| {
        let map = &*(subject.new)(Hashing::Mixed);
        map.insert(0, 0);
        let mut threads = sim.threads();
        let (reserver, writer) = (threads.spawn(|| map.reserve(36)), threads.spawn(|| _ = map.insert(0, 1)));
        let mut round = || {
            threads.advance_to(reserver, publishes)
                && threads.advance_to(writer, publishes)
                && [writer, reserver].into_iter().all(|id| threads.advance(id, 1))
        };
        let rounds = (0..100).take_while(|_| round()).count();
        assert!((1..100).contains(&rounds), "starved, or never met: {rounds} rounds");
    });
}

/// A key comes and goes between the steps of a `reserve`. Each removal finds the new stores nearly empty.
pub fn removals_do_not_undo_a_reserve(subject: &Subject) {
    for stride in [3, 17, 60] {
        simulate_map(0, |sim| {
            let map = &*(subject.new)(Hashing::Mixed);
            let mut threads = sim.threads();
            let reserver = threads.spawn(|| map.reserve(100));
            let toggle = |&key: &u64| _ = (map.insert(key, 0), map.remove(key));
            let rounds = (0..10_000).inspect(toggle).take_while(|_| threads.advance(reserver, stride)).count();
            assert!((1..10_000).contains(&rounds), "starved, or never met: {rounds} rounds");
            assert!(map.capacity() >= 100, "only {} are left", map.capacity());
        });
    }
}

/// A snapshot of several stores stops at each step, while every key is overwritten in turn.
pub fn a_stalled_snapshot_is_one_instant(subject: &Subject) {
    let run = |stop| {
        simulate_map(0, |sim| {
            let trial = &Trial::new(subject, Hashing::Mixed, 0);
            let write_all = || (0..KEYS.len()).for_each(|key| trial.client().perform(Call::Insert(key)));
            trial.client().perform(Call::Reserve(36));
            write_all();
            let mut threads = sim.threads();
            let snapshot = threads.spawn(|| trial.client().perform(Call::Snapshot));
            let asleep = threads.advance(snapshot, stop);
            write_all();
            threads.finish(snapshot);
            expect_linearizable(trial.judge(true), stop);
            asleep
        })
    };
    assert!((0..).take_while(|&stop| run(stop)).count() > 20, "the snapshot had nothing to do");
}

/// A thread that has found a store nearly empty stops at each step of shrinking it. Another fills the store.
pub fn a_stalled_shrink_loses_no_key(subject: &Subject) {
    const FILL: u64 = 80;
    let run = |stop| {
        simulate_map(0, |sim| {
            sim.use_shipped_thresholds();
            let map = &*(subject.new)(Hashing::Mixed);
            map.reserve(FILL as usize);
            let mut threads = sim.threads();
            let shrinker = threads.spawn(|| map.shrink_to_fit());
            let asleep = threads.advance(shrinker, stop);
            (0..FILL).for_each(|key| _ = map.insert(key, key));
            threads.finish(shrinker);
            assert!((0..FILL).all(|key| map.get(key) == Some(key)), "not linearizable: a key was lost at {stop}");
            asleep
        })
    };
    assert!((0..).take_while(|&stop| run(stop)).count() > 5, "the shrinker had nothing to do");
}

/// A scan has met a key, which is then removed. A migration stops at each step, and the key is inserted again.
pub fn a_key_that_returns_during_a_copy_is_scanned_once(subject: &Subject) {
    let run = |stop| {
        simulate_map(0, |sim| {
            let trial = &Trial::new(subject, Hashing::Mixed, 0);
            trial.client().perform(Call::Insert(0));
            let mut threads = sim.threads();
            let scan = threads.spawn(|| trial.client().perform(Call::Iterate));
            // A `WordMap` has no such step, and its scan ends.
            threads.advance_to(scan, |step| step.is_in("canary.rs"));
            trial.client().perform(Call::Remove(0));
            let copier = threads.spawn(|| trial.client().perform(Call::Migrate));
            let asleep = threads.advance(copier, stop);
            trial.client().perform(Call::Insert(0));
            drop(threads);
            expect_linearizable(trial.judge(false), stop);
            asleep
        })
    };
    assert!((0..).take_while(|&stop| run(stop)).count() > 20, "the copier had nothing to do");
}

/// Under random schedules, threads that do little but split, merge and freeze the table, and some that write it.
pub fn scheduled_upheavals(subject: &Subject) {
    use Call::{Flush, Insert, Iterate, Remove, Reserve, Shrink, Snapshot};
    let first = setting("LATCHLESS_FIRST_SEED", 0);
    for seed in seeds(first..first + setting("LATCHLESS_HISTORIES", 20_000) / 20) {
        simulate_map(seed, |sim| {
            sim.limit_steps(1_000_000);
            let mut rng = sim.rng();
            let trial = &Trial::new(subject, Hashing::Mixed, rng.u64(..3));
            [Insert(0), Insert(1), Reserve(rng.usize(..30))].into_iter().for_each(|call| trial.client().perform(call));
            let mut threads = sim.threads();
            for _ in 0..rng.usize(2..=4) {
                let mut rng = rng.fork();
                threads.spawn(move || {
                    for _ in 0..4 {
                        let (key, more) = (rng.usize(..4), rng.usize(..60));
                        let calls =
                            [Insert(key), Insert(key), Remove(key), Reserve(more), Shrink, Snapshot, Iterate, Flush];
                        trial.client().perform(calls[rng.usize(..calls.len())]);
                    }
                });
            }
            threads.interleave();
            expect_linearizable(trial.judge(true), seed);
        });
    }
}

/// Each key is put back as soon as `clear` has removed it.
pub fn clear_removes_a_key_that_returns_once(subject: &Subject) {
    simulate_map(0, |sim| {
        let (map, mut removals) = (&*(subject.new)(Hashing::Mixed), [0; 20]);
        (0..20).for_each(|key| _ = map.insert(key, key));
        let mut threads = sim.threads();
        let (clearer, mut is_running) = (threads.spawn(|| map.clear()), true);
        while is_running {
            is_running = threads.advance(clearer, 1);
            for key in (0..20).filter(|&key| map.get(key).is_none()) {
                map.insert(key, key);
                removals[key as usize] += 1;
                assert_eq!(removals[key as usize], 1, "{key} was removed again");
            }
        }
        assert_eq!(removals, [1; 20]);
    });
}

/// `clear` takes each key that was there, once, whoever else removes it or moves it meanwhile.
pub fn clear_takes_each_key_once(subject: &Subject) {
    for seed in seeds(0..setting("LATCHLESS_HISTORIES", 20_000) / 40) {
        simulate_map(seed, |sim| {
            sim.limit_steps(1_000_000);
            let mut rng = sim.rng();
            let (old, hashing) = (0..rng.u64(1..24), if seed % 4 == 0 { Hashing::Coarse(2) } else { Hashing::Mixed });
            let (map, clears) = (&*(subject.new)(hashing), &Cell::new(0));
            old.clone().for_each(|key| _ = map.insert(key, key));
            let mut threads = sim.threads();
            for _ in 0..rng.usize(1..=2) {
                let old = old.clone();
                threads.spawn(move || {
                    map.clear();
                    clears.set(clears.get() + 1);
                    assert!(old.clone().all(|key| map.get(key).is_none()), "not linearizable: `clear` left a key");
                });
            }
            for new in [100, 200] {
                let (mut rng, old) = (rng.fork(), old.clone());
                threads.spawn(move || {
                    for new in new..new + 4 {
                        match rng.u8(..6) {
                            0 => drop(map.remove(rng.u64(old.clone()))),
                            1 | 2 => drop(map.replace(rng.u64(old.clone()), new)),
                            3 => map.reserve(rng.usize(..30)),
                            4 => drop(map.snapshot()),
                            _ => drop(map.insert(new, new)),
                        }
                    }
                });
            }
            threads.interleave();
            let left = map.entries();
            assert!(clears.get() > 0 && left.iter().all(|(key, _)| *key >= 100), "not linearizable: {left:?} are left");
            assert_eq!(map.count(), left.len(), "`len` is wrong once all is quiet");
        });
    }
}

/// A merge stops at each step, and a splitter before each change of a cell. The merge then panics in the hasher, and so
/// does the splitter if it helps. The map is dropped.
pub fn a_hasher_may_panic_in_a_half_made_split(subject: &Subject) {
    let survive = |call: &dyn Fn()| drop(panic::catch_unwind(AssertUnwindSafe(call)));
    let run = |stop, changes| {
        simulate_map(0, |sim| {
            let map = &*(subject.new)(Hashing::Hooked);
            (0..3).for_each(|key| _ = map.insert(key, key));
            map.reserve(18);
            let mut threads = sim.threads();
            // It must begin first, since no merge does while a `reserve` is under way.
            let merger = threads.spawn(|| survive(&|| map.shrink_to_fit()));
            let splitter = threads.spawn(|| survive(&|| map.reserve(36)));
            let asleep = (threads.advance(merger, stop), advance_to_cell(&mut threads, splitter, changes));
            let refuse =
                |call, number| if call == UserCode::Hash { panic::resume_unwind(Box::new(())) } else { number };
            with_hook(refuse, || [merger, splitter].into_iter().for_each(|id| threads.finish(id)));
            assert!((0..3).all(|key| map.get(key) == Some(key)), "not linearizable: a key was lost at {stop}");
            asleep
        })
    };
    let run_all = |&stop: &_| (0..).map(|changes| run(stop, changes)).find(|asleep| !asleep.1).unwrap().0;
    assert!((0..).take_while(run_all).count() > 20, "the merge had nothing to do");
}

/// With a hash that is never the same, a probe can come upon its key where another hash put it. A write that may insert
/// and one that may not must then agree that it is there, or an update goes from one to the other for ever.
pub fn an_update_ends_whatever_the_hash(subject: &Subject) {
    for seed in seeds(0..100) {
        simulate_map(seed, |sim| {
            sim.limit_steps(1_000_000);
            sim.use_shipped_thresholds();
            let (map, rng) = (&*(subject.new)(Hashing::Hooked), RefCell::new(sim.rng()));
            let lie = move |call, number| if call == UserCode::Hash { rng.borrow_mut().u64(..) } else { number };
            with_hook(lie, || (0..60).for_each(|turn| _ = map.update_or_insert(turn % 12, &|count| count + 1, 0)));
        });
    }
}
