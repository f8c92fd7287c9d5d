//! The identity of a `DigestMap`'s item.

use std::fmt;

use latchless_core::WordKey;

/// A 128-bit digest, which stands for the data that it was made from.
///
/// Any `u128` is a digest, zero too. Data with equal digests are the same key. By chance
/// that is all but impossible, but **XXH3 does not resist crafted collisions**. If
/// the data may come from an attacker, make the digest from a cryptographic hash.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Digest(u128);

impl Digest {
    /// The XXH3-128 hash of `bytes`, with no seed.
    pub fn of(bytes: impl AsRef<[u8]>) -> Self {
        Self(xxhash_rust::xxh3::xxh3_128(bytes.as_ref()))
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
