//! Two maps as one [`Map`], whose snapshot is their joint one. Every check of a snapshot is then one of `snapshot_with`.

use std::sync::atomic::{AtomicBool, Ordering};

use latchless_core::{HashMap, JointSnapshots, JointWordSnapshots, WordMap};

use super::hash_maps::numbers;
use super::{
    Adapter, Entries, Hashing, Hatrack, Hatrack64, HatrackLockFree, HatrackOrdered, HatrackSingle, Map, Payload,
    Progress, Subject, is_built,
};

/// The pairs. Between them they have each layout of a `HashMap`, a `WordMap`, the order, and both kinds of write.
pub fn pairs<P: Payload>() -> Vec<Subject> {
    let mut pairs = Vec::new();
    let mut add = |name, new, progress| pairs.push(Subject { name, new, progress });
    if const { is_built("joint_ordered") } {
        add("joint_ordered", ordered_and_narrow::<P> as fn(_) -> _, Progress::WaitFree);
    }
    if const { is_built("joint_words") } {
        add("joint_words", entries_and_words::<HatrackSingle, Hatrack, P>, Progress::WaitFree);
    }
    if const { is_built("joint_lock_free") } {
        add("joint_lock_free", entries_and_words::<HatrackLockFree, HatrackLockFree, P>, Progress::WaitFreeReads);
    }
    pairs
}

fn ordered_and_narrow<P: Payload>(hashing: Hashing) -> Box<dyn Map> {
    let even = Adapter::ordered(HashMap::<HatrackOrdered, P, P, _>::with_hasher(hashing));
    Pair::boxed(even, Adapter::plain(HashMap::<Hatrack64, P, P, _>::with_hasher(hashing)), |even, odd, swapped| {
        let (even, odd) = (even.pin(), odd.pin());
        let (even, odd) = either_way(swapped, || even.snapshot_with(&odd), || odd.snapshot_with(&even));
        even.in_insertion_order().chain(&odd).map(numbers).collect()
    })
}

fn entries_and_words<A: JointSnapshots, B: JointWordSnapshots, P: Payload>(hashing: Hashing) -> Box<dyn Map> {
    let even = Adapter::plain(HashMap::<A, P, P, _>::with_hasher(hashing));
    Pair::boxed(even, Adapter::plain(WordMap::<B, u64, u64, _>::with_hasher(hashing)), |even, odd, swapped| {
        let even = even.pin();
        let (even, odd) = either_way(swapped, || even.snapshot_with(odd), || odd.snapshot_with(&even));
        even.iter().map(numbers).chain(&odd).collect()
    })
}

fn either_way<A, B>(swapped: bool, forth: impl FnOnce() -> (A, B), back: impl FnOnce() -> (B, A)) -> (A, B) {
    if swapped {
        let (b, a) = back();
        (a, b)
    } else {
        forth()
    }
}

/// One map has the even keys, and the other the odd ones.
struct Pair<A, B> {
    even: Adapter<A>,
    odd: Adapter<B>,
    snapshot: fn(&A, &B, bool) -> Entries,
    /// Which side calls `snapshot_with` next. Not a step of a model.
    swapped: AtomicBool,
}

impl<A: 'static, B: 'static> Pair<A, B>
where
    Adapter<A>: Map,
    Adapter<B>: Map,
{
    fn boxed(even: Adapter<A>, odd: Adapter<B>, snapshot: fn(&A, &B, bool) -> Entries) -> Box<dyn Map> {
        Box::new(Self { even, odd, snapshot, swapped: AtomicBool::new(false) })
    }

    fn sides(&self) -> [&dyn Map; 2] {
        [&self.even, &self.odd]
    }

    fn side(&self, key: u64) -> &dyn Map {
        self.sides()[key as usize % 2]
    }
}

impl<A: 'static, B: 'static> Map for Pair<A, B>
where
    Adapter<A>: Map,
    Adapter<B>: Map,
{
    fn get(&self, key: u64) -> Option<u64> {
        self.side(key).get(key)
    }

    fn get_ref(&self, key: u64, meanwhile: &dyn Fn()) -> Option<u64> {
        self.side(key).get_ref(key, meanwhile)
    }

    fn get_many(&self, keys: &[u64]) -> Vec<Option<u64>> {
        keys.iter().flat_map(|&key| self.side(key).get_many(&[key])).collect()
    }

    fn insert(&self, key: u64, value: u64) -> Option<u64> {
        self.side(key).insert(key, value)
    }

    fn try_insert(&self, key: u64, value: u64) -> Option<u64> {
        self.side(key).try_insert(key, value)
    }

    fn replace(&self, key: u64, value: u64) -> Option<u64> {
        self.side(key).replace(key, value)
    }

    fn remove(&self, key: u64) -> Option<u64> {
        self.side(key).remove(key)
    }

    fn compare_exchange(&self, key: u64, current: u64, new: u64) -> Option<u64> {
        self.side(key).compare_exchange(key, current, new)
    }

    fn update(&self, key: u64, update: &dyn Fn(u64) -> u64) -> Option<u64> {
        self.side(key).update(key, update)
    }

    fn update_or_insert(&self, key: u64, update: &dyn Fn(u64) -> u64, value: u64) -> u64 {
        self.side(key).update_or_insert(key, update, value)
    }

    fn remove_if(&self, key: u64, should_remove: &dyn Fn(u64) -> bool) -> Result<Option<u64>, u64> {
        self.side(key).remove_if(key, should_remove)
    }

    fn retain(&self, keep: &dyn Fn(u64, u64) -> bool) {
        self.sides().into_iter().for_each(|side| side.retain(keep));
    }

    fn clear(&self) {
        self.sides().into_iter().for_each(Map::clear);
    }

    fn entries(&self) -> Entries {
        self.sides().into_iter().flat_map(Map::entries).collect()
    }

    fn first_keys(&self, count: usize, keys: &mut Vec<u64>) {
        keys.extend(self.entries().into_iter().take(count).map(|(key, _)| key));
    }

    fn snapshot(&self) -> Option<Entries> {
        Some((self.snapshot)(&self.even.map, &self.odd.map, self.swapped.fetch_xor(true, Ordering::Relaxed)))
    }

    fn keeps_order_of(&self, key: u64) -> bool {
        self.side(key).keeps_order_of(key)
    }

    fn count(&self) -> usize {
        self.sides().into_iter().map(Map::count).sum()
    }

    /// That of the larger side.
    fn capacity(&self) -> usize {
        self.even.capacity().max(self.odd.capacity())
    }

    fn reserve(&self, additional: usize) {
        self.sides().into_iter().for_each(|side| side.reserve(additional));
    }

    fn shrink_to_fit(&self) {
        self.sides().into_iter().for_each(Map::shrink_to_fit);
    }

    fn flush(&self) {
        self.sides().into_iter().for_each(Map::flush);
    }
}
