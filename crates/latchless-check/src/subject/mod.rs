//! Every map behind one dynamic interface, so that a check is compiled once.

mod counted;
mod hash_maps;
mod hashing;
mod numbers;
mod pairs;
mod word_maps;

pub use latchless_core::{CrossbeamEpoch, Cursor, Reservations, Seize};
pub use latchless_ggh::Ggh;
pub use latchless_hatrack::{Digest, Hatrack, options};
pub use latchless_hatrack64::Hatrack64;
pub use latchless_split::Split;

pub use self::counted::counted_map;
pub use self::hash_maps::{hash_map, ordered_map, snapshot_map};
pub use self::hashing::{Hashing, NumberHasher};
pub use self::numbers::{NumberKey, Payload};
pub use self::pairs::pairs;
pub use self::word_maps::{snapshot_word_map, word_map};

/// Hatrack that keeps the order of insertion.
pub type HatrackOrdered = Hatrack<options::Ordered>;
/// Hatrack with the probe cache.
pub type HatrackCached = Hatrack<options::Unordered, options::ProbeCache>;
/// Hatrack whose buckets take one exchange.
pub type HatrackSingle = Hatrack<options::Unordered, options::SingleExchange>;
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
        $each!(hatrack_ordered, ordered_map::<HatrackOrdered, $payload, Reservations>, WaitFree);
        $each!(hatrack_cached, snapshot_map::<HatrackCached, $payload, Reservations>, WaitFree);
        $each!(hatrack_single, snapshot_map::<HatrackSingle, $payload, Reservations>, WaitFree);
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

/// The map of this name in [`all`] or [`pairs`].
pub fn named<P: Payload>(name: &str) -> Subject {
    all::<P>().into_iter().chain(pairs::<P>()).find(|subject| subject.name == name).expect("no such map in this build")
}

/// A map from numbers to numbers. Each call takes a pin of its own.
pub trait Map: Send + Sync {
    /// The key's value.
    fn get(&self, key: u64) -> Option<u64>;
    /// The key's value, through `get_ref` if the map has that. It is read once `meanwhile` has returned.
    fn get_ref(&self, key: u64, meanwhile: &dyn Fn()) -> Option<u64> {
        (self.get(key), meanwhile()).0
    }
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
    /// One step of a sweep. A map that has no such call does it all at once.
    fn retain_some(&self, _: &mut Cursor, _n: usize, keep: &dyn Fn(u64, u64) -> bool) -> bool {
        self.retain(keep);
        true
    }
    /// Removes all entries.
    fn clear(&self);
    /// The entries, through plain `iter`.
    fn entries(&self) -> Vec<(u64, u64)>;
    /// Appends the first `count` keys that plain `iter` gives, and goes no further.
    fn first_keys(&self, count: usize, keys: &mut Vec<u64>);
    /// The entries of a snapshot, if the map has those.
    fn snapshot(&self) -> Option<Vec<(u64, u64)>>;
    /// Whether a snapshot lists this key, among the others of which that is true, in the order of insertion.
    fn keeps_order_of(&self, _key: u64) -> bool {
        false
    }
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

type Entries = Vec<(u64, u64)>;

/// A map, and how to take its snapshot.
struct Adapter<M> {
    map: M,
    snapshot: Option<fn(&M) -> Entries>,
    is_ordered: bool,
}

impl<M> Adapter<M> {
    fn plain(map: M) -> Self {
        Self { map, snapshot: None, is_ordered: false }
    }

    fn ordered(map: M) -> Self {
        Self { is_ordered: true, ..Self::plain(map) }
    }

    fn with_snapshot(self, snapshot: fn(&M) -> Entries) -> Self {
        Self { snapshot: Some(snapshot), ..self }
    }
}
