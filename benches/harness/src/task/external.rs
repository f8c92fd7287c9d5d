//! The three mixes of conc-map-bench, run by bustle: a harness that this project did not write.

use bustle::Workload;
use serde::{Deserialize, Serialize};

use super::sample::Findings;
use crate::bustled::RunBustle;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Mix {
    ReadHeavy,
    Exchange,
    RapidGrow,
}

/// bustle checks the answers itself, and panics at a wrong one.
pub(super) fn sample(run: RunBustle, mix: Mix, capacity_log2: u8, threads: usize, seed: u64) -> Findings {
    let ([read, insert, remove, update], prefill) = match mix {
        Mix::ReadHeavy => ([98, 1, 1, 0], 0.75),
        Mix::Exchange => ([10, 40, 40, 10], 0.75),
        Mix::RapidGrow => ([5, 80, 5, 10], 0.0),
    };
    let mut bytes = [0; 32];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    let mut workload = Workload::new(threads, bustle::Mix { read, insert, remove, update, upsert: 0 });
    workload.initial_capacity_log2(capacity_log2).prefill_fraction(prefill).operations(1.0).seed(bytes);
    Findings::one(vec![run(&workload).throughput / 1e6], Ok(()))
}
