//! The peers, each through its fastest ordinary calls.

use std::cell::Cell;
use std::hash::{BuildHasher, Hash};
use std::mem::replace;
use std::sync::RwLock;

use crate::buffer::{Buffer, Buffers};
use crate::keys::Key;
use crate::map::{Fold, Shared};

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

    shared_methods! {
        like papaya,
        new: |capacity| Self::with_capacity(capacity).0,
        update: |map, key, value| {
            let before = Cell::new(0);
            let swap = |old: &u64| {
                before.set(*old);
                value
            };
            map.pin().update(key.clone(), swap).map(|_| before.get())
        },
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

    shared_methods! {
        like dashmap,
        new: |capacity| Self::with_capacity(capacity).0,
    }
}

/// scc's `HashMap`.
pub struct Scc<K>(scc::HashMap<K, u64, Fold>);

impl<K: Key> Shared for Scc<K> {
    type Key = K;

    shared_methods! {
        new: |capacity| scc::HashMap::with_capacity_and_hasher(capacity, Fold::default()),
        get: |map, key| map.read_sync(key, |_, value| *value),
        insert: |map, key, value| map.upsert_sync(key.clone(), value),
        update: |map, key, value| map.update_sync(key, |_, old| replace(old, value)),
        remove: |map, key| map.remove_sync(key).map(|(_, value)| value),
        count: |map| map.len(),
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

    shared_methods! {
        new: |capacity| scc::HashIndex::with_capacity_and_hasher(capacity, Fold::default()),
        get: |map, key| map.peek_with(key, |_, value| *value),
        insert: |map, key, value| match map.entry_sync(key.clone()) {
            scc::hash_index::Entry::Occupied(entry) => Some(Self::swap(entry, value)),
            scc::hash_index::Entry::Vacant(entry) => {
                entry.insert_entry(value);
                None
            }
        },
        update: |map, key, value| map.get_sync(key).map(|entry| Self::swap(entry, value)),
        remove: |map, key| {
            let mut before = None;
            map.remove_if_sync(key, |value| {
                before = Some(*value);
                true
            });
            before
        },
        count: |map| map.len(),
    }
}

/// Its keys must be `Copy`. The harness never writes the two values that it reserves.
pub struct Leapfrog(leapfrog::LeapMap<u64, u64, Fold>);

impl Shared for Leapfrog {
    type Key = u64;

    shared_methods! {
        new: |capacity| leapfrog::LeapMap::with_capacity_and_hasher(capacity, Fold::default()),
        get: |map, key| map.get(key).and_then(|mut cell| cell.value()),
        insert: |map, key, value| map.insert(*key, value),
        update: |map, key, value| map.update(key, value),
        remove: |map, key| map.remove(key),
        count: |map| map.len(),
    }
}

/// flurry, with the batch of tuned papaya.
pub struct Flurry<K>(flurry::HashMap<K, u64, Fold>);

impl<K: Key> Shared for Flurry<K> {
    type Key = K;

    shared_methods! {
        like papaya,
        new: |capacity| {
            let collector = flurry_seize::Collector::new().batch_size(1024).epoch_frequency(None);
            let map = flurry::HashMap::with_hasher(Fold::default()).with_collector(collector);
            if capacity > 0 {
                map.pin().reserve(capacity);
            }
            map
        },
        update: |map, key, value| {
            let mut before = None;
            map.pin().compute_if_present(key, |_, old| {
                before = Some(*old);
                Some(value)
            });
            before
        },
    }
}

pub struct Locked<K>(RwLock<std::collections::HashMap<K, u64, Fold>>);

const UNPOISONED: &str = "no writer panics";

impl<K: Key> Shared for Locked<K> {
    type Key = K;

    shared_methods! {
        new: |capacity| RwLock::new(std::collections::HashMap::with_capacity_and_hasher(capacity, Fold::default())),
        get: |map, key| map.read().expect(UNPOISONED).get(key).copied(),
        insert: |map, key, value| {
            let key = key.clone();
            map.write().expect(UNPOISONED).insert(key, value)
        },
        update: |map, key, value| map.write().expect(UNPOISONED).get_mut(key).map(|old| replace(old, value)),
        remove: |map, key| map.write().expect(UNPOISONED).remove(key),
        count: |map| map.read().expect(UNPOISONED).len(),
    }
}

pub struct Hashbrown<K>(hashbrown::HashMap<K, u64, Fold>);

const READ_ONLY: &str = "a ceiling is entered only in races with no writes";

impl<K: Key> Shared for Hashbrown<K> {
    type Key = K;

    shared_methods! {
        new: |capacity| hashbrown::HashMap::with_capacity_and_hasher(capacity, Fold::default()),
        get: |map, key| map.get(key).copied(),
        insert: |_, _, _| unreachable!("{READ_ONLY}"),
        update: |_, _, _| unreachable!("{READ_ONLY}"),
        remove: |_, _| unreachable!("{READ_ONLY}"),
        count: |map| map.len(),
    }

    fn load(&mut self, key: &K, value: u64) {
        self.0.insert(key.clone(), value);
    }
}
