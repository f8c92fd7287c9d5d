//! The identity of a `DigestMap`'s item.

use std::fmt;

use latchless_core::WordKey;

/// A 128-bit digest, which stands for the data that it was made from.
///
/// Any `u128` is a digest, zero too. Data with equal digests are the same key. By chance
/// that is all but impossible, but **XXH3 does not resist crafted collisions**, whatever its seed.
///
/// | The data | Make the digest with |
/// |---|---|
/// | is your own | [`of`](Self::of), or [`seeded`](Self::seeded) to keep kinds of data or runs apart |
/// | is chosen by others, who never learn your key | `keyed`, from the `siphash` feature |
/// | is chosen by others, and any key would be public | a cryptographic hash, and [`new`](Self::new) |
///
/// Each gives the same digest on every platform and in every release, so digests can be stored. Use one way for all
/// the keys of a map.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest(u128);

impl Digest {
    /// The XXH3-128 hash of `bytes`, with no seed.
    pub fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self(xxhash_rust::xxh3::xxh3_128(bytes.as_ref()))
    }

    /// The XXH3-128 hash of `bytes`, with `seed`. With a seed of zero it is [`of`](Self::of).
    ///
    /// ```
    /// use latchless_hatrack::Digest;
    ///
    /// assert_ne!(Digest::seeded(1, "index.html"), Digest::seeded(2, "index.html"));
    /// ```
    pub fn seeded(seed: u64, bytes: impl AsRef<[u8]>) -> Self {
        Self(xxhash_rust::xxh3::xxh3_128_with_seed(bytes.as_ref(), seed))
    }

    /// A digest that was computed elsewhere.
    pub const fn new(digest: u128) -> Self {
        Self(digest)
    }

    /// The digest as a number.
    pub const fn get(self) -> u128 {
        self.0
    }
}

impl From<u128> for Digest {
    fn from(digest: u128) -> Self {
        Self(digest)
    }
}

impl From<Digest> for u128 {
    fn from(digest: Digest) -> Self {
        digest.0
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

impl fmt::Debug for Digest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Digest({self})")
    }
}

impl WordKey for Digest {
    type Bits = u128;

    #[inline(always)]
    fn to_key_bits(self) -> u128 {
        self.0
    }

    #[inline(always)]
    fn from_key_bits(bits: u128) -> Self {
        Self(bits)
    }
}
