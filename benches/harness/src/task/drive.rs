//! Runs scripts on several threads, against the clock.

use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::audit::Audited;
use super::crew::{self, Seat};
use super::latencies::Latencies;
use super::sample::{Referee, Sample};
use super::script::Script;
use crate::keys::Key;
use crate::subject::{Op, Session};
use crate::tally::Tally;

/// What to time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Measure {
    /// Millions of operations a second, over all threads.
    Throughput,
    /// Nanoseconds for each operation, with one reading of the clock. All turns make one sample.
    Latency,
}

/// Turns of a fixed length, each of which is a sample.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Turns {
    pub count: usize,
    /// Untimed work before each, which brings the map back into the caches that the other contenders have used.
    pub warm_up: Duration,
    pub timed: Duration,
}

impl Turns {
    /// One long turn.
    pub fn one(millis: u64) -> Self {
        let timed = Duration::from_millis(millis);
        Self { count: 1, warm_up: timed / 4, timed }
    }
}

/// When the threads stop.
#[derive(Clone, Copy)]
pub enum Until {
    /// Each has used each of its keys once. The work is spread over `turns` turns, which make one sample.
    Done {
        turns: usize,
    },
    Elapsed(Turns),
}

/// The figures of a run, and the sum of its answers.
pub struct Outcome {
    pub samples: Vec<Sample>,
    pub tally: Tally,
}

/// Runs each script on a thread of its own, and enters the answers in the map's books.
pub fn drive<K: Key>(
    map: &mut Audited<K>,
    scripts: &mut [Script<K>],
    until: Until,
    measure: Measure,
    referee: Referee<'_>,
) -> Outcome {
    let total: usize = scripts.iter().map(Script::len).sum();
    let scripts: Vec<_> = scripts.iter_mut().map(Mutex::new).collect();
    let done = AtomicUsize::new(0);
    let (laps, results) = crew::run(scripts.len(), referee, &|seat| {
        let mut runner = Runner {
            session: map.map.session(),
            script: &mut scripts[seat.index].lock().expect("only this thread locks it"),
            tally: Tally::for_thread(seat.index),
            latencies: (measure == Measure::Latency).then(Latencies::new),
        };
        match until {
            Until::Done { turns } => runner.finish(seat, &done, (1..=turns).map(|turn| total * turn / turns)),
            Until::Elapsed(turns) => runner.repeat(seat, turns),
        }
        (runner.tally, runner.latencies)
    });
    let mut tally = Tally::default();
    results.iter().for_each(|(part, _)| tally.absorb(part));
    map.books.absorb(&tally);
    let latencies = results.into_iter().filter_map(|(_, latencies)| latencies);
    let samples = match (measure, until) {
        (Measure::Latency, _) => vec![Sample::plain(Latencies::merged(latencies).percentiles())],
        (Measure::Throughput, Until::Done { .. }) => vec![crew::throughput(&laps)],
        (Measure::Throughput, Until::Elapsed(_)) => laps.chunks(1).map(crew::throughput).collect(),
    };
    Outcome { samples, tally }
}

/// One thread's part of a run.
struct Runner<'a, K> {
    session: Box<dyn Session<K> + 'a>,
    script: &'a mut Script<K>,
    tally: Tally,
    latencies: Option<Latencies>,
}

impl<K: Key> Runner<'_, K> {
    /// Takes a turn for each of `goals`, which ends when all threads together have `done` that many operations.
    /// So none waits for a thread that is resizing the map.
    fn finish(&mut self, seat: &Seat<'_>, done: &AtomicUsize, goals: impl Iterator<Item = usize>) {
        let mut left = self.script.len();
        for goal in goals {
            seat.await_turn();
            seat.time(&mut |_| {
                let before = left;
                // Relaxed: the count publishes nothing.
                while left > 0 && done.load(Relaxed) < goal {
                    let ops = self.batch();
                    left -= ops;
                    done.fetch_add(ops, Relaxed);
                }
                before - left
            });
        }
    }

    fn repeat(&mut self, seat: &Seat<'_>, turns: Turns) {
        for _ in 0..turns.count {
            let warm = seat.await_turn() + turns.warm_up;
            let latencies = self.latencies.take();
            self.run_until(warm);
            self.latencies = latencies;
            seat.time(&mut |start| self.run_until(start + turns.timed));
        }
    }

    fn run_until(&mut self, end: Instant) -> usize {
        let mut ops = self.batch();
        while Instant::now() < end {
            ops += self.batch();
        }
        ops
    }

    /// Runs the next batch, and returns its length.
    fn batch(&mut self) -> usize {
        let (ops, keys) = self.script.next_batch();
        match &mut self.latencies {
            None if ops.is_empty() => self.session.read(keys, &mut self.tally),
            None => self.session.run(ops, keys, &mut self.tally),
            Some(latencies) => {
                for (index, key) in keys.chunks(1).enumerate() {
                    let op = [ops.get(index).copied().unwrap_or(Op::Get)];
                    let start = Instant::now();
                    self.session.run(&op, key, &mut self.tally);
                    latencies.record(start.elapsed());
                }
            }
        }
        keys.len()
    }
}
