//! The peers, each through its fastest ordinary calls.

use std::cell::Cell;
use std::hash::{BuildHasher, Hash};
use std::mem::replace;
use std::sync::RwLock;

use crate::buffer::{Buffer, Buffers};
use crate::keys::Key;
use crate::map::{Fold, Setup, Shared};

/// papaya as it comes or, if `TUNED`, with 1,024 retires a batch and blocking resizes.
pub struct Papaya<K, const TUNED: bool, V = u64>(pub(super) papaya::HashMap<K, V, Fold>);

impl<K, const TUNED: bool, V> Papaya<K, TUNED, V> {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        let mut builder = papaya::HashMap::builder().hasher(Fold::default()).capacity(capacity);
        if TUNED {
            let collector = seize::Collector::new().batch_size(1024);
            builder = builder.collector(collector).resize_mode(papaya::ResizeMode::Blocking);
        }
        Self(builder.build())
    }
}

impl<const TUNED: bool> Buffers for Papaya<u64, TUNED, Buffer> {
    fn empty() -> Self {
        Self::with_capacity(0)
    }

    fn put(&self, key: u64, value: Buffer) -> bool {
        self.0.pin().insert(key, value).is_some()
    }
}

impl<K: Key, const TUNED: bool> Shared for Papaya<K, TUNED> {
    type Key = K;

    fn new(setup: Setup) -> Self {
        Self::with_capacity(setup.capacity)
    }

    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.0.pin().get(key).copied()
    }

    #[inline]
    fn insert(&self, key: &K, value: u64) -> Option<u64> {
        self.0.pin().insert(key.clone(), value).copied()
    }

    #[inline]
    fn update(&self, key: &K, value: u64) -> Option<u64> {
        let before = Cell::new(0);
        let swap = |old: &u64| {
            before.set(*old);
            value
        };
        self.0.pin().update(key.clone(), swap).map(|_| before.get())
    }

    #[inline]
    fn remove(&self, key: &K) -> Option<u64> {
        self.0.pin().remove(key).copied()
    }

    fn count(&self) -> usize {
        self.0.len()
    }
}

/// dashmap with 64 shards, or with its own default where that is more.
pub struct Dashmap<K, S = Fold, V = u64>(pub(super) dashmap::DashMap<K, V, S>);

impl<K: Eq + Hash, S: BuildHasher + Default + Clone, V> Dashmap<K, S, V> {
    pub(super) fn with_capacity(capacity: usize) -> Self {
        let shards = (4 * crate::cores::count()).next_power_of_two().max(64);
        Self(dashmap::DashMap::with_capacity_and_hasher_and_shard_amount(capacity, S::default(), shards))
    }
}

impl Buffers for Dashmap<u64, Fold, Buffer> {
    fn empty() -> Self {
        Self::with_capacity(0)
    }

    fn put(&self, key: u64, value: Buffer) -> bool {
        self.0.insert(key, value).is_some()
    }
}

impl<K: Key, S: BuildHasher + Default + Clone + Send + Sync + 'static> Shared for Dashmap<K, S> {
    type Key = K;

    fn new(setup: Setup) -> Self {
        Self::with_capacity(setup.capacity)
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
}

/// scc's `HashMap`.
pub struct Scc<K>(scc::HashMap<K, u64, Fold>);

impl<K: Key> Shared for Scc<K> {
    type Key = K;

    fn new(setup: Setup) -> Self {
        Self(scc::HashMap::with_capacity_and_hasher(setup.capacity, Fold::default()))
    }

    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.0.read_sync(key, |_, value| *value)
    }

    #[inline]
    fn insert(&self, key: &K, value: u64) -> Option<u64> {
        self.0.upsert_sync(key.clone(), value)
    }

    #[inline]
    fn update(&self, key: &K, value: u64) -> Option<u64> {
        self.0.update_sync(key, |_, old| replace(old, value))
    }

    #[inline]
    fn remove(&self, key: &K) -> Option<u64> {
        self.0.remove_sync(key).map(|(_, value)| value)
    }

    fn count(&self) -> usize {
        self.0.len()
    }
}

pub struct SccIndex<K>(scc::HashIndex<K, u64, Fold>);

impl<K: Key> SccIndex<K> {
    #[inline]
    fn swap(mut entry: scc::hash_index::OccupiedEntry<'_, K, u64, Fold>, value: u64) -> u64 {
        let before = *entry.get();
        entry.update(value);
        before
    }
}

impl<K: Key> Shared for SccIndex<K> {
    type Key = K;

    fn new(setup: Setup) -> Self {
        Self(scc::HashIndex::with_capacity_and_hasher(setup.capacity, Fold::default()))
    }

    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.0.peek_with(key, |_, value| *value)
    }

    #[inline]
    fn insert(&self, key: &K, value: u64) -> Option<u64> {
        match self.0.entry_sync(key.clone()) {
            scc::hash_index::Entry::Occupied(entry) => Some(Self::swap(entry, value)),
            scc::hash_index::Entry::Vacant(entry) => {
                entry.insert_entry(value);
                None
            }
        }
    }

    #[inline]
    fn update(&self, key: &K, value: u64) -> Option<u64> {
        self.0.get_sync(key).map(|entry| Self::swap(entry, value))
    }

    #[inline]
    fn remove(&self, key: &K) -> Option<u64> {
        let mut before = None;
        self.0.remove_if_sync(key, |value| {
            before = Some(*value);
            true
        });
        before
    }

    fn count(&self) -> usize {
        self.0.len()
    }
}

/// Its keys must be `Copy`. The harness never writes the two values that it reserves.
pub struct Leapfrog(leapfrog::LeapMap<u64, u64, Fold>);

impl Shared for Leapfrog {
    type Key = u64;

    fn new(setup: Setup) -> Self {
        Self(leapfrog::LeapMap::with_capacity_and_hasher(setup.capacity, Fold::default()))
    }

    #[inline]
    fn get(&self, key: &u64) -> Option<u64> {
        self.0.get(key).and_then(|mut cell| cell.value())
    }

    #[inline]
    fn insert(&self, key: &u64, value: u64) -> Option<u64> {
        self.0.insert(*key, value)
    }

    #[inline]
    fn update(&self, key: &u64, value: u64) -> Option<u64> {
        self.0.update(key, value)
    }

    #[inline]
    fn remove(&self, key: &u64) -> Option<u64> {
        self.0.remove(key)
    }

    fn count(&self) -> usize {
        self.0.len()
    }
}

/// flurry, with the batch of tuned papaya.
pub struct Flurry<K>(flurry::HashMap<K, u64, Fold>);

impl<K: Key> Shared for Flurry<K> {
    type Key = K;

    fn new(setup: Setup) -> Self {
        let collector = flurry_seize::Collector::new().batch_size(1024).epoch_frequency(None);
        let map = flurry::HashMap::with_hasher(Fold::default()).with_collector(collector);
        if setup.capacity > 0 {
            map.pin().reserve(setup.capacity);
        }
        Self(map)
    }

    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.0.pin().get(key).copied()
    }

    #[inline]
    fn insert(&self, key: &K, value: u64) -> Option<u64> {
        self.0.pin().insert(key.clone(), value).copied()
    }

    #[inline]
    fn update(&self, key: &K, value: u64) -> Option<u64> {
        let mut before = None;
        self.0.pin().compute_if_present(key, |_, old| {
            before = Some(*old);
            Some(value)
        });
        before
    }

    #[inline]
    fn remove(&self, key: &K) -> Option<u64> {
        self.0.pin().remove(key).copied()
    }

    fn count(&self) -> usize {
        self.0.len()
    }
}

pub struct Locked<K>(RwLock<std::collections::HashMap<K, u64, Fold>>);

const UNPOISONED: &str = "no writer panics";

impl<K: Key> Shared for Locked<K> {
    type Key = K;

    fn new(setup: Setup) -> Self {
        Self(RwLock::new(std::collections::HashMap::with_capacity_and_hasher(setup.capacity, Fold::default())))
    }

    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.0.read().expect(UNPOISONED).get(key).copied()
    }

    #[inline]
    fn insert(&self, key: &K, value: u64) -> Option<u64> {
        let key = key.clone();
        self.0.write().expect(UNPOISONED).insert(key, value)
    }

    #[inline]
    fn update(&self, key: &K, value: u64) -> Option<u64> {
        self.0.write().expect(UNPOISONED).get_mut(key).map(|old| replace(old, value))
    }

    #[inline]
    fn remove(&self, key: &K) -> Option<u64> {
        self.0.write().expect(UNPOISONED).remove(key)
    }

    fn count(&self) -> usize {
        self.0.read().expect(UNPOISONED).len()
    }
}

pub struct Hashbrown<K>(hashbrown::HashMap<K, u64, Fold>);

const READ_ONLY: &str = "a ceiling is entered only in races with no writes";

impl<K: Key> Shared for Hashbrown<K> {
    type Key = K;

    fn new(setup: Setup) -> Self {
        Self(hashbrown::HashMap::with_capacity_and_hasher(setup.capacity, Fold::default()))
    }

    #[inline]
    fn get(&self, key: &K) -> Option<u64> {
        self.0.get(key).copied()
    }

    fn insert(&self, _: &K, _: u64) -> Option<u64> {
        unreachable!("{READ_ONLY}")
    }

    fn update(&self, _: &K, _: u64) -> Option<u64> {
        unreachable!("{READ_ONLY}")
    }

    fn remove(&self, _: &K) -> Option<u64> {
        unreachable!("{READ_ONLY}")
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn load(&mut self, key: &K, value: u64) {
        self.0.insert(key.clone(), value);
    }
}
