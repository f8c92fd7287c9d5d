//! Threads that start each timed turn together, and measure a cache line's time around it.

use std::sync::{Barrier, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use super::sample::{Referee, Sample, Stage};
use crate::cores;
use crate::line::{LineTime, Rally};
use crate::spin::SpinBarrier;

/// What all threads did in one turn.
#[derive(Clone, Copy, Default)]
pub struct Lap {
    ops: usize,
    /// From the start that the threads share to the end of the last.
    elapsed: Duration,
    line: Option<LineTime>,
}

/// Millions of operations a second, over all of `laps`.
pub fn throughput(laps: &[Lap]) -> Sample {
    let ops: usize = laps.iter().map(|lap| lap.ops).sum();
    let nanos = laps.iter().map(|lap| lap.elapsed).sum::<Duration>().as_nanos().max(1);
    Sample {
        column: 0,
        values: vec![1e3 * ops as f64 / nanos as f64],
        line: LineTime::mean(laps.iter().map(|lap| lap.line)),
    }
}

struct Crew<'r> {
    threads: usize,
    referee: Referee<'r>,
    /// The threads sleep here between turns.
    gate: Barrier,
    /// `None` if the threads outnumber the cores.
    spinning: Option<SpinBarrier>,
    rally: Rally,
    start: Mutex<Instant>,
    laps: Mutex<Vec<Lap>>,
}

/// One thread's place in a crew.
pub struct Seat<'c> {
    crew: &'c Crew<'c>,
    pub index: usize,
}

const UNPOISONED: &str = "a panic ends the worker";

/// Runs `work` on each of `threads` threads, which must all take the same number of turns.
///
/// Returns the laps, and each thread's result.
pub fn run<T: Send>(
    threads: usize,
    referee: Referee<'_>,
    work: &(dyn Fn(&Seat<'_>) -> T + Sync),
) -> (Vec<Lap>, Vec<T>) {
    let crew = Crew {
        threads,
        referee,
        gate: Barrier::new(threads),
        spinning: (threads <= cores::count()).then(|| SpinBarrier::new(threads)),
        rally: Rally::default(),
        start: Mutex::new(Instant::now()),
        laps: Mutex::default(),
    };
    // Two threads that wake together may be put on one core, and be left there for longer than a turn.
    let one_a_core = threads == cores::allowed().len();
    let results = thread::scope(|scope| {
        let spawn = |index| {
            let seat = Seat { crew: &crew, index };
            scope.spawn(move || {
                if one_a_core {
                    cores::bind(index);
                }
                work(&seat)
            })
        };
        let threads: Vec<_> = (0..threads).map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().expect(UNPOISONED)).collect()
    });
    (crew.laps.into_inner().expect(UNPOISONED), results)
}

impl Seat<'_> {
    /// Waits for the crew's next turn. Returns the instant at which all threads were ready.
    pub fn await_turn(&self) -> Instant {
        if self.index == 0 {
            (self.crew.referee)(Stage::Turn);
        }
        self.crew.gate.wait();
        self.meet();
        self.shared_start()
    }

    /// Times `work`, which is given the start that all threads share, and returns its number of operations.
    pub fn time(&self, work: &mut dyn FnMut(Instant) -> usize) {
        let laps = || self.crew.laps.lock().expect(UNPOISONED);
        let before = self.line_time();
        if self.index == 0 {
            laps().push(Lap::default());
        }
        let start = self.shared_start();
        let (ops, elapsed) = (work(start), start.elapsed());
        let after = self.line_time();
        if let Some(lap) = laps().last_mut() {
            lap.ops += ops;
            lap.elapsed = lap.elapsed.max(elapsed);
            lap.line = lap.line.or(before.zip(after).map(|(before, after)| LineTime(before, after)));
        }
        self.meet();
    }

    /// Waits for all other threads of the crew.
    pub fn meet(&self) {
        match &self.crew.spinning {
            Some(barrier) => barrier.wait(),
            None => _ = self.crew.gate.wait(),
        }
    }

    fn shared_start(&self) -> Instant {
        let start = || self.crew.start.lock().expect(UNPOISONED);
        if self.index == 0 {
            *start() = Instant::now();
        }
        self.meet();
        *start()
    }

    /// Measured between the first two threads, if each has a core, and known only to the first.
    fn line_time(&self) -> Option<f64> {
        self.meet();
        let measurable = self.crew.threads > 1 && self.crew.spinning.is_some();
        if measurable && self.index == 1 {
            self.crew.rally.answer();
        }
        (measurable && self.index == 0).then(|| self.crew.rally.serve())
    }
}
