//! What a task gives back, and how it takes turns with the other contenders.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::line::LineTime;

/// Figures that were measured together.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sample {
    /// The column of the first value, among those of the workload. The others follow it.
    pub column: usize,
    pub values: Vec<f64>,
    pub line: Option<LineTime>,
}

impl Sample {
    /// With no time of a cache line.
    pub(super) fn plain(values: Vec<f64>) -> Self {
        Self { column: 0, values, line: None }
    }
}

/// The samples of one process, and what the checks found wrong with its map.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Findings {
    pub samples: Vec<Sample>,
    pub fault: Option<String>,
}

impl Findings {
    pub(super) fn new(samples: Vec<Sample>, verdict: Result<()>) -> Self {
        Self { samples, fault: verdict.err().map(|fault| fault.to_string()) }
    }

    /// A single sample, with no time of a cache line.
    pub(super) fn one(values: Vec<f64>, verdict: Result<()>) -> Self {
        Self::new(vec![Sample::plain(values)], verdict)
    }
}

/// What a task does next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stage {
    /// Something timed, for which it needs the machine to itself.
    Turn,
    /// Its checks, which can run beside those of the others.
    Checks,
}

/// Returns when a task may go on to a stage.
pub type Referee<'a> = &'a (dyn Fn(Stage) + Sync);
