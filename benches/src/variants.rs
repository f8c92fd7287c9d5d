//! The contenders of the further suites. One that varies a regular contender is called `regular+variation`.

use std::hash::RandomState;

use latchless_core::{Algorithm, CrossbeamEpoch, Seize, Snapshots, Xxh3State};
use latchless_ggh::Ggh;
use latchless_harness::{Contender, Fold, Role, peers};
use latchless_hatrack::Hatrack;
use latchless_hatrack::options::{LinearProbe, LockFree, ProbeCache, SingleExchange, Unordered};
use latchless_hatrack64::Hatrack64;
use latchless_split::Split;

use crate::adapters::{Counted, Digests, Entries, Hasher, Words};

type LockFreeHatrack = Hatrack<Unordered, LinearProbe, LockFree>;

pub fn all() -> Vec<Contender> {
    let mut all = vec![
        extra("ggh-counted").map::<Counted>(),
        extra("hatrack-digest").map::<Digests>(),
        extra("ggh-word+get-many").map::<Words<Ggh, Fold, true>>(),
        extra("hatrack-word+get-many").map::<Words<Hatrack, Fold, true>>(),
        extra("ggh-word+write-many").batches::<Words<Ggh>>(),
        extra("hatrack-word+write-many").batches::<Words<Hatrack>>(),
        extra("ggh+write-many").batches::<Entries<Ggh, u64>>(),
        extra("hatrack+write-many").batches::<Entries<Hatrack, u64>>(),
        extra("hatrack+lock-free").map::<Entries<LockFreeHatrack, u64>>(),
        extra("hatrack-word+lock-free").map::<Words<LockFreeHatrack>>(),
        extra("hatrack+probe-cache").map::<Entries<Hatrack<Unordered, ProbeCache>, u64>>(),
        extra("hatrack+single-exchange").map::<Entries<Hatrack<Unordered, SingleExchange>, u64>>(),
        extra("hatrack-word+snapshot").copies::<Words<Hatrack>>(|map, made| made(map.0.snapshot().len())),
        extra("hatrack-word+clone").copies::<Words<Hatrack>>(|map, made| made(map.0.clone().len())),
    ];
    all.extend(copies::<Hatrack>("hatrack"));
    all.extend(copies::<Hatrack64>("hatrack64"));
    all.extend(reclaimers::<Ggh>("ggh"));
    all.extend(reclaimers::<Split>("split"));
    all.extend(hashed_by::<RandomState>("siphash"));
    all.extend(hashed_by::<Xxh3State>("xxh3"));
    all
}

fn extra(name: impl Into<String>) -> Contender {
    Contender::new(name, Role::Ours).extra()
}

fn copies<A: Snapshots>(name: &str) -> [Contender; 2] {
    [
        extra(format!("{name}+snapshot")).copies::<Entries<A, u64>>(|map, made| made(map.0.pin().snapshot().len())),
        extra(format!("{name}+clone")).copies::<Entries<A, u64>>(|map, made| made(map.0.clone().len())),
    ]
}

fn reclaimers<A: Algorithm>(name: &str) -> [Contender; 2] {
    [
        extra(format!("{name}+seize")).map::<Entries<A, u64, Fold, Seize>>(),
        extra(format!("{name}+crossbeam")).map::<Entries<A, u64, Fold, CrossbeamEpoch>>(),
    ]
}

fn hashed_by<S: Hasher + Clone>(hasher: &str) -> [Contender; 3] {
    [
        extra(format!("ggh-word+{hasher}")).map::<Words<Ggh, S>>(),
        extra(format!("ggh+{hasher}")).map::<Entries<Ggh, u64, S>>().map::<Entries<Ggh, String, S>>(),
        peers::dashmap_with::<S>(&format!("dashmap+{hasher}")),
    ]
}
