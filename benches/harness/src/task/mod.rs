//! What a worker can be asked to measure.

mod audit;
mod latencies;
mod mix;
mod ranks;
mod sample;

mod bench;
mod crew;
mod script;

mod drive;
mod stint;

mod copies;
pub mod external;
pub mod garbage;
mod interner;
pub mod moves;
pub mod rewrite;
mod search;
mod sessions;
pub mod stalls;
mod traffic;
mod word_count;

mod memory;

pub mod crowd;

use anyhow::{Context, Result};
use bench::Bench;
pub use drive::{Measure, Turns};
pub use latencies::Latencies;
pub use mix::Mix;
pub use sample::{Findings, Referee, Stage};
use serde::{Deserialize, Serialize};
use stint::Stint;
pub use traffic::{Lookup, Traffic};

use crate::batches::MakeBatched;
use crate::contender::{Contender, Role};
use crate::copier::MakeCopier;
use crate::keys::{Key, KeyType, Keys};
use crate::map::Setup;
use crate::programs::MakeProgram;
use crate::subject::Make;

/// A program of the `programs` suite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Program {
    WordCount,
    Interner,
    Sessions,
    Search,
}

/// A workload, with its sizes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Task {
    /// Random operations on a fixed set of keys, for a fixed time.
    Traffic(Traffic),
    /// Inserts `fresh` keys that were never seen before, removing the oldest to stay at `size` entries.
    Churn { size: usize, fresh: usize, turns: usize },
    /// Inserts `size` keys into an empty map.
    Grow { size: usize, turns: usize, measure: Measure },
    /// Resident bytes an entry, averaged from `size` entries to twice that.
    Resident { size: usize },
    /// Heap bytes and resident bytes of a map of one entry, among `count`.
    Tiny { count: usize },
    /// Bytes an entry and nanoseconds a read, at `size` entries and then at ten times that.
    Tenfold { size: usize, millis: u64 },
    /// Microseconds to copy a map of `size` entries.
    Copy { size: usize, writers: usize, millis: u64 },
    /// Nanoseconds an entry to move `size` entries to another map.
    Move { size: usize, order: moves::Order },
    /// A mix in bustle's harness, on a map presized to 2 to the power `capacity_log2`.
    Bustle { mix: external::Mix, capacity_log2: u8 },
    /// Memory, undropped values and `membarrier` calls, while a pool of threads overwrites.
    Garbage(garbage::Pool),
    /// Speed and resident memory, with far more busy threads than cores.
    Crowd(crowd::Crowd),
    /// Inserts over the keys of a map of `size` entries, and then updates them.
    Rewrite { size: usize, turns: Turns },
    /// Percentiles of latency at a fixed rate of arrival.
    Stall(stalls::Stall),
    /// A program that uses its map about `size` times, run from start to end in each turn.
    Program { program: Program, size: usize, turns: usize },
}

impl Task {
    fn writes(&self) -> bool {
        match self {
            Self::Traffic(traffic) => !traffic.mix.only_reads(),
            Self::Resident { .. } | Self::Tiny { .. } | Self::Tenfold { .. } => false,
            _ => true,
        }
    }

    /// Whether it does its own waiting for turns. Any other task runs whole, in one.
    pub fn takes_turns(&self) -> bool {
        matches!(
            self,
            Self::Traffic(_)
                | Self::Churn { .. }
                | Self::Grow { .. }
                | Self::Program { .. }
                | Self::Stall(_)
                | Self::Rewrite { .. }
        )
    }
}

/// One contender's part in one workload.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub task: Task,
    pub key_type: KeyType,
    pub threads: usize,
    pub seed: u64,
    /// The user's own keys, or the words of a text.
    pub listed: Option<Vec<String>>,
}

/// A job on one contender's map, ready to run.
type Entry<'a> = Box<dyn FnOnce(Referee<'_>) -> Result<Findings> + 'a>;

impl Job {
    /// Why `contender` cannot take part, if it cannot.
    pub fn excuse(&self, contender: &Contender) -> Option<&'static str> {
        self.entry(contender).err()
    }

    pub fn run(&self, contender: &Contender, mut referee: Referee<'_>) -> Result<Findings> {
        if !self.task.takes_turns() {
            referee(Stage::Turn);
            referee = &|_| ();
        }
        self.entry(contender).map_err(anyhow::Error::msg)?(referee)
    }

    /// Pairs the task with the kind of map that it needs, or gives the contender's excuse.
    fn entry<'a>(&'a self, contender: &'a Contender) -> Result<Entry<'a>, &'static str> {
        const ABSENT: &str = "not entered in this suite";
        if contender.role == Role::Ceiling && self.task.writes() {
            return Err("cannot be written while shared");
        }
        let Self { threads, seed, .. } = *self;
        Ok(match (&self.task, self.key_type) {
            (&Task::Copy { size, writers, millis }, _) => {
                let make = contender.maker::<MakeCopier>().ok_or(ABSENT)?;
                let setup = Setup { threads: writers + 1, capacity: 0 };
                Box::new(move |_| Ok(copies::sample(make(setup), &self.keys()?, size, writers, millis)))
            }
            (&Task::Bustle { mix, capacity_log2 }, _) => {
                let run = *contender.maker().ok_or(ABSENT)?;
                Box::new(move |_| Ok(external::sample(run, mix, capacity_log2, threads, seed)))
            }
            (&Task::Garbage(pool), _) => {
                let make = *contender.maker().ok_or(ABSENT)?;
                Box::new(move |_| Ok(garbage::sample(make, pool, &self.keys()?, threads, seed)))
            }
            (&Task::Crowd(crowd), _) => {
                if crowd.writes == crowd::Writes::Buffers {
                    let buffers = *contender.maker().ok_or(ABSENT)?;
                    return Ok(Box::new(move |_| Ok(crowd.of_buffers(buffers, threads))));
                }
                let integers = *contender.maker().ok_or(ABSENT)?;
                Box::new(move |_| Ok(crowd.of_integers(integers, threads)))
            }
            (&Task::Program { program, size, turns }, _) => match program {
                Program::WordCount => self.program(contender, size, turns, word_count::run)?,
                Program::Interner => self.program(contender, size, turns, interner::run)?,
                Program::Sessions => self.program(contender, size, turns, sessions::run)?,
                Program::Search => self.program(contender, size, turns, search::run)?,
            },
            (task, KeyType::U64) => {
                let batched = contender.maker::<MakeBatched>().filter(|_| matches!(task, Task::Rewrite { .. }));
                let make = *batched.map(|batched| &batched.0).or(contender.maker()).ok_or("no u64 keys")?;
                Box::new(move |referee| self.run_on::<u64>(make, referee))
            }
            (_, KeyType::String) => {
                let make = *contender.maker().ok_or("no string keys")?;
                Box::new(move |referee| self.run_on::<String>(make, referee))
            }
        })
    }

    fn program<P: ?Sized + 'static>(
        &self,
        contender: &Contender,
        size: usize,
        turns: usize,
        run: fn(&Stint<'_>, MakeProgram<P>) -> Findings,
    ) -> Result<Entry<'_>, &'static str> {
        let make = *contender.maker().ok_or("not entered in every program")?;
        let (threads, seed, text) = (self.threads, self.seed, self.listed.as_deref().unwrap_or_default());
        Ok(Box::new(move |referee| Ok(run(&Stint { referee, threads, seed, size, turns, text }, make))))
    }

    fn run_on<K: Key>(&self, make: Make<K>, referee: Referee<'_>) -> Result<Findings> {
        let bench = &Bench { referee, make, keys: self.keys()?, threads: self.threads, seed: self.seed };
        Ok(match self.task {
            Task::Traffic(ref traffic) => traffic.run(bench),
            Task::Churn { size, fresh, turns } => traffic::churn(bench, size, fresh, turns),
            Task::Grow { size, turns, measure } => traffic::grow(bench, size, turns, measure),
            Task::Rewrite { size, turns } => rewrite::run(bench, size, turns),
            Task::Stall(stall) => stall.run(bench),
            Task::Resident { size } => memory::resident(bench, size),
            Task::Tiny { count } => memory::tiny(bench, count),
            Task::Tenfold { size, millis } => memory::tenfold(bench, size, millis),
            Task::Move { size, order } => moves::sample(bench, size, order),
            Task::Copy { .. } | Task::Bustle { .. } | Task::Garbage(_) | Task::Crowd(_) | Task::Program { .. } => {
                unreachable!("these have makers of their own")
            }
        })
    }

    fn keys<K: Key>(&self) -> Result<Keys<K>> {
        let Some(listed) = &self.listed else { return Ok(Keys::Generated { seed: self.seed }) };
        let parse = |text: &String| text.parse().ok().with_context(|| format!("{text:?} is not a {}", self.key_type));
        listed.iter().map(parse).collect::<Result<_>>().map(Keys::Listed)
    }
}
