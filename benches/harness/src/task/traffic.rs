//! The workloads of single-key operations.

use serde::{Deserialize, Serialize};

use super::audit::{Audited, check_reads};
use super::bench::{Bench, abandon};
use super::drive::{Measure, Turns, Until, drive};
use super::mix::Mix;
use super::ranks::Ranks;
use super::sample::{Findings, Sample, Stage};
use super::script::Script;
use crate::keys::Key;
use crate::map::Setup;
use crate::subject::Op;

/// Random operations on a fixed set of keys.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Traffic {
    pub mix: Mix,
    /// The keys in play. If the mix both inserts and removes, only some are present at a time.
    pub size: usize,
    /// Which keys are used. Each entry has its own turns and its own column, on the same map.
    pub lookups: Vec<Lookup>,
    /// The exponent of a Zipf distribution over the keys. Zero is uniform.
    pub skew: f64,
    /// Entries to make room for at the start.
    pub capacity: usize,
    pub turns: Turns,
    pub measure: Measure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Lookup {
    /// The keys in play.
    Hits,
    /// As many others, which are absent.
    Misses,
}

impl Traffic {
    /// The throughput of `mix`, uniform over `size` keys.
    pub fn new(mix: Mix, size: usize, turns: Turns) -> Self {
        Self { mix, size, lookups: vec![Lookup::Hits], skew: 0.0, capacity: 0, turns, measure: Measure::Throughput }
    }

    pub(super) fn run<K: Key>(&self, bench: &Bench<'_, K>) -> Findings {
        let mut map = Audited::new((bench.make)(Setup { threads: bench.threads, capacity: self.capacity }));
        // Those present at the start are spread over all ranks of a skewed draw.
        let present = self.mix.present(self.size) as u64;
        let spread = |number: &usize| *number as u64 * present % (self.size as u64) < present;
        map.load(&bench.keys, (0..self.size).filter(spread));
        let mut scripts: Vec<_> = self.lookups.iter().map(|&lookup| self.scripts(bench, lookup)).collect();
        let findings = self.sample(bench, &mut map, &mut scripts);
        abandon((map, scripts));
        findings
    }

    pub(super) fn scripts<K: Key>(&self, bench: &Bench<'_, K>, lookup: Lookup) -> Vec<Script<K>> {
        let mut random = fastrand::Rng::with_seed(bench.seed);
        let ranks = Ranks::new(self.size, self.skew);
        let first = if lookup == Lookup::Misses { self.size } else { 0 };
        // Twice the keys in play, but no more than it takes to leave every cache far behind.
        let draws = ((2 * self.size).clamp(1 << 16, self.size.clamp(1 << 20, 1 << 21)) / bench.threads).max(1 << 13);
        let script = |_| {
            let keys = (0..draws).map(|_| bench.keys.get(first + ranks.draw(&mut random))).collect();
            Script::mixed(keys, self.mix, &mut random)
        };
        (0..bench.threads).map(script).collect()
    }

    /// `scripts` has those of all threads, for each of the lookups.
    pub(super) fn sample<K: Key>(
        &self,
        bench: &Bench<'_, K>,
        map: &mut Audited<K>,
        scripts: &mut [Vec<Script<K>>],
    ) -> Findings {
        let (mut samples, mut verdict) = (Vec::new(), Ok(()));
        for (column, (&lookup, scripts)) in self.lookups.iter().zip(scripts).enumerate() {
            let outcome = drive(map, scripts, Until::Elapsed(self.turns), self.measure, bench.referee);
            samples.extend(outcome.samples.into_iter().map(|sample| Sample { column, ..sample }));
            if !self.mix.removes() {
                verdict = verdict.and(check_reads(&outcome.tally, lookup == Lookup::Hits));
            }
        }
        (bench.referee)(Stage::Checks);
        let contents = if self.mix.only_reads() { Ok(()) } else { map.check_contents(&bench.keys, 0..self.size) };
        Findings::new(samples, verdict.and(contents))
    }
}

pub(super) fn grow<K: Key>(bench: &Bench<'_, K>, size: usize, turns: usize, measure: Measure) -> Findings {
    let mut map = bench.empty_map();
    let share = |thread| size * thread / bench.threads..size * (thread + 1) / bench.threads;
    let script = |thread| Script::repeating(bench.keys.range(share(thread)), &[Op::Insert]);
    let mut scripts: Vec<_> = (0..bench.threads).map(script).collect();
    let outcome = drive(&mut map, &mut scripts, Until::Done { turns }, measure, bench.referee);
    (bench.referee)(Stage::Checks);
    let findings = Findings::new(outcome.samples, map.check_filled(&bench.keys, size));
    abandon((map, scripts));
    findings
}

pub(super) fn churn<K: Key>(bench: &Bench<'_, K>, size: usize, fresh: usize, turns: usize) -> Findings {
    // A key is removed by the thread that inserted it, so it is sure to be there.
    let size = size.next_multiple_of(bench.threads);
    let mut map = bench.empty_map();
    map.load(&bench.keys, 0..size);
    let script = |thread| {
        let pairs = (thread..fresh).step_by(bench.threads).flat_map(|oldest| [size + oldest, oldest]);
        Script::repeating(pairs.map(|number| bench.keys.get(number)).collect(), &[Op::Insert, Op::Remove])
    };
    let mut scripts: Vec<_> = (0..bench.threads).map(script).collect();
    let outcome = drive(&mut map, &mut scripts, Until::Done { turns }, Measure::Throughput, bench.referee);
    (bench.referee)(Stage::Checks);
    let verdict = map.check_len(size).and_then(|()| map.check_contents(&bench.keys, fresh..fresh + size));
    abandon((map, scripts));
    Findings::new(outcome.samples, verdict)
}
