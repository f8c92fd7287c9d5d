//! Any `WordMap` as a [`Map`].

use latchless_core::{WordAlgorithm, WordMap, WordSnapshots};

use super::{Adapter, Cursor, Entries, Hashing, Map, NumberKey};

/// A `WordMap`.
pub fn word_map<A: WordAlgorithm<K::Bits>, K: NumberKey>(hashing: Hashing) -> Box<dyn Map> {
    Box::new(Adapter::plain(WordMap::<A, K, u64, _>::with_hasher(hashing)))
}

/// A `WordMap` that has snapshots.
pub fn snapshot_word_map<A: WordSnapshots<K::Bits>, K: NumberKey>(hashing: Hashing) -> Box<dyn Map> {
    let map = WordMap::<A, K, u64, _>::with_hasher(hashing);
    Box::new(
        Adapter::plain(map)
            .with_snapshot(|map| map.snapshot().iter().map(|(key, value)| (key.number(), value)).collect()),
    )
}

impl<A: WordAlgorithm<K::Bits>, K: NumberKey> Map for Adapter<WordMap<A, K, u64, Hashing>> {
    fn get(&self, key: u64) -> Option<u64> {
        self.map.get(&K::wrap(key))
    }

    fn get_many(&self, keys: &[u64]) -> Vec<Option<u64>> {
        self.map.get_many(keys.iter().copied().map(K::wrap)).collect()
    }

    fn insert(&self, key: u64, value: u64) -> Option<u64> {
        self.map.insert(K::wrap(key), value)
    }

    fn try_insert(&self, key: u64, value: u64) -> Option<u64> {
        self.map.try_insert(K::wrap(key), value).err()
    }

    fn replace(&self, key: u64, value: u64) -> Option<u64> {
        self.map.replace(K::wrap(key), value)
    }

    fn remove(&self, key: u64) -> Option<u64> {
        self.map.remove(&K::wrap(key))
    }

    fn compare_exchange(&self, key: u64, current: u64, new: u64) -> Option<u64> {
        self.map.compare_exchange(K::wrap(key), current, new).map_or_else(|seen| seen, Some)
    }

    fn update(&self, key: u64, update: &dyn Fn(u64) -> u64) -> Option<u64> {
        self.map.update(K::wrap(key), |&value| update(value))
    }

    fn update_or_insert(&self, key: u64, update: &dyn Fn(u64) -> u64, value: u64) -> u64 {
        self.map.update_or_insert(K::wrap(key), |&value| update(value), value)
    }

    fn remove_if(&self, key: u64, should_remove: &dyn Fn(u64) -> bool) -> Result<Option<u64>, u64> {
        self.map.remove_if(&K::wrap(key), |_, &value| should_remove(value))
    }

    fn retain(&self, keep: &dyn Fn(u64, u64) -> bool) {
        self.map.retain(|key, &value| keep(key.number(), value));
    }

    fn retain_some(&self, cursor: &mut Cursor, n: usize, keep: &dyn Fn(u64, u64) -> bool) -> bool {
        self.map.retain_some(cursor, n, |key, &value| keep(key.number(), value))
    }

    fn clear(&self) {
        self.map.clear();
    }

    fn entries(&self) -> Entries {
        self.map.iter().map(|(key, value)| (key.number(), value)).collect()
    }

    fn first_keys(&self, count: usize, keys: &mut Vec<u64>) {
        keys.extend(self.map.keys().take(count).map(K::number));
    }

    fn snapshot(&self) -> Option<Entries> {
        self.snapshot.map(|snapshot| snapshot(&self.map))
    }

    fn count(&self) -> usize {
        self.map.len()
    }

    fn capacity(&self) -> usize {
        self.map.capacity()
    }

    fn reserve(&self, additional: usize) {
        self.map.reserve(additional);
    }

    fn shrink_to_fit(&self) {
        self.map.shrink_to_fit();
    }

    fn flush(&self) {
        self.map.flush();
    }
}
