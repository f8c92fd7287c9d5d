//! What a map must offer to be raced.

use crate::keys::Key;
use crate::tally::Tally;

/// The hasher of every contender, unless its name says otherwise.
///
/// It is the keys that change from round to round, so a seed gives the same collisions again.
pub type Fold = foldhash::fast::FixedState;

/// What a map is told when it is made.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    /// The most threads that will use it at once.
    pub threads: usize,
    /// Entries to make room for: zero, unless the workload is about a presized map.
    pub capacity: usize,
}

/// A map that threads use through `&self`. Each call pins or locks afresh, and clones the key only if it must.
pub trait Shared: Sized + Send + Sync + 'static {
    /// The key. Values are always `u64`.
    type Key: Key;

    /// An empty map.
    fn new(setup: Setup) -> Self;
    /// The key's value.
    fn get(&self, key: &Self::Key) -> Option<u64>;
    /// Sets the key's value, and returns the one before.
    fn insert(&self, key: &Self::Key, value: u64) -> Option<u64>;
    /// Sets the value of a key that is present, and returns the one before.
    fn update(&self, key: &Self::Key, value: u64) -> Option<u64>;
    /// Removes the key, and returns its value.
    fn remove(&self, key: &Self::Key) -> Option<u64>;
    /// The number of entries, once all is quiet.
    fn count(&self) -> usize;

    /// Looks up all of `keys`.
    #[inline]
    fn get_all(&self, keys: &[Self::Key], tally: &mut Tally) {
        keys.iter().for_each(|key| tally.read(key, self.get(key)));
    }

    /// Adds an entry before the race starts.
    fn load(&mut self, key: &Self::Key, value: u64) {
        self.insert(key, value);
    }

    /// The keys in the map's own order, if it takes part in the workload that moves entries.
    fn keys(&self) -> Option<Vec<Self::Key>> {
        None
    }
}

/// A map that each thread uses through a handle of its own. Every [`Shared`] map is one.
///
/// The methods mean what those of [`Shared`] do.
pub trait Map: Sized + Send + Sync + 'static {
    /// The key.
    type Key: Key;

    /// An empty map.
    fn create(setup: Setup) -> Self;
    /// The calling thread's handle.
    fn handle(&self) -> impl Handle<Self::Key>;
    /// The number of entries.
    fn entries(&self) -> usize;

    /// Adds entries before the race starts.
    fn fill(&mut self, keys: &[Self::Key]) {
        let mut handle = self.handle();
        for key in keys {
            handle.insert(key, key.first_value());
        }
    }

    /// The keys in the map's own order.
    fn order(&self) -> Option<Vec<Self::Key>> {
        None
    }
}

/// One thread's way into a [`Map`]. The methods mean what those of [`Shared`] do.
pub trait Handle<K: Key> {
    /// The key's value.
    fn get(&mut self, key: &K) -> Option<u64>;
    /// Sets the key's value.
    fn insert(&mut self, key: &K, value: u64) -> Option<u64>;
    /// Sets the value of a key that is present.
    fn update(&mut self, key: &K, value: u64) -> Option<u64>;
    /// Removes the key.
    fn remove(&mut self, key: &K) -> Option<u64>;

    /// Looks up all of `keys`.
    #[inline]
    fn get_all(&mut self, keys: &[K], tally: &mut Tally) {
        keys.iter().for_each(|key| tally.read(key, self.get(key)));
    }
}

impl<M: Shared> Map for M {
    type Key = M::Key;

    fn create(setup: Setup) -> Self {
        M::new(setup)
    }

    fn handle(&self) -> impl Handle<M::Key> {
        Borrowed(self)
    }

    fn entries(&self) -> usize {
        self.count()
    }

    fn fill(&mut self, keys: &[M::Key]) {
        keys.iter().for_each(|key| self.load(key, key.first_value()));
    }

    fn order(&self) -> Option<Vec<M::Key>> {
        self.keys()
    }
}

struct Borrowed<'map, M>(&'map M);

impl<M: Shared> Handle<M::Key> for Borrowed<'_, M> {
    #[inline(always)]
    fn get(&mut self, key: &M::Key) -> Option<u64> {
        self.0.get(key)
    }

    #[inline(always)]
    fn insert(&mut self, key: &M::Key, value: u64) -> Option<u64> {
        self.0.insert(key, value)
    }

    #[inline(always)]
    fn update(&mut self, key: &M::Key, value: u64) -> Option<u64> {
        self.0.update(key, value)
    }

    #[inline(always)]
    fn remove(&mut self, key: &M::Key) -> Option<u64> {
        self.0.remove(key)
    }

    #[inline(always)]
    fn get_all(&mut self, keys: &[M::Key], tally: &mut Tally) {
        self.0.get_all(keys, tally);
    }
}
