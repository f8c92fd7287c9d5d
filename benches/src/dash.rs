//! `latchless-dash` behind the harness's trait, by the same calls as dashmap.

use std::mem::replace;

use latchless_dash::DashMap;
use latchless_harness::{Buffer, Buffers, Contender, Fold, Key, Setup, Shared, programs_with_entries};

pub fn with_programs(contender: Contender) -> Contender {
    programs_with_entries!(contender, DashMap<K, V, Fold>, DashMap::default(), latchless_dash::Entry)
}

pub struct Dash<K>(DashMap<K, u64, Fold>);

impl<K: Key> Shared for Dash<K> {
    type Key = K;

    fn new(setup: Setup) -> Self {
        Self(DashMap::with_capacity_and_hasher(setup.capacity, Fold::default()))
    }

    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.0.get(key).map(|value| *value)
    }

    #[inline]
    fn insert(&self, key: &K, value: u64) -> Option<u64> {
        self.0.insert(key.clone(), value)
    }

    #[inline]
    fn update(&self, key: &K, value: u64) -> Option<u64> {
        self.0.get_mut(key).map(|mut old| replace(&mut *old, value))
    }

    #[inline]
    fn remove(&self, key: &K) -> Option<u64> {
        self.0.remove(key).map(|(_, value)| value)
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn keys(&self) -> Option<Vec<K>> {
        Some(self.0.iter().map(|entry| entry.key().clone()).collect())
    }
}

pub struct DashOwner(DashMap<u64, Buffer, Fold>);

impl Buffers for DashOwner {
    fn empty() -> Self {
        Self(DashMap::default())
    }

    fn put(&self, key: u64, value: Buffer) -> bool {
        self.0.insert(key, value).is_some()
    }
}
