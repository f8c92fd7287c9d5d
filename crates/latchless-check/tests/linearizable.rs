//! Histories from real threads are linearizable, and the checker that says so is right.

use std::sync::Barrier;
use std::thread;

use fastrand::Rng;
use latchless_check::history::search::{Timed, linearize};
use latchless_check::history::{Canary, Change, Scenario, expect_linearizable, setting};
use latchless_check::{for_each_subject, subject};

/// Runs `LATCHLESS_OPERATIONS` calls, in rounds that each have a map and threads of their own.
fn check_real_threads(name: &str) {
    let subject = subject::named::<Canary>(name);
    let (wanted, first_seed) = (setting("LATCHLESS_OPERATIONS", 200_000), setting("LATCHLESS_FIRST_SEED", 0));
    let round = (wanted / 40).clamp(32, 100_000);
    for seed in first_seed..first_seed + wanted.div_ceil(round) {
        let mut rng = Rng::with_seed(seed);
        let scenario = Scenario::random(&mut rng, [4, 4, 8, 32][seed as usize % 4], 8);
        let (trial, start) = (&scenario.set_up(&subject, &mut rng), &Barrier::new(scenario.threads));
        thread::scope(|scope| {
            for _ in 0..scenario.threads {
                let rng = rng.fork();
                scope.spawn(move || {
                    start.wait();
                    scenario.play(trial, rng, (round as usize).div_ceil(scenario.threads));
                });
            }
        });
        expect_linearizable(trial.judge(scenario.is_small()), (seed, scenario));
    }
}

macro_rules! real_threads {
    ($name:ident, $new:expr, $progress:ident) => {
        #[test]
        fn $name() {
            super::check_real_threads(stringify!($name));
        }
    };
}

mod real_threads {
    super::for_each_subject!(real_threads, Canary);
    real_threads!(joint_ordered, (), WaitFree);
    real_threads!(joint_words, (), WaitFree);
    real_threads!(joint_lock_free, (), WaitFreeReads);
}

/// The definition itself: tries every order that the times allow.
fn has_an_order(history: &[Timed<Change>], state: Option<u64>) -> bool {
    history.is_empty()
        || history.iter().enumerate().any(|(index, first)| {
            first.effect.before == state
                && history.iter().all(|other| first.call < other.end)
                && has_an_order(&[&history[..index], &history[index + 1..]].concat(), first.effect.after)
        })
}

/// A sequential history, with its calls stretched to overlap and perhaps one result falsified.
fn random_history(rng: &mut Rng) -> Vec<Timed<Change>> {
    let value = |rng: &mut Rng| rng.u64(..4).checked_sub(1);
    let (mut state, stretch) = (None, rng.u64(1..24));
    let mut history: Vec<_> = (0..rng.u64(1..9))
        .map(|index| {
            let after = if rng.bool() { value(rng) } else { state };
            let (middle, before) = (100 + 4 * index, std::mem::replace(&mut state, after));
            let (call, end) = (middle - rng.u64(..stretch), middle + rng.u64(1..=stretch));
            Timed { call, end, effect: Change { before, after } }
        })
        .collect();
    let victim = rng.usize(..history.len());
    history[victim].effect.before = value(rng);
    history
}

#[test]
fn the_checker_agrees_with_trying_every_order() {
    let mut verdicts = [0; 2];
    for seed in 0..20_000 {
        let mut history = random_history(&mut Rng::with_seed(seed));
        let expected = has_an_order(&history, None);
        assert_eq!(linearize(&mut history, None).is_ok(), expected, "{history:?}");
        verdicts[usize::from(expected)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 5000), "too few of one verdict: {verdicts:?}");
}
