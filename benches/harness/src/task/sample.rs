//! What a task gives back.

use anyhow::Result;
use serde::{Deserialize, Serialize};

/// The figures of one round, and what the checks found wrong in it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sample {
    pub values: Vec<f64>,
    pub fault: Option<String>,
}

impl Sample {
    pub(super) fn new(values: Vec<f64>, verdict: Result<()>) -> Self {
        Self { values, fault: verdict.err().map(|fault| fault.to_string()) }
    }
}

/// Takes a sample each time that it is called.
pub type Sampler<'a> = Box<dyn FnMut() -> Sample + 'a>;
