//! One workload of a race.

use crate::task::Job;

/// Each value of its samples has a column.
#[derive(Clone)]
pub struct Heat {
    pub name: String,
    pub columns: Vec<String>,
    pub job: Job,
    /// How many times each contender starts afresh, in a new process.
    pub rounds: usize,
}

impl Heat {
    pub fn on_threads(mut self, threads: usize) -> Self {
        self.job.threads = threads;
        self
    }

    /// All contenders get the same keys in a round, and each round has others.
    pub(super) fn job_of(&self, round: usize) -> Job {
        Job { seed: self.job.seed.wrapping_add(round as u64), ..self.job.clone() }
    }
}
