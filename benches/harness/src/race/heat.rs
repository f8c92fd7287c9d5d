//! One workload of a race.

use crate::task::Job;

/// Each value of its samples has a column.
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

    /// In place of the one column that has the heat's name.
    pub fn with_columns(self, columns: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), ..self }
    }

    /// All contenders get the same keys in a round, and each round has others.
    pub(super) fn job_of(&self, round: usize) -> Job {
        Job { seed: self.job.seed.wrapping_add(round as u64), ..self.job.clone() }
    }
}
