//! What every task on a map of `u64` values starts from.

use super::audit::Audited;
use crate::keys::{Key, Keys};
use crate::map::Setup;
use crate::subject::Make;

pub struct Bench<K> {
    pub make: Make<K>,
    pub keys: Keys<K>,
    pub threads: usize,
    pub seed: u64,
}

impl<K: Key> Bench<K> {
    pub fn empty_map(&self) -> Audited<K> {
        Audited::new((self.make)(Setup { threads: self.threads, capacity: 0 }))
    }
}
