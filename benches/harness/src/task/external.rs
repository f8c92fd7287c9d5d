//! The three mixes of conc-map-bench, run by bustle: a harness that this project did not write.

use std::sync::Arc;

use bustle::{Collection, CollectionHandle, Measurement, Workload};
use serde::{Deserialize, Serialize};

use super::Sample;
use crate::map::{Setup, Shared};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Mix {
    ReadHeavy,
    Exchange,
    RapidGrow,
}

/// bustle checks the answers itself, and panics at a wrong one.
pub(super) fn sample(
    run: fn(&Workload) -> Measurement,
    mix: Mix,
    capacity_log2: u8,
    threads: usize,
    seed: u64,
) -> Sample {
    let ([read, insert, remove, update], prefill) = match mix {
        Mix::ReadHeavy => ([98, 1, 1, 0], 0.75),
        Mix::Exchange => ([10, 40, 40, 10], 0.75),
        Mix::RapidGrow => ([5, 80, 5, 10], 0.0),
    };
    let mut bytes = [0; 32];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    let mut workload = Workload::new(threads, bustle::Mix { read, insert, remove, update, upsert: 0 });
    workload.initial_capacity_log2(capacity_log2).prefill_fraction(prefill).operations(1.0).seed(bytes);
    Sample::new(vec![run(&workload).throughput / 1e6], Ok(()))
}

pub fn run<M: Shared<Key = u64>>(workload: &Workload) -> Measurement {
    workload.run_silently::<Bustled<M>>()
}

struct Bustled<M>(Arc<M>);

impl<M: Shared<Key = u64>> Collection for Bustled<M> {
    type Handle = Self;

    fn with_capacity(capacity: usize) -> Self {
        Self(Arc::new(M::new(Setup { threads: crate::report::cores(), capacity })))
    }

    fn pin(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<M: Shared<Key = u64>> CollectionHandle for Bustled<M> {
    type Key = u64;

    fn get(&mut self, key: &u64) -> bool {
        self.0.get(key).is_some()
    }

    fn insert(&mut self, key: &u64) -> bool {
        self.0.insert(key, 0).is_none()
    }

    fn remove(&mut self, key: &u64) -> bool {
        self.0.remove(key).is_some()
    }

    fn update(&mut self, key: &u64) -> bool {
        self.0.update(key, 1).is_some()
    }
}
