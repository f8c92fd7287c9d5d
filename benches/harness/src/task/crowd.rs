//! Whether memory levels off with far more busy threads than cores.

use std::sync::Barrier;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::bench::abandon;
use super::memory::resident_bytes;
use super::sample::Findings;
use crate::buffer::{Buffer, MakeBuffers, UNDROPPED};
use crate::map::Setup;
use crate::subject::{Make, Op};
use crate::tally::Tally;

/// The names of a sample's values.
pub const COLUMNS: [&str; 3] = ["ns", "MiB midway", "MiB"];

/// The size of a value that owns a buffer.
pub const BUFFER_BYTES: usize = 256;

/// A run ends early once a map has grown by this much. Some would take all of the machine's memory within seconds.
const MOST_MIB: f64 = 1024.0;
const BETWEEN_LOOKS: Duration = Duration::from_millis(10);

/// Threads that write a map of `keys` entries at full speed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Crowd {
    pub keys: u64,
    pub writes: Writes,
    pub millis: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Writes {
    /// Each thread removes its oldest key and inserts a new one.
    Churn,
    /// Overwrites of random keys.
    Integers,
    /// The same, with values that own a buffer.
    Buffers,
}

impl Crowd {
    pub(super) fn of_integers(self, make: Make<u64>, threads: usize) -> Findings {
        let stride = threads as u64;
        // So that each key is removed by the thread that inserted it.
        let len = if self.writes == Writes::Churn { self.keys.next_multiple_of(stride) } else { self.keys };
        let mut map = make(Setup { threads, capacity: 0 });
        map.load(&Vec::from_iter(1..=len));
        let findings = self.sample(threads, |thread, stop| {
            let (mut session, mut tally) = (map.session(), Tally::for_thread(thread));
            let mut random = fastrand::Rng::with_seed(thread as u64);
            let oldest_keys = (thread as u64 + 1..).step_by(threads).take_while(|_| !stop.load(Relaxed));
            let step = |oldest| match self.writes {
                Writes::Churn => session.run(&[Op::Remove, Op::Insert], &[oldest, oldest + len], &mut tally),
                _ => session.run(&[Op::Insert], &[random.u64(1..=len)], &mut tally),
            };
            (oldest_keys.map(step).count(), tally.growth == 0)
        });
        abandon(map);
        findings
    }

    pub(super) fn of_buffers(self, make: MakeBuffers, threads: usize) -> Findings {
        // No thread is to write the shared count.
        UNDROPPED.start(isize::MAX as usize);
        let map = make();
        let put = |key| map.put(key, Buffer::filled(BUFFER_BYTES));
        (1..=self.keys).for_each(|key| _ = put(key));
        let findings = self.sample(threads, |thread, stop| {
            let (mut random, mut steps, mut is_right) = (fastrand::Rng::with_seed(thread as u64), 0, true);
            while !stop.load(Relaxed) {
                (steps, is_right) = (steps + 1, put(random.u64(1..=self.keys)) & is_right);
            }
            (steps, is_right)
        });
        abandon(map);
        findings
    }

    /// `work` runs until it is told to stop. It returns its steps, and whether the map gave the right answers.
    fn sample(self, threads: usize, work: impl Fn(usize, &AtomicBool) -> (usize, bool) + Sync) -> Findings {
        // Relaxed: the flag carries no data.
        let (start, stop, mut values) = (Barrier::new(threads + 1), AtomicBool::new(false), Vec::new());
        let verdict = thread::scope(|scope| -> Result<()> {
            let (start, stop, work) = (&start, &stop, &work);
            let crowd =
                Vec::from_iter((0..threads).map(|thread| scope.spawn(move || (start.wait(), work(thread, stop)).1)));
            let (before, began) = (resident_bytes(), Instant::now());
            start.wait();
            let peaks = before.and_then(|before| self.watch(before));
            stop.store(true, Relaxed);
            let done = Vec::from_iter(crowd.into_iter().map(|thread| thread.join().expect("a map panicked")));
            values
                .push(began.elapsed().as_nanos() as f64 / done.iter().map(|done| done.0).sum::<usize>().max(1) as f64);
            values.extend(peaks?);
            ensure!(done.iter().all(|done| done.1), "a write missed its key, or found one that was new");
            Ok(())
        });
        Findings::one(values, verdict)
    }

    /// The most that resident memory has grown from `before` during each half of the run, in MiB.
    fn watch(self, before: f64) -> Result<[f64; 2]> {
        let (began, half, mut peaks) = (Instant::now(), Duration::from_millis(self.millis) / 2, [0.0; 2]);
        for index in 0..peaks.len() {
            loop {
                thread::sleep(BETWEEN_LOOKS.min(half));
                let grown = (resident_bytes()? - before) / f64::from(1 << 20);
                peaks[index] = grown.max(peaks[index]);
                if grown > MOST_MIB {
                    peaks[1] = grown;
                    return Ok(peaks);
                } else if began.elapsed() >= half * (index as u32 + 1) {
                    break;
                }
            }
        }
        Ok(peaks)
    }
}
