//! A hasher for keys of any kind that is much faster than std's.

use std::fmt;
use std::hash::{BuildHasher, Hasher};

use latchless_reclaim::sync;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// A randomly seeded XXH3 hasher, from the `xxhash` feature.
///
/// XXH3 is not built to resist crafted collisions, whatever its seed. Where an attacker
/// chooses the keys, keep the default, [`std::hash::RandomState`].
///
/// ```
/// use latchless_ggh::{HashMap, Xxh3State};
///
/// let map = HashMap::with_hasher(Xxh3State::new());
/// map.pin().insert("apple", 1);
/// assert!(map.pin().contains_key("apple"));
/// ```
#[derive(Clone)]
pub struct Xxh3State(Xxh3Hasher);

impl Xxh3State {
    /// A hasher with a fresh random seed.
    pub fn new() -> Self {
        Self::with_seed(sync::seed())
    }

    /// A hasher with a seed of your choice, as a map in a `static` needs.
    pub const fn with_seed(seed: u64) -> Self {
        Self(Xxh3Hasher { state: seed })
    }
}

impl Default for Xxh3State {
    fn default() -> Self {
        Self::new()
    }
}

impl BuildHasher for Xxh3State {
    type Hasher = Xxh3Hasher;

    #[inline(always)]
    fn build_hasher(&self) -> Xxh3Hasher {
        self.0.clone()
    }
}

/// The [`Hasher`] that [`Xxh3State`] builds. Its output may change between releases.
///
/// Each write is hashed in one shot, seeded with the hash so far. XXH3's own streaming
/// state is over 500 bytes, and setting that up would cost more than hashing a short key.
#[derive(Clone)]
pub struct Xxh3Hasher {
    state: u64,
}

impl Hasher for Xxh3Hasher {
    #[inline(always)]
    fn write(&mut self, bytes: &[u8]) {
        self.state = xxh3_64_with_seed(bytes, self.state);
    }

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.state
    }
}

impl fmt::Debug for Xxh3State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Xxh3State").finish_non_exhaustive()
    }
}

impl fmt::Debug for Xxh3Hasher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Xxh3Hasher").finish_non_exhaustive()
    }
}
