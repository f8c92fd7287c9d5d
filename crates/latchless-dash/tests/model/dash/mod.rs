//! What the models share.

mod races;
mod wake_ups;

use latchless_check::history::Canary;
use latchless_check::subject::Hashing;
use latchless_check::weak::Weak;
use latchless_dash::DashMap;

use crate::calls::Call::{Insert, Remove};

/// `LOOM_MAX_PREEMPTIONS` overrides it.
const PREEMPTIONS: usize = 2;

type Map = DashMap<Canary, Canary, Hashing>;

/// An empty map that each of the racers has used. All keys have one hash.
fn new_map(weak: &Weak, racers: usize) -> Map {
    let map = DashMap::with_hasher(Hashing::Constant(0));
    (0..racers).for_each(|racer| weak.as_racer(racer, || _ = [Insert, Remove].map(|call| call.make(&map, 7, 0))));
    map
}
