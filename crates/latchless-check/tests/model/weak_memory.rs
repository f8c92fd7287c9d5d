//! loom models of the maps: two threads race, and some order of their calls explains the results.

use latchless_check::history::Call::{self, Get, Insert, Remove, Replace, Reserve, TryInsert};
use latchless_check::history::{Trial, expect_linearizable};
use latchless_check::subject::{Hashing, Subject};
use latchless_check::weak::explore;

/// Races `calls` on a map that has keys `0..keys`. `LOOM_MAX_PREEMPTIONS` overrides `preemptions`.
///
/// Each thread gets to go first, since loom's pruning misses some schedules otherwise.
fn race(subject: &Subject, hashing: Hashing, keys: usize, preemptions: usize, calls: [&[Call]; 2]) {
    let mut executions = 0;
    for order in [[0, 1], [1, 0]].into_iter().take(if calls[0] == calls[1] { 1 } else { 2 }) {
        executions += explore(preemptions, |weak| {
            let trial = &Trial::new(subject, hashing, 0);
            for racer in 0..2 {
                weak.as_racer(racer, || [Insert(7), Remove(7)].map(|call| trial.client().perform(call)));
            }
            (0..keys).for_each(|key| trial.client().perform(Insert(key)));
            let [first, second] =
                order.map(|racer| move || calls[racer].iter().for_each(|&call| trial.client().perform(call)));
            trial.overlapping(|| weak.race(&[&first, &second]));
            expect_linearizable(trial.judge(false), calls);
        });
    }
    assert!(executions > 2, "the calls did not race");
    println!("{}: {executions} executions of {calls:?}", subject.name);
}

/// The least growth of a map of one key.
fn grow(subject: &Subject) -> Call {
    Reserve(Trial::new(subject, Hashing::Mixed, 1).map().capacity())
}

pub fn loom_racing_claims(subject: &Subject) {
    race(subject, Hashing::Constant(0), 0, 2, [&[TryInsert(0)], &[TryInsert(0)]]);
    race(subject, Hashing::Constant(0), 0, 2, [&[TryInsert(0)], &[TryInsert(2)]]);
}

pub fn loom_publish_and_retire(subject: &Subject) {
    race(subject, Hashing::Mixed, 1, 2, [&[Insert(0)], &[Get(0)]]);
    race(subject, Hashing::Mixed, 0, 2, [&[Insert(0), Remove(0)], &[Get(0)]]);
}

pub fn loom_write_against_freeze(subject: &Subject) {
    race(subject, Hashing::Mixed, 1, 1, [&[grow(subject)], &[Replace(0)]]);
    race(subject, Hashing::Mixed, 1, 1, [&[grow(subject)], &[Get(0)]]);
}

pub fn loom_two_copiers(subject: &Subject) {
    race(subject, Hashing::Mixed, 1, 1, [&[grow(subject)], &[grow(subject)]]);
}

pub fn loom_late_copier(subject: &Subject) {
    race(subject, Hashing::Mixed, 1, 1, [&[grow(subject)], &[Remove(0)]]);
}

/// On Hatrack the loser asks for help at once, and the winner's second write gives it.
pub fn loom_contended_writes(subject: &Subject) {
    race(subject, Hashing::Mixed, 1, 2, [&[Insert(0)], &[Insert(0), Remove(0)]]);
}
