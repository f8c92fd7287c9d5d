//! Random schedules, and threads that stop at every step.

use std::cell::Cell;

use latchless_check::history::setting;
use latchless_check::sim::{seeds, simulate};
use latchless_llsc::{Backoff, Error, Objects};

use crate::support::ALGORITHMS;
use crate::support::history::{Call, Trial};

#[test]
fn scheduled_histories() {
    for algorithm in ALGORITHMS {
        for seed in seeds(0..setting("LATCHLESS_HISTORIES", 3_000)) {
            simulate(seed, |sim| {
                let mut rng = sim.rng();
                let participants = rng.usize(2..=4);
                let trial = &Trial::new(algorithm, participants);
                let mut threads = sim.threads();
                for _ in 0..participants {
                    // Between its scripts a thread gives up its place, and may get another's.
                    let scripts = [(); 2].map(|()| Call::script(&mut rng, 4));
                    threads.spawn(move || scripts.iter().for_each(|script| trial.client(Backoff::None).run(script)));
                }
                threads.interleave();
                trial.judge(true);
            });
        }
    }
}

/// A victim stops before each of its steps in turn, from joining to leaving. A runner must
/// then finish alone, and after each number of its calls the victim must be able to wake.
#[test]
fn stall_at_every_step() {
    const RUNNER_CALLS: usize = 12;
    const STEPS_FOR_A_CALL: u64 = 50;
    for algorithm in ALGORITHMS {
        for (seed, calls) in seeds(0..8).flat_map(|seed| (1..=RUNNER_CALLS).map(move |calls| (seed, calls))) {
            let stalls_after = |steps| {
                simulate(seed, |sim| {
                    sim.limit_steps(STEPS_FOR_A_CALL * (RUNNER_CALLS as u64 + 4));
                    let mut rng = sim.rng();
                    let trial = Trial::new(algorithm, 2);
                    let scripts = [3, 3, calls].map(|len| Call::script(&mut rng, len));
                    trial.client(Backoff::None).run(&scripts[0]);

                    let mut threads = sim.threads();
                    let victim = threads.spawn(|| trial.client(Backoff::None).run(&scripts[1]));
                    let runner = threads.spawn(|| trial.client(Backoff::Exponential).run(&scripts[2]));
                    let stalled = threads.advance(victim, steps);
                    let unfinished = threads.advance(runner, STEPS_FOR_A_CALL * calls as u64);
                    assert!(!unfinished, "no progress: {algorithm:?}, behind a thread that has taken {steps} steps");
                    threads.finish(victim);
                    trial.judge(true);
                    stalled
                })
            };
            assert!((0..).take_while(|&steps| stalls_after(steps)).count() > 10, "the victim hardly ran");
        }
    }
}

#[test]
fn no_more_handles_than_places() {
    let refusals = Cell::new(0);
    for seed in seeds(0..500) {
        simulate(seed, |sim| {
            let objects = Objects::new(&[0_u64], 2).unwrap();
            let (inside, admitted) = (Cell::new(0), Cell::new(0));
            let visit = || match objects.join() {
                Ok(mut handle) => {
                    assert!(inside.replace(inside.get() + 1) < 2, "a third handle");
                    handle.update(0, |count| *count += 1).unwrap();
                    inside.set(inside.get() - 1);
                    admitted.set(admitted.get() + 1);
                }
                Err(error) => {
                    assert_eq!(error, Error::Full { participants: 2 });
                    refusals.set(refusals.get() + 1);
                }
            };
            let mut threads = sim.threads();
            for _ in 0..4 {
                threads.spawn(|| (0..3).for_each(|_| visit()));
            }
            threads.interleave();
            let mut handles = [(); 2].map(|()| objects.join().expect("a place was lost"));
            assert_eq!(handles[0].read(0), Ok(&admitted.get()));
        });
    }
    assert!(refusals.get() > 0 || seeds(0..500).count() == 1, "the places never ran out");
}
