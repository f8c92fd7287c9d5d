//! The Latchless maps, as contenders in the benchmarks. The workloads and the peers are in [`latchless_harness`].

pub mod adapters;
mod variants;

use adapters::{Entries, Words};
use latchless_core::{Algorithm, WordAlgorithm};
use latchless_ggh::Ggh;
use latchless_harness::{Contender, Role, peers};
use latchless_hatrack::Hatrack;
use latchless_hatrack64::Hatrack64;
use latchless_split::Split;

/// Every contender. A new algorithm needs one line here.
pub fn contenders() -> Vec<Contender> {
    let ours = vec![
        word_map::<Ggh>("ggh-word"),
        word_map::<Hatrack>("hatrack-word"),
        hash_map::<Ggh>("ggh"),
        hash_map::<Hatrack>("hatrack"),
        hash_map::<Hatrack64>("hatrack64"),
        hash_map::<Split>("split"),
    ];
    [ours, peers::all(), variants::all()].into_iter().flatten().collect()
}

fn hash_map<A: Algorithm>(name: &str) -> Contender {
    Contender::new(name, Role::Ours).map::<Entries<A, u64>>().map::<Entries<A, String>>().bustle::<Entries<A, u64>>()
}

fn word_map<A: WordAlgorithm>(name: &str) -> Contender {
    Contender::new(name, Role::Ours).map::<Words<A>>().bustle::<Words<A>>()
}
