//! What a map holds on to after overwrites, and what it pays to let go.

use std::sync::Barrier;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::sample::Findings;
use crate::buffer::{self, Buffer, Buffers, MakeBuffers, UNDROPPED};
use crate::keys::Keys;
use crate::{heap, membarrier};

/// Threads that overwrite `keys` buffers of `bytes` each.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Pool {
    pub keys: usize,
    pub bytes: usize,
    pub pace: Pace,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Pace {
    /// All threads write at full speed.
    Busy { millis: u64 },
    /// One thread at a time overwrites every key, and a [`PAUSE`] follows. Each has `turns` turns.
    Idle { turns: usize },
}

pub const PAUSE: Duration = Duration::from_millis(1);

/// Writes of a busy thread between two looks at the clock.
const BATCH: usize = 256;
/// The buffers that a busy thread may keep out of the peaks.
const GRAIN: usize = 8;

/// The names of a sample's values.
pub fn columns() -> Vec<String> {
    let calls = membarrier::is_counted().then_some("membarrier/s");
    let memory = ["undropped at the end", "peak undropped", "peak MiB"];
    ["ns a write"].into_iter().chain(calls).chain(memory).map(String::from).collect()
}

pub(super) fn sample(make: MakeBuffers, pool: Pool, keys: &Keys<u64>, threads: usize, seed: u64) -> Findings {
    let keys = keys.range(0..pool.keys);
    let grain = if matches!(pool.pace, Pace::Busy { .. }) { GRAIN } else { 0 };
    UNDROPPED.start(grain);
    let ((mut values, verdict), peak) = heap::peak(grain * pool.bytes, || {
        let map = make();
        keys.iter().for_each(|&key| _ = map.put(key, Buffer::filled(pool.bytes)));
        heap::settle();
        let crew = Crew::new(&*map, pool, &keys, threads);
        let (values, misses) = (crew.run(seed), crew.misses.into_inner());
        drop(map);
        (values, check(misses, keys.len()))
    });
    values.push(peak as f64 / f64::from(1 << 20));
    Findings::one(values, verdict)
}

/// Once the map is gone, it must have dropped every displaced buffer, and one more for each key.
fn check(misses: usize, keys: usize) -> Result<()> {
    ensure!(misses == 0, "{misses} overwrites did not find their key");
    let left = UNDROPPED.level() + keys as isize;
    ensure!(left == 0, "{left} values outlived the map");
    Ok(())
}

/// The threads of a pool. The calling thread conducts, and writes nothing.
struct Crew<'a> {
    map: &'a dyn Buffers,
    pool: Pool,
    keys: &'a [u64],
    /// All meet here to start, when all have written, and to end.
    line: Barrier,
    /// The conductor meets a thread here before and after its turn.
    doors: Vec<Barrier>,
    // Relaxed: it is read after the threads are joined.
    misses: AtomicUsize,
}

impl<'a> Crew<'a> {
    fn new(map: &'a dyn Buffers, pool: Pool, keys: &'a [u64], threads: usize) -> Self {
        let doors = (0..threads).map(|_| Barrier::new(2)).collect();
        Self { map, pool, keys, line: Barrier::new(threads + 1), doors, misses: AtomicUsize::new(0) }
    }

    /// Every value of [`columns`] but the last.
    fn run(&self, seed: u64) -> Vec<f64> {
        thread::scope(|scope| {
            let mut random = fastrand::Rng::with_seed(seed);
            let spawn = |door| {
                let random = random.fork();
                scope.spawn(move || self.work(door, random))
            };
            let threads: Vec<_> = self.doors.iter().map(spawn).collect();
            let (before, start) = (membarrier::calls(), Instant::now());
            self.line.wait();
            self.conduct();
            self.line.wait();
            // The threads are idle but alive, as a pool's are. One that ends may hand on its garbage.
            let seconds = start.elapsed().as_secs_f64();
            let calls = membarrier::calls().zip(before).map(|(after, before)| (after - before) as f64 / seconds);
            let undropped = [UNDROPPED.level() as f64, UNDROPPED.peak() as f64];
            UNDROPPED.be_exact();
            self.line.wait();

            let (mut writes, mut spent) = (0, Duration::ZERO);
            for thread in threads {
                let work = thread.join().expect("a map panicked");
                (writes, spent) = (writes + work.0, spent + work.1);
            }
            [spent.as_nanos() as f64 / writes as f64].into_iter().chain(calls).chain(undropped).collect()
        })
    }

    fn conduct(&self) {
        let Pace::Idle { turns } = self.pool.pace else { return };
        for door in (0..turns).flat_map(|_| &self.doors) {
            door.wait();
            door.wait();
            thread::sleep(PAUSE);
        }
    }

    /// One thread's life. Returns its writes, and the time that they took.
    fn work(&self, door: &Barrier, mut random: fastrand::Rng) -> (usize, Duration) {
        let (mut writes, mut spent) = (0, Duration::ZERO);
        self.line.wait();
        match self.pool.pace {
            Pace::Busy { millis } => {
                let start = Instant::now();
                while spent < Duration::from_millis(millis) {
                    (0..BATCH).for_each(|_| self.overwrite(self.keys[random.usize(..self.keys.len())]));
                    (writes, spent) = (writes + BATCH, start.elapsed());
                }
            }
            Pace::Idle { turns } => {
                for _ in 0..turns {
                    door.wait();
                    let start = Instant::now();
                    self.keys.iter().for_each(|&key| self.overwrite(key));
                    (writes, spent) = (writes + self.keys.len(), spent + start.elapsed());
                    door.wait();
                }
            }
        }
        buffer::settle();
        heap::settle();
        self.line.wait();
        self.line.wait();
        (writes, spent)
    }

    /// The old buffer counts as displaced once the write has returned, and its pin or lock has ended.
    fn overwrite(&self, key: u64) {
        if self.map.put(key, Buffer::filled(self.pool.bytes)) {
            buffer::displaced();
        } else {
            self.misses.fetch_add(1, Relaxed);
        }
    }
}
