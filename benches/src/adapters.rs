//! The Latchless maps behind the harness's traits.

use std::hash::BuildHasher;

use latchless_core::{Algorithm, HashMap, Reclaimer, Reservations, WordAlgorithm, WordMap};
use latchless_dash::DashMap;
use latchless_ggh::{Access, CountedWordMap};
use latchless_harness::programs::Search;
use latchless_harness::{Batches, Buffer, Buffers, Fold, Handle, Key, Map, Setup, Shared, Tally, shared_methods};
use latchless_hatrack::{Digest, DigestMap};

/// A hasher that a contender can be made with.
pub trait Hasher: BuildHasher + Default + Send + Sync + 'static {}

impl<S: BuildHasher + Default + Send + Sync + 'static> Hasher for S {}

/// A `HashMap`, pinned anew for each operation.
pub struct Entries<A: Algorithm, K, S = Fold, R = Reservations>(pub HashMap<A, K, u64, S, R>);

impl<A: Algorithm, K: Key, S: Hasher, R: Reclaimer> Shared for Entries<A, K, S, R> {
    type Key = K;

    shared_methods! {
        like papaya,
        new: |capacity| {
            HashMap::<A, K, u64>::builder().hasher(S::default()).reclaimer::<R>().capacity(capacity).build()
        },
        update: |map, key, value| {
            let map = map.pin();
            // A key that is free to copy need not be looked up first.
            if std::mem::needs_drop::<K>() { map.set(key, value) } else { map.replace(key.clone(), value) }.copied()
        },
    }

    fn keys(&self) -> Option<Vec<K>> {
        Some(self.0.pin().keys().cloned().collect())
    }
}

impl<A: Algorithm> Batches for Entries<A, u64> {
    fn insert_all(&self, pairs: impl Iterator<Item = (u64, u64)>) -> usize {
        self.0.pin().insert_many(pairs)
    }

    fn update_all(&self, keys: &[u64], update: impl Fn(&u64) -> u64) -> usize {
        self.0.pin().update_many(keys, update)
    }
}

/// A `HashMap` of values that own memory, pinned anew for each write.
pub struct Owners<A: Algorithm>(HashMap<A, u64, Buffer, Fold>);

impl<A: Algorithm> Buffers for Owners<A> {
    fn empty() -> Self {
        Self(HashMap::default())
    }

    fn put(&self, key: u64, value: Buffer) -> bool {
        self.0.pin().insert(key, value).is_some()
    }
}

/// A `WordMap`. If `BATCHED`, the workloads that only read use `get_many`.
pub struct Words<A: WordAlgorithm, S = Fold, const BATCHED: bool = false>(pub WordMap<A, u64, u64, S>);

impl<A: WordAlgorithm, S: Hasher, const BATCHED: bool> Shared for Words<A, S, BATCHED> {
    type Key = u64;

    shared_methods! {
        new: |capacity| WordMap::with_capacity_and_hasher(capacity, S::default()),
        get: |map, key| map.get(key),
        insert: |map, key, value| map.insert(*key, value),
        update: |map, key, value| map.replace(*key, value),
        remove: |map, key| map.remove(key),
        count: |map| map.len(),
    }

    #[inline]
    fn get_all(&self, keys: &[u64], tally: &mut Tally) {
        if BATCHED {
            keys.iter().zip(self.0.get_many(keys)).for_each(|(key, answer)| tally.read(key, answer));
        } else {
            keys.iter().for_each(|key| tally.read(key, self.0.get(key)));
        }
    }

    fn keys(&self) -> Option<Vec<u64>> {
        Some(self.0.keys().collect())
    }
}

impl<A: WordAlgorithm> Batches for Words<A> {
    fn insert_all(&self, pairs: impl Iterator<Item = (u64, u64)>) -> usize {
        self.0.insert_many(pairs)
    }

    fn update_all(&self, keys: &[u64], update: impl Fn(&u64) -> u64) -> usize {
        self.0.update_many(keys, update)
    }
}

impl<A: WordAlgorithm> Search for Words<A> {
    fn visit(&self, nodes: &[u64], distance: u64, fresh: &mut Vec<u64>) {
        fresh.extend(nodes.iter().filter(|&&node| self.0.try_insert(node, distance).is_ok()));
    }

    fn distance(&self, node: u64) -> Option<u64> {
        self.0.get(&node)
    }
}

/// A `DigestMap` of strings. Each operation digests its key.
pub struct Digests(DigestMap<u64, Fold>);

impl Shared for Digests {
    type Key = String;

    shared_methods! {
        new: |capacity| DigestMap::with_capacity_and_hasher(capacity, Fold::default()),
        get: |map, key| map.get(&Digest::of(key)),
        insert: |map, key, value| map.insert(Digest::of(key), value),
        update: |map, key, value| map.replace(Digest::of(key), value),
        remove: |map, key| map.remove(&Digest::of(key)),
        count: |map| map.len(),
    }
}

/// A `DashMap`, by the same calls as dashmap.
pub struct Dash<K, V = u64>(DashMap<K, V, Fold>);

impl<K: Key> Shared for Dash<K> {
    type Key = K;

    shared_methods! {
        like dashmap,
        new: |capacity| DashMap::with_capacity_and_hasher(capacity, Fold::default()),
    }

    fn keys(&self) -> Option<Vec<K>> {
        Some(self.0.iter().map(|entry| entry.key().clone()).collect())
    }
}

impl Buffers for Dash<u64, Buffer> {
    fn empty() -> Self {
        Self(DashMap::default())
    }

    fn put(&self, key: u64, value: Buffer) -> bool {
        self.0.insert(key, value).is_some()
    }
}

/// A `CountedWordMap`. Each thread keeps one access for a whole round.
pub struct Counted(CountedWordMap<u64, u64, Fold>);

impl Counted {
    fn access(&self) -> Access<'_, u64, u64, Fold> {
        self.0.access().expect("the setup counts every thread")
    }
}

impl Map for Counted {
    type Key = u64;

    fn create(setup: Setup) -> Self {
        let map = Self(CountedWordMap::with_hasher(setup.threads, Fold::default()));
        if setup.capacity > 0 {
            map.access().reserve(setup.capacity);
        }
        map
    }

    fn handle(&self) -> impl Handle<u64> {
        CountedHandle(self.access())
    }

    fn entries(&self) -> usize {
        self.0.len()
    }
}

struct CountedHandle<'map>(Access<'map, u64, u64, Fold>);

impl Handle<u64> for CountedHandle<'_> {
    #[inline]
    fn get(&mut self, key: &u64) -> Option<u64> {
        self.0.get(key)
    }

    #[inline]
    fn insert(&mut self, key: &u64, value: u64) -> Option<u64> {
        self.0.insert(*key, value)
    }

    #[inline]
    fn update(&mut self, key: &u64, value: u64) -> Option<u64> {
        self.0.replace(*key, value)
    }

    #[inline]
    fn remove(&mut self, key: &u64) -> Option<u64> {
        self.0.remove(key)
    }
}
