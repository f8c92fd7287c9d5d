//! A word map that frees its tables by counting, as the paper does, and not by epochs.

mod access;
mod migrate;
mod shorthand;
mod tables;

use std::error::Error;
use std::fmt;
use std::hash::BuildHasher;
use std::marker::PhantomData;

pub use access::Access;
use latchless_core::raw::{Census, SelfWrites};
use latchless_core::{Word, WordState};
use latchless_open::Seed;
use latchless_reclaim::sync::{AtomicU128, AtomicUsize, Ordering};

use self::tables::Tables;

/// A [`WordMap`](crate::WordMap) for a fixed number P of threads, whose memory stays bounded when one of them stalls.
///
/// In a `WordMap`, a thread that sleeps in the middle of an operation keeps every
/// later table from being freed. Here it holds back at most two, and there are never
/// more than 2P. In return each thread needs a handle, reads are lock-free, not wait-free, and the map is one table,
/// of up to six billion entries, which a write may have to copy whole.
///
/// ```
/// let map = latchless_ggh::CountedWordMap::<u32, u64>::new(2);
/// let (mut first, mut second) = (map.access()?, map.access()?);
/// assert!(map.access().is_err());
///
/// first.insert(7, 1);
/// assert_eq!(second.update(7, |count| count + 1), Some(2));
/// # Ok::<(), latchless_ggh::TooManyThreads>(())
/// ```
pub struct CountedWordMap<K, V, S = WordState> {
    tables: Tables,
    seed: Seed,
    census: Census,
    self_writes: SelfWrites,
    /// How many handles are out.
    handles: AtomicUsize,
    hasher: S,
    contents: PhantomData<std::cell::Cell<(K, V)>>,
}

// SAFETY: all but the hasher is atomic, and only copies of keys and values go in and come out.
unsafe impl<K: Send, V: Send, S: Sync> Sync for CountedWordMap<K, V, S> {}

// A panic leaves every key either written or not.
impl<K, V, S: std::panic::RefUnwindSafe> std::panic::RefUnwindSafe for CountedWordMap<K, V, S> {}

impl<K: Word + Eq, V: Word> CountedWordMap<K, V> {
    /// An empty map that up to `threads` threads can use at once.
    ///
    /// # Panics
    ///
    /// If `threads` is zero.
    pub fn new(threads: usize) -> Self {
        Self::with_hasher(threads, WordState::new())
    }

    /// As [`new`](Self::new), with room for about `capacity` entries. It will not shrink below that by itself.
    ///
    /// # Panics
    ///
    /// If `threads` is zero, or no table can be that large.
    pub fn with_capacity(threads: usize, capacity: usize) -> Self {
        Self::with_capacity_and_hasher(threads, capacity, WordState::new())
    }
}

impl<K: Word + Eq, V: Word, S: BuildHasher> CountedWordMap<K, V, S> {
    /// As [`with_capacity`](Self::with_capacity), hashing with `hasher`.
    ///
    /// # Panics
    ///
    /// If `threads` is zero, or no table can be that large.
    pub fn with_capacity_and_hasher(threads: usize, capacity: usize, hasher: S) -> Self {
        let map = Self::with_hasher(threads, hasher);
        map.access().expect("a new map has a free place").reserve(capacity);
        map
    }
}

impl<K: Word + Eq, V: Word, S> CountedWordMap<K, V, S> {
    /// As [`new`](Self::new), hashing with `hasher`.
    ///
    /// # Panics
    ///
    /// If `threads` is zero.
    pub fn with_hasher(threads: usize, hasher: S) -> Self {
        assert!(threads > 0, "a CountedWordMap must be made for at least one thread");
        let tables = Tables::new(threads).unwrap_or_else(|error| error.raise());
        Self {
            tables,
            seed: Seed::new(),
            census: Census::new(),
            self_writes: SelfWrites::new(),
            handles: AtomicUsize::new(0),
            hasher,
            contents: PhantomData,
        }
    }

    /// A handle, through which one thread at a time reads and writes. Dropping it frees its place.
    ///
    /// Taking one writes to counters that all threads share, so keep it for many operations.
    ///
    /// # Errors
    ///
    /// If as many handles are out as the map was made for.
    pub fn access(&self) -> Result<Access<'_, K, V, S>, TooManyThreads> {
        let threads = self.threads();
        let mut out = self.handles.load(Ordering::Relaxed);
        while out < threads {
            // Pairs with the drop of a handle, whose place is free by then.
            match self.handles.compare_exchange(out, out + 1, Ordering::Acquire, Ordering::Relaxed) {
                Ok(_) => return Ok(Access::new(self)),
                Err(now) => out = now,
            }
        }
        Err(TooManyThreads { threads })
    }

    /// P: how many handles can be out at once.
    pub fn threads(&self) -> usize {
        self.tables.threads()
    }

    /// How many tables are allocated: the current one, and those that migrations and idle handles hold.
    pub fn tables(&self) -> usize {
        self.tables.allocated()
    }

    /// The number of entries. Exact when no write is under way. Otherwise it is close, and may be a little high:
    /// it counts every key that was inserted before the call and is not removed during it.
    pub fn len(&self) -> usize {
        self.census.count()
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The map's hasher.
    pub fn hasher(&self) -> &S {
        &self.hasher
    }

    /// Whether this machine has a 128-bit compare-and-swap.
    /// Where it does not, the map still works, but locks stand in for it.
    pub fn is_lock_free(&self) -> bool {
        AtomicU128::is_lock_free()
    }
}

/// Shows no entries: reading them takes a handle, which another thread might then be refused.
impl<K: Word + Eq, V: Word, S> fmt::Debug for CountedWordMap<K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CountedWordMap").field("threads", &self.threads()).field("len", &self.len()).finish()
    }
}

/// All the handles of a [`CountedWordMap`] are out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TooManyThreads {
    /// How many the map was made for.
    pub threads: usize,
}

impl fmt::Display for TooManyThreads {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "every handle of the map is in use: it was made for {}", self.threads)
    }
}

impl Error for TooManyThreads {}
