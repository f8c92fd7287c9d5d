//! What every task on a map of `u64` values starts from.

use super::audit::Audited;
use super::sample::Referee;
use crate::keys::{Key, Keys};
use crate::map::Setup;
use crate::subject::Make;

pub struct Bench<'r, K> {
    pub referee: Referee<'r>,
    pub make: Make<K>,
    pub keys: Keys<K>,
    pub threads: usize,
    pub seed: u64,
}

impl<K: Key> Bench<'_, K> {
    pub fn empty_map(&self) -> Audited<K> {
        Audited::new((self.make)(Setup { threads: self.threads, capacity: 0 }))
    }
}

/// Leaves memory to the end of the worker, which is next. Freeing entries one by one would take as long as the race.
pub fn abandon<T>(owner: T) {
    std::mem::forget(owner);
}
