//! The Latchless maps, as contenders in the benchmarks. The workloads and the peers are in [`latchless_harness`].

pub mod adapters;
mod variants;

use adapters::{Dash, Entries, Owners, Words};
use latchless_core::{Algorithm, HashMap, WordAlgorithm, WordMap};
use latchless_dash::DashMap;
use latchless_ggh::Ggh;
use latchless_harness::programs::Search;
use latchless_harness::{Buffer, Contender, Fold, Role, Shared, peers, programs_with_entries, programs_with_pins};
use latchless_hatrack::Hatrack;
use latchless_hatrack64::Hatrack64;
use latchless_split::Split;

const SUITES: bool = cfg!(feature = "suites");

/// The `HashMap` of an algorithm, in all that it takes part in.
macro_rules! hash_map {
    ($algorithm:ty, $name:literal) => {
        programs_with_pins!(hash_map::<$algorithm>($name), HashMap<$algorithm, K, V, Fold>, HashMap::default())
    };
}

/// Every contender. A new algorithm needs one line here.
pub fn contenders() -> Vec<Contender> {
    let ours = vec![
        word_map::<Ggh>("ggh-word"),
        word_map::<Hatrack>("hatrack-word"),
        hash_map!(Ggh, "ggh"),
        hash_map!(Hatrack, "hatrack"),
        hash_map!(Hatrack64, "hatrack64"),
        hash_map!(Split, "split"),
        dash(),
    ];
    let variants = if SUITES { variants::all() } else { Vec::new() };
    [ours, peers::all(), variants].into_iter().flatten().collect()
}

fn hash_map<A: Algorithm>(name: &str) -> Contender {
    let contender = with_integers::<Entries<A, u64>>(name).map::<Entries<A, String>>();
    if SUITES { contender.buffers::<Owners<A>>() } else { contender }
}

fn word_map<A: WordAlgorithm>(name: &str) -> Contender {
    with_integers::<Words<A>>(name).program::<dyn Search>(|| Box::new(Words::<A>(WordMap::default())))
}

fn dash() -> Contender {
    let contender = with_integers::<Dash<u64>>("dash").map::<Dash<String>>().buffers::<Dash<u64, Buffer>>();
    programs_with_entries!(contender, DashMap<K, V, Fold>, DashMap::default(), latchless_dash::Entry)
}

fn with_integers<M: Shared<Key = u64>>(name: &str) -> Contender {
    let contender = Contender::new(name, Role::Ours).map::<M>();
    if SUITES { contender.bustle::<M>() } else { contender }
}
