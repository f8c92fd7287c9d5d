//! Moving every entry to another map with the same hasher, which is quadratic in a naive table.

use std::time::Instant;

use anyhow::anyhow;
use serde::{Deserialize, Serialize};

use super::bench::Bench;
use super::sample::Findings;
use crate::keys::Key;
use crate::subject::Op;

/// The order in which the keys are moved.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Order {
    Random,
    /// As the source yields them.
    Iteration,
    Reversed,
}

pub(super) fn sample<K: Key>(bench: &Bench<'_, K>, size: usize, order: Order) -> Findings {
    let (mut source, mut target) = (bench.empty_map(), bench.empty_map());
    source.load(&bench.keys, 0..size);
    let Some(mut keys) = source.map.keys() else {
        return Findings::one(Vec::new(), Err(anyhow!("its adapter does not list its keys")));
    };
    match order {
        Order::Random => fastrand::Rng::with_seed(bench.seed).shuffle(&mut keys),
        Order::Iteration => {}
        Order::Reversed => keys.reverse(),
    }
    let start = Instant::now();
    {
        let (mut from, mut to) = (source.map.session(), target.map.session());
        for batch in keys.chunks(256) {
            from.run(&[Op::Remove; 256], batch, &mut source.books);
            to.run(&[Op::Insert; 256], batch, &mut target.books);
        }
    }
    let nanos = start.elapsed().as_nanos() as f64 / size as f64;
    Findings::one(vec![nanos], source.check_len(0).and_then(|()| target.check_filled(&bench.keys, size)))
}
