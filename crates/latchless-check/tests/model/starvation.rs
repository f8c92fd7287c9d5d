//! An adversary acts between every two steps of a victim, whose steps are counted.

use std::cell::Cell;

use latchless_check::history::{Call, Trial, expect_linearizable};
use latchless_check::sim::{Op, Sim, Step, Threads, seeds};
use latchless_check::subject::{Hashing, Map, Progress, Subject};

use crate::simulate_map;

/// The capacity of a store of 64 slots, below which a map does not shrink by itself.
const SMALL: usize = 48;

/// The bounds of docs/guarantees.md, for a number of threads and the slots of the largest store.
#[derive(Clone, Copy, Debug)]
struct Bounds {
    threads: u64,
    slots: u64,
    migrates: bool,
}

impl Bounds {
    fn read(self) -> u64 {
        2 * self.slots + 12 * self.threads + 16
    }

    fn write(self) -> u64 {
        let tries = latchless_waitfree::PATIENCE as u64 + 2 * self.threads.pow(3);
        let migration = if self.migrates { 4 * self.slots.pow(2) } else { 0 };
        tries * (self.read() + migration)
    }
}

/// What is done between two steps of the victim.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Adversary {
    /// Overwrites the victim's key.
    Overwrite,
    /// Inserts the victim's key and removes it again.
    Flicker,
    /// Grows the map and shrinks it again.
    Migrate,
    /// Freezes the store with a snapshot, and overwrites the key, which replaces the store.
    Freeze,
    /// Uses up a slot with a fresh key.
    Churn,
    /// Lets one of this many threads, which do all of the above for ever, take some steps.
    Crowd(u64),
}

impl Adversary {
    fn calls(self) -> &'static [Call] {
        use Call::{Churn, Insert, Migrate, Remove, Snapshot};
        match self {
            Self::Overwrite => &[Insert(0)],
            Self::Flicker => &[Insert(0), Remove(0)],
            Self::Migrate => &[Migrate],
            Self::Freeze => &[Snapshot, Insert(0)],
            Self::Churn => &[Churn, Insert(0)],
            Self::Crowd(_) => &[Insert(0), Insert(0), Insert(0), Insert(0), Remove(0), Churn, Snapshot, Migrate],
        }
    }

    /// Returns what to do between two steps. The threads of a crowd end once `over` is set.
    fn start<'a>(self, sim: &'a Sim, trial: &'a Trial, over: &'a Cell<bool>) -> impl FnMut() + 'a {
        let (calls, mut crowd, mut rng) = (self.calls(), sim.threads(), sim.rng());
        let mut members = Vec::new();
        for _ in 0..self.crowd() {
            let mut rng = sim.rng();
            members.push(crowd.spawn(move || {
                while !over.get() {
                    trial.client().perform(calls[rng.usize(..calls.len())]);
                }
            }));
        }
        move || match rng.choice(&members) {
            Some(&member) => _ = Threads::advance(&mut crowd, member, rng.u64(..200)),
            None => calls.iter().for_each(|&call| trial.client().perform(call)),
        }
    }

    fn crowd(self) -> u64 {
        if let Self::Crowd(threads) = self { threads } else { 0 }
    }
}

#[derive(Clone, Copy, Debug)]
struct Duel {
    call: Call,
    adversary: Adversary,
    hashing: Hashing,
    shipped: bool,
    seed: u64,
}

#[derive(Clone, Copy, Debug)]
struct Outcome {
    /// The victim's steps, leaving out those of its keys and values, which are user code.
    steps: u64,
    bound: u64,
    /// The greatest capacity that the map had, and what it had a few writes later.
    peak: usize,
    settled: usize,
}

impl Duel {
    /// The adversary gives up when the victim has taken twice the bound.
    fn run(self, subject: &Subject) -> Outcome {
        simulate_map(self.seed, |sim| {
            sim.limit_steps(u64::MAX);
            if self.shipped {
                sim.use_shipped_thresholds();
            }
            let (trial, over) = (&Trial::new(subject, self.hashing, 2), &Cell::new(false));
            if self.adversary != Adversary::Flicker {
                trial.client().perform(Call::Insert(0));
            }
            let mut threads = sim.threads();
            let victim = threads.spawn(|| trial.client().perform(self.call));
            let mut interfere = self.adversary.start(sim, trial, over);
            let mut outcome = Outcome { steps: 0, bound: 1, peak: 0, settled: 0 };
            while let Some(step) = threads.next_step(victim).filter(|_| outcome.steps < 2 * outcome.bound) {
                interfere();
                outcome.peak = outcome.peak.max(trial.map().capacity());
                outcome.bound = self.bound(outcome.peak);
                outcome.steps += u64::from(!step.is_in("latchless-check"));
                threads.advance(victim, 1);
            }
            over.set(true);
            drop((interfere, threads));
            outcome.settled = settle(trial, self.adversary);
            expect_linearizable(trial.judge(false), self);
            outcome
        })
    }

    fn bound(self, capacity: usize) -> u64 {
        let migrates =
            self.call == Call::Snapshot || !matches!(self.adversary, Adversary::Overwrite | Adversary::Flicker);
        let bounds = Bounds { threads: 2 + self.adversary.crowd(), slots: (capacity as u64 * 4).div_ceil(3), migrates };
        if matches!(self.call, Call::Get(_)) { bounds.read() } else { bounds.write() }
    }
}

/// The capacity once the victim is through. Room that the adversary reserved is not the victim's doing.
fn settle(trial: &Trial, adversary: Adversary) -> usize {
    if adversary.calls().contains(&Call::Migrate) {
        trial.map().shrink_to_fit();
    }
    trial.map().capacity()
}

fn duels(call: Call) -> impl Iterator<Item = Duel> {
    use Adversary::{Churn, Crowd, Flicker, Freeze, Migrate, Overwrite};
    let alone = [Overwrite, Flicker, Migrate, Freeze, Churn]
        .into_iter()
        .flat_map(|adversary| (0..4).map(move |seed| (adversary, seed)));
    let crowds = seeds(0..48).map(|seed| (Crowd(1 + seed / 4 % 6), seed));
    alone.chain(crowds).map(move |(adversary, seed)| {
        let hashing = if seed & 2 == 0 { Hashing::Mixed } else { Hashing::Constant(0) };
        Duel { call, adversary, hashing, shipped: seed & 1 == 0, seed }
    })
}

/// What is promised to be wait-free stays within its bound, and a write that is not gets starved.
pub fn starvation(subject: &Subject) {
    let calls = [Call::Get(0), Call::Insert(0), Call::TryInsert(0), Call::Replace(0), Call::Remove(0)];
    let wait_free = match subject.progress {
        Progress::WaitFree => &calls[..],
        Progress::WaitFreeReads => &calls[..1],
        Progress::LockFree => &[],
    };
    let snapshots = subject.progress == Progress::WaitFree;
    for &call in wait_free.iter().chain(snapshots.then_some(&Call::Snapshot)) {
        let (mut most, mut most_alone, mut peak) = (0, 0, 0);
        for duel in duels(call) {
            let outcome = duel.run(subject);
            assert!(outcome.steps <= outcome.bound, "starved: {duel:?}, {outcome:?}");
            assert!(outcome.settled <= SMALL, "a small map was left large: {duel:?}, {outcome:?}");
            most = most.max(outcome.steps);
            if duel.adversary == Adversary::Overwrite {
                most_alone = most_alone.max(outcome.steps);
            }
            peak = peak.max(outcome.peak);
        }
        println!(
            "{}: {call:?} took {most_alone} steps against overwrites, {most} at most; capacity {peak}",
            subject.name
        );
    }
    if subject.progress != Progress::WaitFree {
        let duel = Duel {
            call: Call::Insert(0),
            adversary: Adversary::Overwrite,
            hashing: Hashing::Mixed,
            shipped: true,
            seed: 0,
        };
        let outcome = duel.run(subject);
        assert!(outcome.steps >= 2 * outcome.bound, "the adversary cannot starve a lock-free write: {outcome:?}");
    }
}

/// Snapshots that began before a write was announced do not serve it, so each can put it off by one
/// migration, which doubles the store. That must stop somewhere, and the write must give the room back.
pub fn forced_room_is_limited_and_given_back(subject: &Subject) {
    let installs = |step: &Step| step.is_in("root.rs") && matches!(step.op, Op::CompareExchange { .. });
    simulate_map(0, |sim| {
        // With fewer keys, sixteen times the smallest store of some layouts is still small.
        let trial = &Trial::new(subject, Hashing::Mixed, 3);
        let (mut threads, map) = (sim.threads(), trial.map());
        let snapshots = [(); 12].map(|()| threads.spawn(|| trial.client().perform(Call::Snapshot)));
        for snapshot in snapshots {
            // It looks at the board, finds no request, and stalls.
            threads.advance_to(snapshot, |step| step.is_in("root.rs"));
        }
        let victim = threads.spawn(|| trial.client().perform(Call::Insert(0)));
        let mut peak = 0;
        for snapshot in snapshots {
            threads.finish(snapshot);
            threads.advance_to(victim, installs);
            threads.advance(victim, 1);
            peak = peak.max(map.capacity());
        }
        drop(threads);
        assert_eq!(peak > SMALL, subject.progress == Progress::WaitFree, "only help forces room: {peak}");
        assert!(peak <= 16 * SMALL, "three keys were given room for {peak}");
        assert!(map.capacity() <= SMALL, "a small map was left large: {}", map.capacity());
        expect_linearizable(trial.judge(true), "forced room");
    });
}

/// Once a write has been announced, any other call that may freeze its store serves it first.
pub fn whole_map_calls_give_way(subject: &Subject) {
    let calls: [fn(&dyn Map); 4] =
        [|map| map.clear(), |map| drop(map.snapshot()), |map| map.reserve(9), |map| map.shrink_to_fit()];
    for (index, call) in calls.into_iter().enumerate() {
        simulate_map(0, |sim| {
            let map = &*(subject.new)(Hashing::Mixed);
            let _ = (map.insert(0, 0), map.remove(0), map.snapshot());
            let mut threads = sim.threads();
            // It finds the store frozen, migrates it, and announces.
            let victim = threads.spawn(|| _ = map.insert(0, 7));
            threads.advance_to(victim, |step| step.is_in("request.rs"));
            let served = sim.record(|| call(map)).iter().any(|step| step.is_in("request.rs"));
            assert!(served, "starved: call {index} passes an announced write by");
        });
    }
}
