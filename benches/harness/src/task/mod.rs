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
use crate::buffer::MakeBuffers;
use crate::bustled::RunBustle;
use crate::contender::{Contender, Role};
use crate::copier::MakeCopier;
use crate::keys::{Key, KeyType, Keys};
use crate::map::Setup;
use crate::programs::{Interner, MakeProgram, Search, Sessions, WordCount};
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

impl Job {
    /// Why `contender` cannot take part, if it cannot.
    pub fn excuse(&self, contender: &Contender) -> Option<String> {
        if contender.role == Role::Ceiling && self.task.writes() {
            return Some("cannot be written while shared".into());
        }
        let unless = |entered: bool| (!entered).then(|| "not entered in this suite".into());
        let unless_keys = |has_them: bool| (!has_them).then(|| format!("no {} keys", self.key_type));
        match (&self.task, self.key_type) {
            (Task::Copy { .. }, _) => unless(contender.maker::<MakeCopier>().is_some()),
            (Task::Bustle { .. }, _) => unless(contender.maker::<RunBustle>().is_some()),
            (Task::Crowd(crowd), _) if crowd.writes != crowd::Writes::Buffers => {
                unless(contender.maker::<MakeBuffers>().is_some() && contender.maker::<Make<u64>>().is_some())
            }
            (Task::Garbage(_) | Task::Crowd(_), _) => unless(contender.maker::<MakeBuffers>().is_some()),
            (&Task::Program { program, .. }, _) => {
                let entered = match program {
                    Program::WordCount => contender.maker::<MakeProgram<dyn WordCount>>().is_some(),
                    Program::Interner => contender.maker::<MakeProgram<dyn Interner>>().is_some(),
                    Program::Sessions => contender.maker::<MakeProgram<dyn Sessions>>().is_some(),
                    Program::Search => contender.maker::<MakeProgram<dyn Search>>().is_some(),
                };
                (!entered).then(|| "not entered in every program".into())
            }
            (Task::Rewrite { .. }, _) if contender.maker::<MakeBatched>().is_some() => None,
            (_, KeyType::U64) => unless_keys(contender.maker::<Make<u64>>().is_some()),
            (_, KeyType::String) => unless_keys(contender.maker::<Make<String>>().is_some()),
        }
    }

    pub fn run(&self, contender: &Contender, mut referee: Referee<'_>) -> Result<Findings> {
        const ABSENT: &str = "the contender has no such map";
        if !self.task.takes_turns() {
            referee(Stage::Turn);
            referee = &|_| ();
        }
        Ok(match (&self.task, self.key_type) {
            (&Task::Copy { size, writers, millis }, _) => {
                let make = contender.maker::<MakeCopier>().context(ABSENT)?;
                copies::sample(make(Setup { threads: writers + 1, capacity: 0 }), &self.keys()?, size, writers, millis)
            }
            (&Task::Bustle { mix, capacity_log2 }, _) => {
                external::sample(*contender.maker().context(ABSENT)?, mix, capacity_log2, self.threads, self.seed)
            }
            (&Task::Garbage(pool), _) => {
                garbage::sample(*contender.maker().context(ABSENT)?, pool, &self.keys()?, self.threads, self.seed)
            }
            (&Task::Crowd(crowd), _) => match crowd.writes {
                crowd::Writes::Buffers => crowd.of_buffers(*contender.maker().context(ABSENT)?, self.threads),
                _ => crowd.of_integers(*contender.maker().context(ABSENT)?, self.threads),
            },
            (&Task::Program { program, size, turns }, _) => {
                let stint = &Stint { referee, threads: self.threads, seed: self.seed, size, turns };
                let text = self.listed.as_deref().unwrap_or_default();
                match program {
                    Program::WordCount => word_count::run(stint, *contender.maker().context(ABSENT)?, text),
                    Program::Interner => interner::run(stint, *contender.maker().context(ABSENT)?),
                    Program::Sessions => sessions::run(stint, *contender.maker().context(ABSENT)?),
                    Program::Search => search::run(stint, *contender.maker().context(ABSENT)?),
                }
            }
            (Task::Rewrite { .. }, _) => {
                let batched = contender.maker::<MakeBatched>().map(|batched| &batched.0);
                self.run_on::<u64>(*batched.or(contender.maker()).context(ABSENT)?, referee)?
            }
            (_, KeyType::U64) => self.run_on::<u64>(*contender.maker().context(ABSENT)?, referee)?,
            (_, KeyType::String) => self.run_on::<String>(*contender.maker().context(ABSENT)?, referee)?,
        })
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
