//! Any `HashMap` as a [`Map`].

use latchless_core::{Algorithm, Compute, HashMap, HashMapRef, InsertionOrder, Operation, Reclaimer, Snapshots};

use super::{Adapter, Cursor, Entries, Hashing, Map, Payload};

pub(super) fn numbers<P: Payload>((key, value): (&P, &P)) -> (u64, u64) {
    (key.number(), value.number())
}

/// A `HashMap`.
pub fn hash_map<A: Algorithm, P: Payload, R: Reclaimer>(hashing: Hashing) -> Box<dyn Map> {
    Box::new(Adapter::plain(empty::<A, P, R>(hashing)))
}

/// A `HashMap` that has snapshots.
pub fn snapshot_map<A: Snapshots, P: Payload, R: Reclaimer>(hashing: Hashing) -> Box<dyn Map> {
    let adapter = Adapter::plain(empty::<A, P, R>(hashing));
    Box::new(adapter.with_snapshot(|map| listing(map, |pinned| pinned.snapshot().iter().map(numbers).collect())))
}

/// A `HashMap` whose snapshots are in the order of insertion.
pub fn ordered_map<A: InsertionOrder, P: Payload, R: Reclaimer>(hashing: Hashing) -> Box<dyn Map> {
    let adapter = Adapter::ordered(empty::<A, P, R>(hashing));
    Box::new(
        adapter
            .with_snapshot(|map| listing(map, |pinned| pinned.snapshot().in_insertion_order().map(numbers).collect())),
    )
}

fn empty<A: Algorithm, P, R: Reclaimer>(hashing: Hashing) -> HashMap<A, P, P, Hashing, R> {
    HashMap::<A, P, P>::builder().hasher(hashing).reclaimer::<R>().build()
}

/// What `list` makes under a pin. Were a destructor to panic as the pin ends, Rust would leak a result that had been returned.
fn listing<A: Algorithm, P, R: Reclaimer>(
    map: &HashMap<A, P, P, Hashing, R>,
    list: impl FnOnce(&HashMapRef<'_, A, P, P, Hashing, R>) -> Entries,
) -> Entries {
    let pinned = map.pin();
    let entries = list(&pinned);
    drop(pinned);
    entries
}

impl<A: Algorithm, P: Payload, R: Reclaimer> Map for Adapter<HashMap<A, P, P, Hashing, R>> {
    fn get(&self, key: u64) -> Option<u64> {
        self.map.pin().get(&P::wrap(key)).map(P::number)
    }

    fn get_ref(&self, key: u64, meanwhile: &dyn Fn()) -> Option<u64> {
        let entry = self.map.get_ref(&P::wrap(key));
        meanwhile();
        entry.map(|entry| {
            assert_eq!(entry.key().number(), key, "a `Ref` has another key");
            entry.number()
        })
    }

    fn get_many(&self, keys: &[u64]) -> Vec<Option<u64>> {
        let keys: Vec<P> = keys.iter().copied().map(P::wrap).collect();
        let values = self.map.pin().get_many(&keys).map(|value| value.map(P::number)).collect();
        // Were a key to panic once the result was built, Rust would leak the result.
        drop(keys);
        values
    }

    fn insert(&self, key: u64, value: u64) -> Option<u64> {
        self.map.pin().insert(P::wrap(key), P::wrap(value)).map(P::number)
    }

    fn try_insert(&self, key: u64, value: u64) -> Option<u64> {
        let pinned = self.map.pin();
        let (mine, current) = match pinned.try_insert(P::wrap(key), P::wrap(value)) {
            Ok(inserted) => (inserted.number(), None),
            Err(occupied) => (occupied.not_inserted.number(), Some(occupied.current.number())),
        };
        assert_eq!(mine, value, "`try_insert` gave back another value");
        current
    }

    fn replace(&self, key: u64, value: u64) -> Option<u64> {
        self.map.pin().replace(P::wrap(key), P::wrap(value)).map(P::number)
    }

    fn remove(&self, key: u64) -> Option<u64> {
        self.map.pin().remove(&P::wrap(key)).map(P::number)
    }

    fn compare_exchange(&self, key: u64, current: u64, new: u64) -> Option<u64> {
        let pinned = self.map.pin();
        let computed = pinned.compute(P::wrap(key), |entry| match entry.map(|(_, value)| value.number()) {
            Some(seen) if seen == current => Operation::Insert(P::wrap(new)),
            seen => Operation::Abort(seen),
        });
        match computed {
            Compute::Updated { old: (_, old), .. } => Some(old.number()),
            Compute::Aborted(seen) => seen,
            Compute::Inserted(..) | Compute::Removed(..) => panic!("`compute` did what it was not asked"),
        }
    }

    fn update(&self, key: u64, update: &dyn Fn(u64) -> u64) -> Option<u64> {
        self.map.pin().update(P::wrap(key), |value| P::wrap(update(value.number()))).map(P::number)
    }

    fn update_or_insert(&self, key: u64, update: &dyn Fn(u64) -> u64, value: u64) -> u64 {
        self.map.pin().update_or_insert(P::wrap(key), |value| P::wrap(update(value.number())), P::wrap(value)).number()
    }

    fn remove_if(&self, key: u64, should_remove: &dyn Fn(u64) -> bool) -> Result<Option<u64>, u64> {
        let pinned = self.map.pin();
        let result = pinned.remove_if(&P::wrap(key), |_, value| should_remove(value.number()));
        result.map(|removed| removed.map(|(_, value)| value.number())).map_err(|(_, value)| value.number())
    }

    fn retain(&self, keep: &dyn Fn(u64, u64) -> bool) {
        self.map.pin().retain(|key, value| keep(key.number(), value.number()));
    }

    fn retain_some(&self, cursor: &mut Cursor, n: usize, keep: &dyn Fn(u64, u64) -> bool) -> bool {
        self.map.retain_some(cursor, n, |key, value| keep(key.number(), value.number()))
    }

    fn clear(&self) {
        self.map.pin().clear();
    }

    fn entries(&self) -> Entries {
        self.map.pin().iter().map(numbers).collect()
    }

    fn first_keys(&self, count: usize, keys: &mut Vec<u64>) {
        keys.extend(self.map.pin().keys().take(count).map(P::number));
    }

    fn snapshot(&self) -> Option<Entries> {
        self.snapshot.map(|snapshot| snapshot(&self.map))
    }

    fn keeps_order_of(&self, _: u64) -> bool {
        self.is_ordered
    }

    fn count(&self) -> usize {
        self.map.len()
    }

    fn capacity(&self) -> usize {
        self.map.capacity()
    }

    fn reserve(&self, additional: usize) {
        self.map.pin().reserve(additional);
    }

    fn shrink_to_fit(&self) {
        self.map.pin().shrink_to_fit();
    }

    fn flush(&self) {
        self.map.flush();
    }
}
