//! The backlog under threads that stop: it stays bounded, and with prompt drops it ends with the last pin.

use std::cell::Cell;

use latchless_check::sim::{Membarrier, Op, Step, ThreadId, Threads, seeds, simulate};

use crate::shared::Shared;

/// The most values in a bag.
const BAG: usize = 32;

/// A thread, and the slot of its pin if it has one.
struct Watched {
    id: ThreadId,
    slot: Option<usize>,
}

impl Watched {
    fn new(id: ThreadId) -> Self {
        Self { id, slot: None }
    }

    /// Takes one step. A pin begins by storing its map's identity, which is odd, and ends with a store to the same place.
    fn step(&mut self, threads: &mut Threads<'_>) -> bool {
        match threads.next_step(self.id) {
            Some(step @ Step { op: Op::Store(value), address, .. }) if step.is_in("reservations.rs") => {
                self.slot =
                    self.slot.map_or((value % 2 == 1).then_some(address), |slot| (slot != address).then_some(slot));
            }
            _ => {}
        }
        threads.advance(self.id, 1)
    }
}

/// Threads stop anywhere. One that is pinned goes on within `LONGEST_PIN` writes of the others, and the rest may sleep
/// many times as long.
#[test]
fn a_crowd_keeps_no_more_than_the_longest_pin_and_two_bags_a_thread() {
    const THREADS: usize = 24;
    const LONGEST_PIN: usize = 1500;
    const WRITES: usize = 40_000;
    for seed in seeds(0..8) {
        simulate(seed, |sim| {
            sim.use_shipped_thresholds();
            sim.pass_time(0);
            let (mut rng, live, writes) = (sim.rng(), Cell::new(0), Cell::new(0));
            let shared = Shared::new(&live);
            let mut threads = sim.threads();
            let write = || {
                while writes.replace(writes.get() + 1) < WRITES {
                    shared.replace();
                }
            };
            // Each with the time, counted in writes, at which it wakes and at which its pin began.
            let mut crowd = Vec::from_iter((0..THREADS).map(|_| (Watched::new(threads.spawn(write)), 0, 0)));
            let mut most = 0;
            while writes.get() < WRITES {
                // One of them never naps, so time goes on. Of the others, those that are pinned are the first to wake.
                let awake = crowd.iter_mut().enumerate().filter(|(_, (_, wakes, _))| *wakes <= writes.get());
                let (index, (thread, wakes, since)) =
                    awake.max_by_key(|(index, (thread, ..))| (*index > 0, thread.slot.is_some())).unwrap();
                for _ in 0..rng.usize(1..2000) {
                    if thread.slot.is_none() {
                        *since = writes.get();
                    }
                    thread.step(&mut threads);
                    most = most.max(live.get());
                }
                *wakes = match thread.slot {
                    _ if index == 0 => 0,
                    Some(_) => *since + rng.usize(..LONGEST_PIN),
                    None => writes.get() + rng.usize(..10 * LONGEST_PIN),
                };
            }
            assert!(most > LONGEST_PIN / 2, "no pin was long");
            assert!(most <= LONGEST_PIN + 2 * BAG * THREADS, "garbage is kept: {most} values at once");
        });
    }
}

/// Writers with long pins seldom collect, so a backlog would run away if one that sealed all their bags freed less.
#[test]
fn a_collection_frees_more_than_it_seals_of_other_threads() {
    const THREADS: usize = 150;
    const OPEN: usize = BAG - 2;
    // One sweeps because its budget runs out, and the other because it is in no burst.
    for write in [(|shared| shared.touch()) as fn(&Shared<'_>), |shared| shared.replace()] {
        simulate(0, |sim| {
            sim.use_shipped_thresholds();
            sim.pass_time(0);
            let (live, writes) = (Cell::new(0), Cell::new(0));
            let shared = Shared::new(&live);
            let reader = shared.pin();
            let mut threads = sim.threads();
            let writer = || (0..10 * BAG + OPEN + 1).for_each(|_| (shared.replace(), writes.update(|n| n + 1)).1);
            let writers = [(); THREADS].map(|()| threads.spawn(writer));
            for each in [10 * BAG, OPEN] {
                shared.domain.flush();
                for writer in writers {
                    writes.set(0);
                    assert!(threads.advance_to(writer, |_| writes.get() == each));
                }
            }
            drop(reader);
            let before = live.get();
            write(&shared);
            let freed = before - live.get();
            assert!(freed > THREADS * OPEN, "garbage is kept: only {freed} values were freed");
            assert!(freed < THREADS * OPEN + 2048, "{freed} values went at once");
        });
    }
}

#[test]
fn a_collector_that_stops_strands_one_bag() {
    let run = |stop| {
        simulate(0, |sim| {
            sim.use_shipped_thresholds();
            sim.pass_time(0);
            let live = Cell::new(0);
            let shared = Shared::new(&live);
            let reader = shared.pin();
            (0..600).for_each(|_| shared.replace());
            drop(reader);
            let mut threads = sim.threads();
            let mut collector = Watched::new(threads.spawn(|| shared.touch()));
            let is_asleep = (0..stop).all(|_| collector.step(&mut threads));
            (0..300).for_each(|_| shared.replace());
            sim.pass_time(100);
            shared.replace();
            let waiting = live.get() - 1;
            assert!(collector.slot.is_some() || waiting <= BAG, "garbage is kept: {waiting} values after step {stop}");
            is_asleep
        })
    };
    assert!((0..).step_by(3).take_while(|&stop| run(stop)).count() > 100, "the collector took no steps");
}

/// The later pin stops at each step, while the only pin that could see the value ends.
#[test]
fn a_prompt_drop_does_not_wait_for_a_pin_that_is_beginning() {
    let run = |stop| {
        simulate(0, |sim| {
            let live = Cell::new(0);
            let shared = Shared::prompt(&live);
            let reader = shared.pin();
            shared.replace();
            let mut threads = sim.threads();
            let later = threads.spawn(|| shared.read_pinned());
            let is_asleep = threads.advance(later, stop);
            drop(reader);
            assert_eq!(live.get(), 1, "garbage is kept after step {stop}");
            is_asleep
        })
    };
    assert!((0..).take_while(|&stop| run(stop)).count() > 10, "the pin took no steps");
}

#[test]
fn with_prompt_drops_the_last_pin_leaves_nothing() {
    for seed in seeds(0..10_000) {
        simulate(seed, |sim| {
            if seed % 2 == 0 {
                sim.set_membarrier(Membarrier::Granted);
            }
            let live = Cell::new(0);
            let shared = &Shared::prompt(&live);
            let mut threads = sim.threads();
            for _ in 0..3 {
                let mut rng = sim.rng();
                threads.spawn(move || {
                    for _ in 0..rng.u8(1..4) {
                        match rng.u8(..6) {
                            0 | 1 => shared.read_pinned(),
                            2 => shared.hold().read(),
                            // The last of these spills.
                            3 => drop([(); 3].map(|()| shared.pin())),
                            _ => shared.replace(),
                        }
                    }
                });
            }
            threads.interleave_weakly();
            assert_eq!(live.get(), 1, "garbage is kept");
        });
    }
}
