//! The hashers that the checks choose from.

use std::hash::{BuildHasher, Hasher};

use latchless_core::raw::{GOLDEN, fold};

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
