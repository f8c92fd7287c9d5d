//! The default hasher of a `WordMap`, and the mixing that tables share.

use std::any::type_name;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};

use latchless_reclaim::sync;

/// 2⁶⁴ divided by the golden ratio: odd, and it spreads consecutive numbers evenly.
pub const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// Multiplies, and folds the high half of the product onto the low, so that each bit of `a` reaches both ends.
#[inline(always)]
pub fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

/// The hash of `key` for a table that [mixes its keys](crate::raw::WordTable::MIXES_KEYS). With a [`WordState`] that is
/// the hasher's seed, since the table's mix is as good as its own.
#[inline(always)]
pub fn hash_mixed_word<S: BuildHasher>(hasher: &S, key: impl Hash) -> u64 {
    // `TypeId` would need `S: 'static`. Nothing is cast, so a namesake could cost no more than its own mixing.
    if type_name::<S>() == type_name::<WordState>() { hasher.build_hasher().finish() } else { hasher.hash_one(key) }
}

/// A fast, randomly seeded hasher for integers: one multiplication a word.
///
/// The seed stops a list of colliding keys from being prepared in advance. It
/// does not stop an attacker who can watch the map's timing or order; against
/// one, use [`std::hash::RandomState`].
#[derive(Clone)]
pub struct WordState {
    seed: u64,
}

impl WordState {
    /// A hasher with a fresh random seed.
    pub fn new() -> Self {
        Self::with_seed(sync::seed())
    }

    /// A hasher with a seed of your choice, as a map in a `static` needs.
    pub const fn with_seed(seed: u64) -> Self {
        Self { seed }
    }
}

impl Default for WordState {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for WordState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WordState").finish_non_exhaustive()
    }
}

impl BuildHasher for WordState {
    type Hasher = WordHasher;

    #[inline(always)]
    fn build_hasher(&self) -> WordHasher {
        WordHasher { state: self.seed, seed: self.seed }
    }
}

/// The [`Hasher`] that [`WordState`] builds. Its output may change between releases.
#[derive(Clone)]
pub struct WordHasher {
    state: u64,
    seed: u64,
}

impl fmt::Debug for WordHasher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WordHasher").finish_non_exhaustive()
    }
}

impl Hasher for WordHasher {
    #[inline(always)]
    fn write_u64(&mut self, word: u64) {
        self.state = fold(self.state ^ word, GOLDEN).wrapping_add(self.seed);
    }

    #[inline(always)]
    fn write_u128(&mut self, words: u128) {
        self.write_u64(words as u64);
        self.write_u64((words >> 64) as u64);
    }

    #[inline(always)]
    fn write_u32(&mut self, word: u32) {
        self.write_u64(word.into());
    }

    #[inline(always)]
    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        let (words, rest) = bytes.as_chunks();
        words.iter().for_each(|&word| self.write_u64(u64::from_le_bytes(word)));
        // The leading one keeps trailing zero bytes apart from no bytes.
        self.write_u64(rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte)));
    }

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.state
    }
}
