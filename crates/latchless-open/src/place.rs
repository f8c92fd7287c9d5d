//! From a key to its store and its line.
//!
//! ```text
//!               63                        36 35    33 31                      0
//! mixed hash    │ home line ...             │ filter │ position ...           │
//! ```
//!
//! The home and the position are read from their top bits down, as far as the store or the directory is large.

use std::ops::Range;

use latchless_core::raw::{GOLDEN, fold};
use latchless_reclaim::sync::{AtomicUsize, Ordering};

/// Odd, and unrelated to [`GOLDEN`].
const MIXER: u64 = 0xd6e8_feb8_6659_fd93;

const GOLDEN_INVERSE: u64 = 0xf1de_83e1_9937_733d;
const _: () = assert!(GOLDEN.wrapping_mul(GOLDEN_INVERSE) == 1);

/// The map's hasher. Its type is erased, so that a migration is compiled once for all maps.
pub type Rehash<'a, K> = &'a dyn Fn(K) -> u64;

/// A key as a slot spells it.
pub trait Id: Copy + Eq + 'static {
    /// What it stands for.
    type Key: Copy;

    /// This many top bits of the mixed hash, up to two, depend on the key alone. They choose a *region* of a store's lines
    /// that the key never leaves, so they need not be stored.
    const REGION_BITS: u32 = 0;

    /// The place of a key in a table with this `seed`.
    fn place(key: Self::Key, hash: u64, seed: u64) -> Place<Self>;

    /// The key of a slot in `region`.
    fn key(self, region: usize, seed: u64) -> Self::Key;

    /// The place of a slot's key.
    #[inline]
    fn place_again(self, region: usize, seed: u64, rehash: Rehash<'_, Self::Key>) -> Place<Self> {
        let key = self.key(region, seed);
        Self::place(key, rehash(key), seed)
    }

    /// The first word of a chain or a detour in its slot.
    #[inline]
    fn header(self) -> usize {
        0
    }
}

/// A key in the terms of one table.
#[derive(Clone, Copy, Debug)]
pub struct Place<I> {
    /// The key as a slot spells it.
    pub id: I,
    /// See the picture above.
    pub mixed: u64,
}

impl<I> Place<I> {
    /// Chooses the store.
    #[inline]
    pub(crate) fn position(&self) -> u32 {
        self.mixed as u32
    }
}

/// The id of the entries that have one hash. It is mixed, so that its top bits make a good tag, and is neither zero nor
/// has any of the three low bits. Hashes that get the same one share a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fingerprint(pub usize);

impl Fingerprint {
    /// The fingerprint of a hash.
    #[inline]
    pub fn of(hash: u64) -> Self {
        Self((hash.wrapping_mul(GOLDEN) >> (u64::BITS - usize::BITS)) as usize & !0b111 | 0b1000)
    }

    /// The [`Rehash`] of a table of entries, which has no need of one.
    pub fn no_rehash(self) -> u64 {
        0
    }
}

impl Id for Fingerprint {
    type Key = Self;

    #[inline]
    fn place(id: Self, _: u64, seed: u64) -> Place<Self> {
        Place { id, mixed: fold(id.0 as u64 ^ seed, MIXER) }
    }

    #[inline]
    fn key(self, _: usize, _: u64) -> Self {
        self
    }

    #[inline]
    fn place_again(self, _: usize, seed: u64, _: Rehash<'_, Self>) -> Place<Self> {
        Self::place(self, 0, seed)
    }

    #[inline]
    fn header(self) -> usize {
        self.0
    }
}

/// The id of a 64-bit key, of which every pattern is allowed. Its two low bits are zero, and free for a slot's state.
///
/// The key is mixed reversibly. That is a good hash by itself, so the map's hasher may give a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scrambled(pub u64);

impl Id for Scrambled {
    type Key = u64;

    const REGION_BITS: u32 = 2;

    #[inline]
    fn place(key: u64, hash: u64, seed: u64) -> Place<Self> {
        let product = (key ^ seed).wrapping_mul(GOLDEN);
        let scrambled = (product ^ product >> 32).wrapping_mul(GOLDEN);
        Place { id: Self(scrambled << Self::REGION_BITS), mixed: scrambled ^ hash >> Self::REGION_BITS }
    }

    #[inline]
    fn key(self, region: usize, seed: u64) -> u64 {
        let folded = (self.0 | region as u64).rotate_right(Self::REGION_BITS).wrapping_mul(GOLDEN_INVERSE);
        (folded ^ folded >> 32).wrapping_mul(GOLDEN_INVERSE) ^ seed
    }
}

/// What a table mixes into every hash. It follows from the first key and its hash. So a hasher with no seed gives the
/// same order in every run, and yet a map that is filled in the order of another does not fill from one end.
///
/// Zero until the first insert, and constant after. The exchange pairs with the load: both are `SeqCst`, since a call
/// that finds zero is linearized there.
#[derive(Default)]
pub struct Seed(AtomicUsize);

impl Seed {
    /// The seed of a table that has never had a key.
    pub const fn new() -> Self {
        Self(AtomicUsize::new(0))
    }

    /// Zero if the table has never had a key.
    #[inline]
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::SeqCst) as u64
    }

    /// Takes the seed that follows from this key, unless there is one. Returns the one that stands.
    #[cold]
    pub fn derive<I: Id>(&self, key: I::Key, hash: u64) -> u64 {
        self.set(fold(I::place(key, hash, MIXER).mixed, GOLDEN))
    }

    pub(crate) fn set(&self, seed: u64) -> u64 {
        let seed = seed as usize | 1;
        self.0.compare_exchange(0, seed, Ordering::SeqCst, Ordering::SeqCst).err().unwrap_or(seed) as u64
    }
}

/// All positions.
pub(crate) const POSITIONS: Range<u64> = 0..1 << u32::BITS;

/// The positions of one store: those that share their top `depth` bits with `first`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) first: u32,
    pub(crate) depth: u32,
}

impl Span {
    pub(crate) const WHOLE: Self = Self { first: 0, depth: 0 };

    /// The most times that a span is halved.
    pub(crate) const DEEPEST: u32 = 28;

    pub(crate) fn last(self) -> u32 {
        self.first | u32::MAX >> self.depth
    }

    pub(crate) fn end(self) -> u64 {
        u64::from(self.last()) + 1
    }

    /// The bit that tells its halves apart.
    #[inline]
    pub(crate) fn halving_bit(self) -> u32 {
        1 << (u32::BITS - 1 - self.depth)
    }

    pub(crate) fn halves(self) -> [Self; 2] {
        [0, self.halving_bit()].map(|bit| Self { first: self.first | bit, depth: self.depth + 1 })
    }
}
