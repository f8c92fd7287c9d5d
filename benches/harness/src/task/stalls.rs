//! Latency at a fixed rate of arrival, while something gets in the way.
//!
//! Each operation has a time at which it is due, and its latency runs from then. So a pause counts against every
//! operation that had to wait for it, and not only against the one that met it.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::audit::{Audited, check_reads};
use super::bench::{Bench, abandon};
use super::crew;
use super::latencies::Latencies;
use super::mix::Mix;
use super::sample::{Findings, Stage};
use super::script::Script;
use crate::keys::Key;
use crate::stopper;
use crate::subject::{Op, Session};
use crate::tally::Tally;

/// What gets in the way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Hindrance {
    /// Half of the threads overwrite at full speed. The others sleep between bursts, and wake to find no core free.
    Crowd,
    /// The last thread overwrites at full speed, and is stopped for half of the time.
    StoppedWriter,
    /// Every operation inserts a new key, from an empty map on.
    Growth,
}

/// The threads that are timed do `ops` operations between them, one each microsecond.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stall {
    pub hindrance: Hindrance,
    /// The entries of a map that does not grow.
    pub size: usize,
    pub ops: usize,
}

/// From one arrival to the next, over all threads.
const GAP: Duration = Duration::from_micros(1);
/// From one burst to the next, for a thread that sleeps.
const BURST_EVERY: Duration = Duration::from_millis(1);

/// When one thread's operations are due.
#[derive(Clone, Copy)]
struct Timetable {
    start: Instant,
    /// From one of its operations to the next, on average.
    gap: Duration,
    /// How many are due at once. A thread sleeps until a burst is due, and spins for a single operation.
    burst: usize,
}

impl Timetable {
    fn due(self, nth: usize) -> Instant {
        self.start + self.gap * (nth - nth % self.burst) as u32
    }

    /// Does `ops` operations, none before it is due.
    fn keep(self, ops: usize, latencies: &mut Latencies, mut operate: impl FnMut(usize)) {
        let mut now = Instant::now();
        for nth in 0..ops {
            let due = self.due(nth);
            while now < due {
                if self.burst > 1 {
                    thread::sleep(due - now);
                }
                now = Instant::now();
            }
            operate(nth);
            now = Instant::now();
            latencies.record(now - due);
        }
    }
}

impl Stall {
    pub(super) fn run<K: Key>(self, bench: &Bench<'_, K>) -> Findings {
        let timed = match self.hindrance {
            Hindrance::Crowd => bench.threads / 2,
            Hindrance::StoppedWriter => bench.threads - 1,
            Hindrance::Growth => bench.threads,
        };
        let each = self.ops.div_ceil(timed);
        let mut map = bench.empty_map();
        if self.hindrance != Hindrance::Growth {
            map.load(&bench.keys, 0..self.size);
        }
        let (_, results) = crew::run(bench.threads, bench.referee, &|seat| {
            let (mut session, mut tally) = (map.map.session(), Tally::for_thread(seat.index));
            let (mut latencies, mut stops) = (Latencies::new(), 0);
            let (ops, keys) = self.work(bench, seat.index, each, seat.index < timed);
            let gap = GAP * timed as u32;
            if seat.index < timed {
                let burst = if self.hindrance == Hindrance::Crowd { BURST_EVERY.div_duration_f64(gap) } else { 1.0 };
                let start = self.warm_up(seat.await_turn(), &mut *session, &keys);
                let timetable = Timetable { start, gap, burst: (burst as usize).max(1) };
                timetable.keep(each, &mut latencies, |nth| session.run(&ops[nth..=nth], &keys[nth..=nth], &mut tally));
            } else {
                let end = self.warm_up(seat.await_turn(), &mut *session, &keys) + gap * each as u32;
                let mut script = Script::repeating(keys, &[Op::Insert]);
                let write = &mut || {
                    while Instant::now() < end {
                        let (ops, keys) = script.next_batch();
                        session.run(ops, keys, &mut tally);
                    }
                };
                match self.hindrance {
                    Hindrance::StoppedWriter => stops = stopper::interrupting(write),
                    _ => write(),
                }
            }
            // A thread that ends may free memory, or hand on its garbage.
            seat.meet();
            (tally, latencies, stops)
        });
        (bench.referee)(Stage::Checks);
        results.iter().for_each(|(tally, ..)| map.books.absorb(tally));
        let stops = results.iter().map(|(.., stops)| stops).sum();
        let verdict = self.check(bench, &map, each * timed, stops);
        abandon(map);
        let latencies = Latencies::merged(results.into_iter().map(|(_, latencies, _)| latencies));
        Findings::one(latencies.percentiles(), verdict)
    }

    /// One thread's operations and their keys. A thread that is not timed only overwrites.
    fn work<K: Key>(self, bench: &Bench<'_, K>, thread: usize, count: usize, timed: bool) -> (Vec<Op>, Vec<K>) {
        if self.hindrance == Hindrance::Growth {
            return (vec![Op::Insert; count], bench.keys.range(thread * count..(thread + 1) * count));
        }
        let mut random = fastrand::Rng::with_seed(bench.seed ^ (thread as u64) << 32);
        let ops = if timed { Mix::OVERWRITE.deal(count.div_ceil(100), &mut random) } else { Vec::new() };
        (ops, (0..count).map(|_| bench.keys.get(random.usize(..self.size))).collect())
    }

    /// Reads for up to 30 ms, which wakes the cores and fills the caches. Returns the run's start.
    fn warm_up<K: Key>(self, ready: Instant, session: &mut dyn Session<K>, keys: &[K]) -> Instant {
        let start = ready + GAP * self.ops.min(300_000) as u32 / 10;
        let mut batches = keys.chunks(4).cycle();
        while Instant::now() < start {
            session.read(batches.next().unwrap_or_default(), &mut Tally::default());
        }
        start
    }

    fn check<K: Key>(self, bench: &Bench<'_, K>, map: &Audited<K>, ops: usize, stops: usize) -> Result<()> {
        if self.hindrance == Hindrance::Growth {
            return map.check_filled(&bench.keys, ops);
        }
        ensure!(stops > 0 || self.hindrance != Hindrance::StoppedWriter, "its writer was never stopped");
        check_reads(&map.books, true)?;
        map.check_contents(&bench.keys, 0..self.size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_counts_against_all_that_were_due_in_it() {
        let mut latencies = Latencies::new();
        let timetable = Timetable { start: Instant::now(), gap: Duration::from_micros(10), burst: 1 };
        timetable.keep(100, &mut latencies, |nth| thread::sleep(Duration::from_millis(if nth == 0 { 5 } else { 0 })));
        // The last was due after 1 ms, and could not start before 5.
        assert!(latencies.percentiles()[0] >= 4e6);
    }

    #[test]
    fn nothing_starts_before_it_is_due() {
        for burst in [1, 4] {
            let timetable = Timetable { start: Instant::now(), gap: Duration::from_micros(100), burst };
            let earliest = |nth: usize| Duration::from_micros(100) * (nth / burst * burst) as u32;
            timetable.keep(12, &mut Latencies::new(), |nth| assert!(timetable.start.elapsed() >= earliest(nth)));
        }
    }
}
