//! Runs prepared operations on several threads, against the clock.

use std::sync::{Barrier, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

use super::mix::Mix;
use crate::keys::Key;
use crate::subject::{Op, Session, Subject};
use crate::tally::Tally;

/// Operations between two looks at the clock.
const BATCH: usize = 1024;

/// The columns of [`Measure::Latency`].
pub const PERCENTILES: [(&str, f64); 5] =
    [("p50", 0.5), ("p99", 0.99), ("p99.9", 0.999), ("p99.99", 0.9999), ("max", 1.0)];

/// What to time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Measure {
    /// Millions of operations a second, over all threads.
    Throughput,
    /// Nanoseconds for each operation, with one reading of the clock.
    Latency,
}

/// One thread's keys and operations, all made before the clock starts.
///
/// The keys are laid out in the order of use, so fetching the next one costs no cache miss.
/// Aligned, so that two threads' cursors never share a cache line.
#[repr(align(128))]
pub struct Script<K> {
    keys: Vec<K>,
    /// Empty if all are reads. Each batch takes a different window, so a key does not always get the same operation.
    ops: Vec<Op>,
    next_key: usize,
    window: usize,
}

impl<K: Key> Script<K> {
    pub fn mixed(keys: Vec<K>, mix: Mix, random: &mut fastrand::Rng) -> Self {
        // Too long for a branch predictor to learn.
        let ops = if mix.only_reads() { Vec::new() } else { mix.deal(1000, random) };
        Self { keys, ops, next_key: 0, window: 0 }
    }

    /// Repeats `pattern`, which has one or two operations.
    pub fn repeating(keys: Vec<K>, pattern: &[Op]) -> Self {
        Self { keys, ops: pattern.repeat(BATCH / pattern.len()), next_key: 0, window: 0 }
    }

    /// The next batch. After the last key comes the first.
    fn next_batch(&mut self) -> (&[Op], &[K]) {
        let keys = &self.keys[self.next_key..self.keys.len().min(self.next_key + BATCH)];
        self.next_key = (self.next_key + keys.len()) % self.keys.len().max(1);
        if self.ops.is_empty() {
            return (&[], keys);
        }
        self.window = (self.window + BATCH) % (self.ops.len() - BATCH + 1);
        (&self.ops[self.window..][..keys.len()], keys)
    }
}

/// When the threads stop.
#[derive(Clone, Copy)]
pub enum Until {
    /// Each has used each of its keys once.
    Done,
    /// This long after a warm-up of a quarter as long.
    Elapsed(Duration),
}

/// The figures of a run, and the sum of its answers.
pub struct Outcome {
    pub values: Vec<f64>,
    pub tally: Tally,
}

/// Runs each script on a thread of its own.
pub fn drive<K: Key>(map: &dyn Subject<K>, scripts: &mut [Script<K>], until: Until, measure: Measure) -> Outcome {
    let (line, gun) = (&Barrier::new(scripts.len()), &OnceLock::new());
    let runs: Vec<Run> = thread::scope(|scope| {
        let start = |(thread, script)| {
            scope.spawn(move || {
                let mut session = map.session();
                let mut run = Run::new(thread, measure);
                line.wait();
                run.go(&mut *session, script, until, *gun.get_or_init(Instant::now));
                run
            })
        };
        let threads: Vec<_> = scripts.iter_mut().enumerate().map(start).collect();
        threads.into_iter().map(|thread| thread.join().expect("a map panicked")).collect()
    });

    let mut tally = Tally::default();
    runs.iter().for_each(|run| tally.absorb(&run.tally));
    let values = match measure {
        Measure::Throughput => {
            let seconds = runs.iter().map(|run| run.elapsed.as_secs_f64()).fold(f64::MIN_POSITIVE, f64::max);
            vec![runs.iter().map(|run| run.ops).sum::<usize>() as f64 / seconds / 1e6]
        }
        Measure::Latency => {
            let all: Histogram<u64> = runs.into_iter().filter_map(|run| run.latencies).sum();
            PERCENTILES.map(|(_, quantile)| all.value_at_quantile(quantile) as f64).into()
        }
    };
    Outcome { values, tally }
}

/// One thread's part of a run.
struct Run {
    tally: Tally,
    ops: usize,
    /// From the start that all threads share to this thread's end.
    elapsed: Duration,
    latencies: Option<Histogram<u64>>,
}

impl Run {
    fn new(thread: usize, measure: Measure) -> Self {
        const HOUR: u64 = 3_600_000_000_000;
        let histogram = || Histogram::new_with_max(HOUR, 3).expect("the bounds are valid");
        let latencies = (measure == Measure::Latency).then(histogram);
        Self { tally: Tally::for_thread(thread), ops: 0, elapsed: Duration::ZERO, latencies }
    }

    fn go<K: Key>(&mut self, session: &mut dyn Session<K>, script: &mut Script<K>, until: Until, mut start: Instant) {
        match until {
            Until::Done => {
                while self.ops < script.keys.len() {
                    self.batch(session, script);
                }
            }
            Until::Elapsed(duration) => {
                start += duration / 4;
                while Instant::now() < start {
                    self.batch(session, script);
                }
                self.ops = 0;
                self.latencies.iter_mut().for_each(Histogram::reset);
                while self.ops == 0 || start.elapsed() < duration {
                    self.batch(session, script);
                }
            }
        }
        self.elapsed = start.elapsed();
    }

    fn batch<K: Key>(&mut self, session: &mut dyn Session<K>, script: &mut Script<K>) {
        let (ops, keys) = script.next_batch();
        self.ops += keys.len();
        match &mut self.latencies {
            None if ops.is_empty() => session.read(keys, &mut self.tally),
            None => session.run(ops, keys, &mut self.tally),
            Some(latencies) => {
                for (index, key) in keys.chunks(1).enumerate() {
                    let op = [ops.get(index).copied().unwrap_or(Op::Get)];
                    let start = Instant::now();
                    session.run(&op, key, &mut self.tally);
                    latencies.saturating_record(start.elapsed().as_nanos() as u64);
                }
            }
        }
    }
}
