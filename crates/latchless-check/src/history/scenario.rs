//! Random workloads: few keys, tiny tables, poor hashes and many migrations.

use fastrand::Rng;

use super::{Call, Client, KEYS, Trial, WHOLE_MAP_THREADS};
use crate::subject::{Hashing, Subject};

/// The shape of one random history.
#[derive(Clone, Copy, Debug)]
pub struct Scenario {
    /// How many threads play it.
    pub threads: usize,
    hashing: Hashing,
    keys: usize,
    permanent: u64,
    /// How many calls in 256 resize the map or use up a slot.
    upheaval: u8,
    /// How many calls in 256 scan the map.
    scans: u8,
    repeats_values: bool,
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

impl Scenario {
    /// Draws one, with at least half of `most_threads`. Whole-map calls are `rarity`
    /// times rarer than suits a history of a dozen calls.
    pub fn random(rng: &mut Rng, most_threads: usize, rarity: u8) -> Self {
        use Hashing::{Coarse, Constant, HighBits, Identity, Mixed};
        let threads = rng.usize(most_threads / 2..=most_threads);
        let most_permanent = pick(rng, &[0, 0, 3, 3, 6, 6, 12, 28]);
        Self {
            threads,
            hashing: pick(rng, &[Mixed, Mixed, Mixed, Identity, HighBits, Coarse(2), Constant(0), Constant(u64::MAX)]),
            keys: pick(rng, &[1, 1, 2, 2, 3, 4, KEYS.len()]),
            permanent: rng.u64(..=most_permanent),
            upheaval: pick(rng, &[0, 24, 48, 96]) / rarity,
            scans: pick(rng, &[0, 0, 16, 48]) / rarity,
            repeats_values: threads <= 4 && rng.u8(..4) == 0,
        }
    }

    /// Whether its snapshots can be checked as whole-map operations.
    pub fn is_small(&self) -> bool {
        self.threads <= WHOLE_MAP_THREADS
    }

    /// A map to begin with, which may have some of the keys.
    pub fn set_up(&self, subject: &Subject, rng: &mut Rng) -> Trial {
        let trial = Trial::new(subject, self.hashing, self.permanent);
        let mut client = self.client(&trial);
        (0..self.keys).filter(|_| rng.bool()).for_each(|key| client.perform(Call::Insert(key)));
        drop(client);
        trial
    }

    fn client<'a>(&self, trial: &'a Trial) -> Client<'a> {
        let mut client = trial.client();
        client.repeats_values = self.repeats_values;
        client
    }

    /// Makes one thread's random calls.
    pub fn play(&self, trial: &Trial, mut rng: Rng, calls: usize) {
        let mut client = self.client(trial);
        (0..calls).for_each(|_| client.perform(self.call(&mut rng)));
    }

    fn call(&self, rng: &mut Rng) -> Call {
        use Call::{Churn, Flush, Insert, Iterate, Remove, Reserve, Retain, Shrink, Snapshot};
        let (kind, key) = (rng.u8(..), rng.usize(..self.keys));
        if kind < self.upheaval {
            let reserve = Reserve(rng.usize(..32));
            pick(rng, &[reserve, reserve, reserve, Shrink, Shrink, Shrink, Churn, Churn, Churn, Flush, Retain])
        } else if kind < self.upheaval + self.scans {
            pick(rng, &[Snapshot, Snapshot, Iterate])
        } else if kind.is_multiple_of(4) {
            pick(rng, &[Insert(key), Remove(key)])
        } else {
            pick(rng, &Call::KEYED)(key)
        }
    }
}
