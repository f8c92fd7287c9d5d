//! Keys and values that stand for numbers.

use std::hash::Hash;
use std::net::Ipv6Addr;

use latchless_core::WordKey;
use latchless_hatrack::Digest;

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

/// As for a [`Digest`].
impl NumberKey for Ipv6Addr {
    fn wrap(number: u64) -> Self {
        Self::from_bits(Digest::wrap(number).get())
    }

    fn number(self) -> u64 {
        Digest::new(self.to_bits()).number()
    }
}

impl NumberKey for (u32, i32) {
    fn wrap(number: u64) -> Self {
        ((number >> 32) as u32, number as i32)
    }

    fn number(self) -> u64 {
        u64::from(self.0) << 32 | u64::from(self.1.cast_unsigned())
    }
}
