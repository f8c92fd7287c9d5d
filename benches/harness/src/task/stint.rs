//! Runs a program from start to end, once a turn.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;

use super::crew::{self, Seat};
use super::sample::{Findings, Referee, Sample};

/// Items that a thread takes at a time.
const CHUNK: usize = 256;

/// What every program is run with.
pub struct Stint<'r> {
    pub referee: Referee<'r>,
    pub threads: usize,
    pub seed: u64,
    /// About how many times the program uses its map.
    pub size: usize,
    pub turns: usize,
    /// The words of the word count.
    pub text: &'r [String],
}

impl Stint<'_> {
    /// Calls `run` for each turn. It makes an empty map, times the program on it, and checks the answer.
    pub fn repeat(&self, run: &dyn Fn() -> (Sample, Result<()>)) -> Findings {
        let (samples, verdicts): (_, Vec<_>) = (0..self.turns).map(|_| run()).unzip();
        Findings::new(samples, verdicts.into_iter().collect())
    }

    /// Times `work` on every thread, in the next turn. It returns how many items it has dealt with.
    pub fn time(&self, work: &(dyn Fn(&Seat<'_>) -> usize + Sync)) -> Sample {
        let (laps, _) = crew::run(self.threads, self.referee, &|seat| {
            seat.await_turn();
            seat.time(&mut |_| work(seat));
        });
        crew::throughput(&laps)
    }
}

/// Hands out the items of one list to whichever thread is free.
#[derive(Default)]
#[repr(align(128))]
pub struct Queue(AtomicUsize);

impl Queue {
    /// The chunks that fall to this thread, each with its place in the list.
    pub fn chunks<'i, T>(&self, items: &'i [T]) -> impl Iterator<Item = (usize, &'i [T])> {
        std::iter::from_fn(move || {
            // Relaxed: it publishes nothing.
            let start = self.0.fetch_add(CHUNK, Relaxed);
            (start < items.len()).then(|| (start, &items[start..items.len().min(start + CHUNK)]))
        })
    }

    /// Starts again. All threads must meet before and after this.
    pub fn rewind(&self) {
        self.0.store(0, Relaxed);
    }
}
