//! A thread that stops at any step holds nobody up, and is still right when it wakes.

use std::panic::Location;
use std::thread;

use latchless_check::history::{Call, Trial, expect_linearizable};
use latchless_check::sim::{Op, Sim, Step, ThreadId, Threads};
use latchless_check::subject::{Hashing, Progress, Subject};
use latchless_reclaim::unwind::Finally;

use crate::simulate_map;

/// Far more than any thread here needs, so one that gets there is waiting for the sleeper.
const STEP_LIMIT: u64 = 200_000;

/// What the victim's call runs into.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Situation {
    /// The map has never been written.
    Fresh,
    /// The key is there.
    Present,
    /// The key is there, and so are others with its hash.
    Colliding,
    /// The key is not there, and the map is full.
    Crowded,
    /// Another write changes the key just before each of the victim's first exchanges.
    Contended,
    /// Another thread has stopped halfway through a migration.
    Migrating,
    /// Another thread has kept losing, and has stopped with its request for help up.
    Asked,
    /// As above, but the request points to an entry that is retired already, and its owner soon finishes.
    Outlived,
    /// A joint snapshot has stopped just short of its cut.
    Watched,
    /// As above, but it soon finishes.
    Overtaken,
    /// It has stopped just after its cut.
    Cut,
}

const SITUATIONS: [Situation; 8] = {
    use Situation::*;
    [Fresh, Present, Colliding, Crowded, Contended, Migrating, Asked, Outlived]
};

fn is_exchange(step: &Step) -> bool {
    matches!(step.op, Op::CompareExchange { .. })
}

/// Runs a thread up to the step that `stop` picks, spoiling its first few exchanges. False if it ends first.
fn contend(trial: &Trial, threads: &mut Threads<'_>, id: ThreadId, mut stop: impl FnMut(&Step) -> bool) -> bool {
    let mut spoils = 0..3;
    while let Some(step) = threads.next_step(id) {
        if stop(&step) {
            return true;
        }
        if is_exchange(&step) && !step.is_in("latchless-reclaim") && spoils.next().is_some() {
            trial.client().perform(Call::Insert(0));
        }
        threads.advance(id, 1);
    }
    false
}

impl Situation {
    fn set_up(self, subject: &Subject) -> Trial {
        let trial = match self {
            Self::Fresh => return Trial::new(subject, Hashing::Mixed, 0),
            Self::Crowded => return crowded(subject),
            Self::Colliding => Trial::new(subject, Hashing::Constant(0), 2),
            _ => Trial::new(subject, Hashing::Mixed, 2),
        };
        [1, 0].into_iter().for_each(|key| trial.client().perform(Call::Insert(key)));
        trial
    }

    fn start_bystander<'a>(self, trial: &'a Trial, threads: &mut Threads<'a>) {
        let call = match self {
            Self::Migrating => Call::Reserve(16),
            Self::Asked => Call::Insert(0),
            Self::Outlived => Call::Remove(0),
            Self::Watched | Self::Overtaken | Self::Cut => Call::Snapshot,
            _ => return,
        };
        let id = threads.spawn(move || trial.client().perform(call));
        if self == Self::Migrating {
            let mut exchanges = 0..6;
            threads.advance_to(id, |step| is_exchange(step) && exchanges.next().is_none());
        } else if call == Call::Snapshot {
            threads.advance_to(id, |step| step.is_in("cut.rs"));
            threads.advance(id, u64::from(self == Self::Cut));
        } else {
            // Up to the help counter, then one more write that does not help, then past the announcement.
            contend(trial, threads, id, |step| step.is_in("board.rs") && matches!(step.op, Op::Add(_)));
            trial.client().perform(Call::Insert(0));
            threads.advance_to(id, |step| step.is_in("request.rs"));
        }
    }
}

fn crowded(subject: &Subject) -> Trial {
    let capacity = Trial::new(subject, Hashing::Mixed, 1).map().capacity();
    Trial::new(subject, Hashing::Mixed, capacity as u64)
}

/// Two threads use the sleeper's key and its neighbour, through several migrations and collections.
fn carry_on(sim: &Sim, trial: &Trial) {
    let mut others = sim.threads();
    for upheaval in [[Call::Migrate, Call::Snapshot], [Call::Migrate, Call::Flush]] {
        let mut rng = sim.rng();
        others.spawn(move || {
            let mut client = trial.client();
            for upheaval in upheaval {
                client.perform([Call::Insert, Call::Remove][rng.usize(..2)](0));
                client.perform(Call::KEYED[rng.usize(..Call::KEYED.len())](rng.usize(..2)));
                client.perform(upheaval);
            }
        });
    }
    others.interleave();
}

/// Stops `call` before its step number `stop`, and tells where that was. `None` if it has no such step.
fn stall(subject: &Subject, call: Call, situation: Situation, stop: u64) -> Option<&'static Location<'static>> {
    let _name_the_case = Finally::new(|| {
        if thread::panicking() {
            eprintln!("in {call:?}, {situation:?}, stopped before step {stop}");
        }
    });
    // One seed for all the steps, so that each run retraces the last up to its stop.
    simulate_map(0, |sim| {
        sim.limit_steps(STEP_LIMIT);
        let trial = &situation.set_up(subject);
        let (mut sleepers, mut bystanders) = (sim.threads(), sim.threads());
        situation.start_bystander(trial, &mut bystanders);
        let victim = sleepers.spawn(move || trial.client().perform(call));
        if situation == Situation::Contended {
            let mut steps = 0..stop;
            contend(trial, &mut sleepers, victim, |_| steps.next().is_none());
        } else {
            sleepers.advance(victim, stop);
        }
        let site = sleepers.next_step(victim).map(|step| step.site);
        sim.reseed(stop);
        if matches!(situation, Situation::Outlived | Situation::Overtaken) {
            bystanders.interleave();
        }
        carry_on(sim, trial);
        drop((sleepers, bystanders));
        expect_linearizable(trial.judge(true), site);
        site
    })
}

/// Stops each call before each of its steps, and tells whether any stall fell in a file.
fn sweep(subject: &Subject, cases: impl Iterator<Item = (Call, Situation)>) -> impl Fn(&str) -> bool {
    let stalls = |(call, situation)| (0..).map_while(move |stop| stall(subject, call, situation, stop));
    let sites: Vec<_> = cases.flat_map(stalls).collect();
    println!("{}: stalled at {} steps", subject.name, sites.len());
    move |file| sites.iter().any(|site| site.file().ends_with(file))
}

fn cases<const N: usize>(calls: [Call; N], situations: &[Situation]) -> impl Iterator<Item = (Call, Situation)> {
    situations.iter().flat_map(move |&situation| calls.map(|call| (call, situation)))
}

pub fn stall_at_every_step(subject: &Subject) {
    use Call::{Flush, Iterate, Reserve, Retain, Shrink, Snapshot};
    use Situation::{Asked, Migrating, Present};
    let whole = cases([Iterate, Snapshot, Reserve(16), Shrink, Retain, Flush], &[Present, Migrating, Asked]);
    let reached = sweep(subject, cases(Call::KEYED.map(|call| call(0)), &SITUATIONS).chain(whole));
    assert!(reached("copy.rs") || reached("directory.rs") || reached("migrate.rs"), "no stall fell in a resize");
    assert!(reached("collector.rs") || reached("tables.rs"), "no stall fell in reclamation");
    assert!(reached("request.rs") || subject.progress != Progress::WaitFree, "no stall fell in the help path");
}

/// For a pair of maps: a joint snapshot stops anywhere, and so does a call that meets one.
pub fn stall_around_a_cut(subject: &Subject) {
    use Call::{Get, Insert, Remove, Snapshot, Update};
    use Situation::{Asked, Contended, Cut, Fresh, Migrating, Overtaken, Watched};
    let others = cases([Get(0), Insert(0), Insert(1), Remove(0), Update(1), Snapshot], &[Watched, Overtaken, Cut]);
    let reached = sweep(subject, cases([Snapshot], &[Fresh, Contended, Migrating, Asked]).chain(others));
    assert!(["cut.rs", "gate.rs", "joint.rs"].into_iter().all(reached), "no stall fell around the cut");
}

/// A copier sleeps at each of its steps while the migration is finished without it and
/// the keys are removed. When it wakes, with the successor current or long gone, they stay removed.
pub fn late_copier_restores_nothing(subject: &Subject) {
    let run = |stop, hashing, later_migrations| {
        simulate_map(0, |sim| {
            let trial = &Trial::new(subject, hashing, 1);
            let mut main = trial.client();
            (0..3).for_each(|key| main.perform(Call::Insert(key)));
            let mut threads = sim.threads();
            let copier = threads.spawn(|| trial.client().perform(Call::Reserve(24)));
            let asleep = threads.advance(copier, stop);
            main.perform(Call::Reserve(24));
            (0..3).for_each(|key| main.perform(Call::Remove(key)));
            (0..later_migrations).for_each(|_| main.perform(Call::Migrate));
            threads.finish(copier);
            drop(main);
            expect_linearizable(trial.judge(false), (stop, hashing, later_migrations));
            asleep
        })
    };
    for (hashing, later_migrations) in [(Hashing::Mixed, 0), (Hashing::Constant(0), 0), (Hashing::Mixed, 2)] {
        let stalls = (0..).take_while(|&stop| run(stop, hashing, later_migrations)).count();
        assert!(stalls > 20, "the copier had nothing to do");
    }
}
