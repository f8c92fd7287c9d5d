//! Every map behind one dynamic interface, so that a check is compiled once.

use std::hash::{BuildHasher, Hash, Hasher};

use latchless_core::raw::{GOLDEN, fold};
use latchless_core::{
    Algorithm, Compute, HashMap, Operation, Reclaimer, Snapshots, WordAlgorithm, WordKey, WordMap, WordSnapshots,
};
pub use latchless_core::{CrossbeamEpoch, Reservations, Seize};
pub use latchless_ggh::Ggh;
pub use latchless_hatrack::{Digest, Hatrack, options};
pub use latchless_hatrack64::Hatrack64;
pub use latchless_split::Split;

/// Hatrack that keeps the order of insertion.
pub type HatrackOrdered = Hatrack<options::Ordered>;
/// Hatrack with the probe cache.
pub type HatrackCached = Hatrack<options::Unordered, options::ProbeCache>;
/// Hatrack whose writes are only lock-free.
pub type HatrackLockFree = Hatrack<options::Unordered, options::LinearProbe, options::LockFree>;

/// The list of maps. A new algorithm is one line here.
///
/// It calls `$each!(name, constructor, progress)` for each, where the constructor
/// is a function of this module, and `$payload` is what the `HashMap`s hold.
#[macro_export]
macro_rules! for_each_subject {
    ($each:ident, $payload:ty) => {
        $each!(ggh, hash_map::<Ggh, $payload, Reservations>, WaitFreeReads);
        $each!(hatrack, snapshot_map::<Hatrack, $payload, Reservations>, WaitFree);
        $each!(hatrack64, snapshot_map::<Hatrack64, $payload, Reservations>, WaitFree);
        $each!(split, hash_map::<Split, $payload, Reservations>, LockFree);
        $each!(ggh_words, word_map::<Ggh, u64>, WaitFreeReads);
        $each!(hatrack_words, snapshot_word_map::<Hatrack, u64>, WaitFree);
        $each!(ggh_counted, counted_map, LockFree);
        $each!(hatrack_digests, snapshot_word_map::<Hatrack, Digest>, WaitFree);
        $each!(hatrack_ordered, snapshot_map::<HatrackOrdered, $payload, Reservations>, WaitFree);
        $each!(hatrack_cached, snapshot_map::<HatrackCached, $payload, Reservations>, WaitFree);
        $each!(hatrack_lock_free, snapshot_map::<HatrackLockFree, $payload, Reservations>, WaitFreeReads);
        $each!(hatrack_words_lock_free, snapshot_word_map::<HatrackLockFree, u64>, WaitFreeReads);
    };
}

/// What a map promises of `get`, `insert`, `try_insert`, `replace` and `remove`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Progress {
    /// Some thread always finishes.
    LockFree,
    /// As above, and `get` always finishes.
    WaitFreeReads,
    /// All five always finish.
    WaitFree,
}

/// A kind of map.
#[derive(Clone, Copy, Debug)]
pub struct Subject {
    /// Its name in [`for_each_subject`].
    pub name: &'static str,
    /// Makes an empty one.
    pub new: fn(Hashing) -> Box<dyn Map>,
    /// What it promises.
    pub progress: Progress,
}

/// All maps, with the default reclaimer. The `HashMap`s have keys and values of type `P`.
///
/// If `LATCHLESS_ONLY` is set at compile time, only the names in it are built, which is much quicker.
pub fn all<P: Payload>() -> Vec<Subject> {
    let mut all = Vec::new();
    macro_rules! push {
        ($name:ident, $new:expr, $progress:ident) => {
            if const { is_built(stringify!($name)) } {
                all.extend([Subject { name: stringify!($name), new: $new, progress: Progress::$progress }]);
            }
        };
    }
    for_each_subject!(push, P);
    all
}

const fn is_built(name: &str) -> bool {
    let Some(mut list) = option_env!("LATCHLESS_ONLY") else { return true };
    while !list.is_empty() {
        let mut len = 0;
        while len < list.len() && list.as_bytes()[len] != b' ' {
            len += 1;
        }
        let (word, rest) = list.split_at(len);
        if word.eq_ignore_ascii_case(name) {
            return true;
        }
        list = rest.trim_ascii_start();
    }
    false
}

/// The map of this name in [`all`].
pub fn named<P: Payload>(name: &str) -> Subject {
    all::<P>().into_iter().find(|subject| subject.name == name).expect("no such map in this build")
}

/// A map from numbers to numbers. Each call takes a pin of its own.
pub trait Map: Send + Sync {
    /// The key's value.
    fn get(&self, key: u64) -> Option<u64>;
    /// The values of the keys, through `get_many`.
    fn get_many(&self, keys: &[u64]) -> Vec<Option<u64>>;
    /// Returns the previous value.
    fn insert(&self, key: u64, value: u64) -> Option<u64>;
    /// Returns the value that was in the way.
    fn try_insert(&self, key: u64, value: u64) -> Option<u64>;
    /// Returns the previous value.
    fn replace(&self, key: u64, value: u64) -> Option<u64>;
    /// Returns the previous value.
    fn remove(&self, key: u64) -> Option<u64>;
    /// Replaces `current` with `new`, through `compute` on a `HashMap`. Returns the value that it saw.
    fn compare_exchange(&self, key: u64, current: u64, new: u64) -> Option<u64>;
    /// Returns the new value.
    fn update(&self, key: u64, update: &dyn Fn(u64) -> u64) -> Option<u64>;
    /// Returns the new value.
    fn update_or_insert(&self, key: u64, update: &dyn Fn(u64) -> u64, value: u64) -> u64;
    /// Returns the removed value, or else the one that stays as an error.
    fn remove_if(&self, key: u64, should_remove: &dyn Fn(u64) -> bool) -> Result<Option<u64>, u64>;
    /// Removes the entries that `keep` refuses.
    fn retain(&self, keep: &dyn Fn(u64, u64) -> bool);
    /// Removes all entries.
    fn clear(&self);
    /// The entries, through plain `iter`.
    fn entries(&self) -> Vec<(u64, u64)>;
    /// The entries of a snapshot, if the map has those.
    fn snapshot(&self) -> Option<Vec<(u64, u64)>>;
    /// The map's `len`.
    fn count(&self) -> usize;
    /// The map's `capacity`.
    fn capacity(&self) -> usize;
    /// The map's `reserve`.
    fn reserve(&self, additional: usize);
    /// The map's `shrink_to_fit`.
    fn shrink_to_fit(&self);
    /// The map's `flush`.
    fn flush(&self);
}

/// A key or value of a `HashMap` under test. It hashes as its number does.
pub trait Payload: Hash + Eq + Send + Sync + 'static {
    /// Wraps a number.
    fn wrap(number: u64) -> Self;
    /// Its number.
    fn number(&self) -> u64;
}

impl Payload for u64 {
    fn wrap(number: u64) -> Self {
        number
    }

    fn number(&self) -> u64 {
        *self
    }
}

/// A key of a `WordMap` under test.
pub trait NumberKey: WordKey + Send + 'static {
    /// Wraps a number.
    fn wrap(number: u64) -> Self;
    /// Its number.
    fn number(self) -> u64;
}

impl NumberKey for u64 {
    fn wrap(number: u64) -> Self {
        number
    }

    fn number(self) -> u64 {
        self
    }
}

/// The number is in both halves, so zero and all ones stay so.
impl NumberKey for Digest {
    fn wrap(number: u64) -> Self {
        Self::new(u128::from(number) << 64 | u128::from(number))
    }

    fn number(self) -> u64 {
        assert_eq!(self, Self::wrap(self.get() as u64), "the map has made up a digest");
        self.get() as u64
    }
}

/// A hasher of numbers, good or bad, with no random seed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Hashing {
    /// Well mixed.
    #[default]
    Mixed,
    /// Always this.
    Constant(u64),
    /// The number itself.
    Identity,
    /// The number, in the top 32 bits.
    HighBits,
    /// The number's remainder by this, so that some keys have equal hashes.
    Coarse(u64),
    /// Whatever the thread's [`hook`](crate::suite::hook()) answers.
    Hooked,
}

/// The hasher that [`Hashing`] builds. It looks at the last number written.
#[derive(Debug)]
pub struct NumberHasher(Hashing, u64);

impl BuildHasher for Hashing {
    type Hasher = NumberHasher;

    fn build_hasher(&self) -> NumberHasher {
        NumberHasher(*self, 0)
    }
}

impl Hasher for NumberHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.1 = bytes.iter().fold(self.1, |number, &byte| number.wrapping_mul(257).wrapping_add(byte.into()));
    }

    fn write_u64(&mut self, number: u64) {
        self.1 = number;
    }

    fn write_u128(&mut self, number: u128) {
        self.1 = number as u64;
    }

    fn finish(&self) -> u64 {
        match self.0 {
            Hashing::Mixed => fold(fold(self.1 ^ 1, GOLDEN), GOLDEN),
            Hashing::Constant(hash) => hash,
            Hashing::Identity => self.1,
            Hashing::HighBits => self.1 << 32,
            Hashing::Coarse(classes) => self.1 % classes,
            Hashing::Hooked => crate::suite::hook(crate::suite::Call::Hash, self.1),
        }
    }
}

type Entries = Vec<(u64, u64)>;

/// A map, and how to take its snapshot.
struct Adapter<M>(M, Option<fn(&M) -> Entries>);

fn numbers<P: Payload>((key, value): (&P, &P)) -> (u64, u64) {
    (key.number(), value.number())
}

/// A `HashMap`.
pub fn hash_map<A: Algorithm, P: Payload, R: Reclaimer>(hashing: Hashing) -> Box<dyn Map> {
    Box::new(Adapter(HashMap::<A, P, P>::builder().hasher(hashing).reclaimer::<R>().build(), None))
}

/// A `HashMap` that has snapshots.
pub fn snapshot_map<A: Snapshots, P: Payload, R: Reclaimer>(hashing: Hashing) -> Box<dyn Map> {
    let map = HashMap::<A, P, P>::builder().hasher(hashing).reclaimer::<R>().build();
    Box::new(Adapter(map, Some(|map| map.pin().snapshot().iter().map(numbers).collect())))
}

/// A `WordMap`.
pub fn word_map<A: WordAlgorithm<K::Bits>, K: NumberKey>(hashing: Hashing) -> Box<dyn Map> {
    Box::new(Adapter(WordMap::<A, K, u64, _>::with_hasher(hashing), None))
}

/// A `WordMap` that has snapshots.
pub fn snapshot_word_map<A: WordSnapshots<K::Bits>, K: NumberKey>(hashing: Hashing) -> Box<dyn Map> {
    let map = WordMap::<A, K, u64, _>::with_hasher(hashing);
    Box::new(Adapter(map, Some(|map| map.snapshot().iter().map(|(key, value)| (key.number(), value)).collect())))
}

impl<A: Algorithm, P: Payload, R: Reclaimer> Map for Adapter<HashMap<A, P, P, Hashing, R>> {
    fn get(&self, key: u64) -> Option<u64> {
        self.0.pin().get(&P::wrap(key)).map(P::number)
    }

    fn get_many(&self, keys: &[u64]) -> Vec<Option<u64>> {
        let keys: Vec<P> = keys.iter().copied().map(P::wrap).collect();
        let values = self.0.pin().get_many(&keys).map(|value| value.map(P::number)).collect();
        // Were a key to panic once the result was built, Rust would leak the result.
        drop(keys);
        values
    }

    fn insert(&self, key: u64, value: u64) -> Option<u64> {
        self.0.pin().insert(P::wrap(key), P::wrap(value)).map(P::number)
    }

    fn try_insert(&self, key: u64, value: u64) -> Option<u64> {
        let pinned = self.0.pin();
        let (mine, current) = match pinned.try_insert(P::wrap(key), P::wrap(value)) {
            Ok(inserted) => (inserted.number(), None),
            Err(occupied) => (occupied.not_inserted.number(), Some(occupied.current.number())),
        };
        assert_eq!(mine, value, "`try_insert` gave back another value");
        current
    }

    fn replace(&self, key: u64, value: u64) -> Option<u64> {
        self.0.pin().replace(P::wrap(key), P::wrap(value)).map(P::number)
    }

    fn remove(&self, key: u64) -> Option<u64> {
        self.0.pin().remove(&P::wrap(key)).map(P::number)
    }

    fn compare_exchange(&self, key: u64, current: u64, new: u64) -> Option<u64> {
        let pinned = self.0.pin();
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
        self.0.pin().update(P::wrap(key), |value| P::wrap(update(value.number()))).map(P::number)
    }

    fn update_or_insert(&self, key: u64, update: &dyn Fn(u64) -> u64, value: u64) -> u64 {
        self.0.pin().update_or_insert(P::wrap(key), |value| P::wrap(update(value.number())), P::wrap(value)).number()
    }

    fn remove_if(&self, key: u64, should_remove: &dyn Fn(u64) -> bool) -> Result<Option<u64>, u64> {
        let pinned = self.0.pin();
        let result = pinned.remove_if(&P::wrap(key), |_, value| should_remove(value.number()));
        result.map(|removed| removed.map(|(_, value)| value.number())).map_err(|(_, value)| value.number())
    }

    fn retain(&self, keep: &dyn Fn(u64, u64) -> bool) {
        self.0.pin().retain(|key, value| keep(key.number(), value.number()));
    }

    fn clear(&self) {
        self.0.pin().clear();
    }

    fn entries(&self) -> Entries {
        self.0.pin().iter().map(numbers).collect()
    }

    fn snapshot(&self) -> Option<Entries> {
        self.1.map(|snapshot| snapshot(&self.0))
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn capacity(&self) -> usize {
        self.0.capacity()
    }

    fn reserve(&self, additional: usize) {
        self.0.pin().reserve(additional);
    }

    fn shrink_to_fit(&self) {
        self.0.pin().shrink_to_fit();
    }

    fn flush(&self) {
        self.0.flush();
    }
}

impl<A: WordAlgorithm<K::Bits>, K: NumberKey> Map for Adapter<WordMap<A, K, u64, Hashing>> {
    fn get(&self, key: u64) -> Option<u64> {
        self.0.get(&K::wrap(key))
    }

    fn get_many(&self, keys: &[u64]) -> Vec<Option<u64>> {
        self.0.get_many(keys.iter().copied().map(K::wrap)).collect()
    }

    fn insert(&self, key: u64, value: u64) -> Option<u64> {
        self.0.insert(K::wrap(key), value)
    }

    fn try_insert(&self, key: u64, value: u64) -> Option<u64> {
        self.0.try_insert(K::wrap(key), value).err()
    }

    fn replace(&self, key: u64, value: u64) -> Option<u64> {
        self.0.replace(K::wrap(key), value)
    }

    fn remove(&self, key: u64) -> Option<u64> {
        self.0.remove(&K::wrap(key))
    }

    fn compare_exchange(&self, key: u64, current: u64, new: u64) -> Option<u64> {
        self.0.compare_exchange(K::wrap(key), current, new).map_or_else(|seen| seen, Some)
    }

    fn update(&self, key: u64, update: &dyn Fn(u64) -> u64) -> Option<u64> {
        self.0.update(K::wrap(key), |&value| update(value))
    }

    fn update_or_insert(&self, key: u64, update: &dyn Fn(u64) -> u64, value: u64) -> u64 {
        self.0.update_or_insert(K::wrap(key), |&value| update(value), value)
    }

    fn remove_if(&self, key: u64, should_remove: &dyn Fn(u64) -> bool) -> Result<Option<u64>, u64> {
        self.0.remove_if(&K::wrap(key), |_, &value| should_remove(value))
    }

    fn retain(&self, keep: &dyn Fn(u64, u64) -> bool) {
        self.0.retain(|key, &value| keep(key.number(), value));
    }

    fn clear(&self) {
        self.0.clear();
    }

    fn entries(&self) -> Entries {
        self.0.iter().map(|(key, value)| (key.number(), value)).collect()
    }

    fn snapshot(&self) -> Option<Entries> {
        self.1.map(|snapshot| snapshot(&self.0))
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn capacity(&self) -> usize {
        self.0.capacity()
    }

    fn reserve(&self, additional: usize) {
        self.0.reserve(additional);
    }

    fn shrink_to_fit(&self) {
        self.0.shrink_to_fit();
    }

    fn flush(&self) {
        self.0.flush();
    }
}

/// A `CountedWordMap`, made for more threads than any check starts. Each call takes a handle.
pub fn counted_map(hashing: Hashing) -> Box<dyn Map> {
    Box::new(Counted(latchless_ggh::CountedWordMap::with_hasher(80, hashing)))
}

struct Counted(latchless_ggh::CountedWordMap<u64, u64, Hashing>);

impl Counted {
    fn handle(&self) -> latchless_ggh::Access<'_, u64, u64, Hashing> {
        self.0.access().expect("a handle for each thread")
    }
}

impl Map for Counted {
    fn get(&self, key: u64) -> Option<u64> {
        self.handle().get(&key)
    }

    fn get_many(&self, keys: &[u64]) -> Vec<Option<u64>> {
        let mut handle = self.handle();
        keys.iter().map(|key| handle.get(key)).collect()
    }

    fn insert(&self, key: u64, value: u64) -> Option<u64> {
        self.handle().insert(key, value)
    }

    fn try_insert(&self, key: u64, value: u64) -> Option<u64> {
        self.handle().try_insert(key, value).err()
    }

    fn replace(&self, key: u64, value: u64) -> Option<u64> {
        self.handle().replace(key, value)
    }

    fn remove(&self, key: u64) -> Option<u64> {
        self.handle().remove(&key)
    }

    fn compare_exchange(&self, key: u64, current: u64, new: u64) -> Option<u64> {
        self.handle().compare_exchange(key, current, new).map_or_else(|seen| seen, Some)
    }

    fn update(&self, key: u64, update: &dyn Fn(u64) -> u64) -> Option<u64> {
        self.handle().update(key, |&value| update(value))
    }

    fn update_or_insert(&self, key: u64, update: &dyn Fn(u64) -> u64, value: u64) -> u64 {
        self.handle().update_or_insert(key, |&value| update(value), value)
    }

    fn remove_if(&self, key: u64, should_remove: &dyn Fn(u64) -> bool) -> Result<Option<u64>, u64> {
        self.handle().remove_if(&key, |_, &value| should_remove(value))
    }

    fn retain(&self, keep: &dyn Fn(u64, u64) -> bool) {
        self.handle().retain(|&key, &value| keep(key, value));
    }

    fn clear(&self) {
        self.handle().clear();
    }

    fn entries(&self) -> Entries {
        self.handle().iter().collect()
    }

    fn snapshot(&self) -> Option<Entries> {
        None
    }

    fn count(&self) -> usize {
        self.0.len()
    }

    fn capacity(&self) -> usize {
        self.handle().capacity()
    }

    fn reserve(&self, additional: usize) {
        self.handle().reserve(additional);
    }

    fn shrink_to_fit(&self) {
        self.handle().shrink_to_fit();
    }

    /// The last handle to leave a table frees it.
    fn flush(&self) {}
}
