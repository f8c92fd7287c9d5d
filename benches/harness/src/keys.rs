//! The two types of key, and the endless numbered supply of them.

use std::fmt::{self, Debug};
use std::hash::Hash;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Which [`Key`] a race uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum KeyType {
    /// Scattered 64-bit integers
    #[value(alias = "int")]
    U64,
    /// Strings of 16 to 30 bytes
    String,
}

impl fmt::Display for KeyType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::U64 => "u64",
            Self::String => "string",
        })
    }
}

/// A type of key: `u64` or `String`.
pub trait Key: Clone + Ord + Hash + Debug + FromStr + Send + Sync + 'static {
    /// A key that no other `bits` give.
    fn from_bits(bits: u64) -> Self;

    /// A byte of the key. Each of its values ends in it, which exposes a read of another key's value.
    fn tag(&self) -> u8;

    /// The value that the key has when a race starts.
    #[inline(always)]
    fn first_value(&self) -> u64 {
        self.tag().into()
    }
}

impl Key for u64 {
    fn from_bits(bits: u64) -> Self {
        bits
    }

    #[inline(always)]
    fn tag(&self) -> u8 {
        *self as u8
    }
}

impl Key for String {
    fn from_bits(bits: u64) -> Self {
        let prefix = ["", "user:", "session/", "/api/v2/items/"][(bits >> 62) as usize];
        let mut key = Self::with_capacity(prefix.len() + 16);
        key.push_str(prefix);
        let digits: [u8; 16] = std::array::from_fn(|digit| b"0123456789abcdef"[(bits >> (4 * digit)) as usize & 15]);
        key.push_str(str::from_utf8(&digits).expect("digits are ASCII"));
        key
    }

    #[inline(always)]
    fn tag(&self) -> u8 {
        self.as_bytes().last().copied().unwrap_or(0)
    }
}

/// Distinct keys, by number.
pub(crate) enum Keys<K> {
    Generated { seed: u64 },
    Listed(Vec<K>),
}

impl<K: Key> Keys<K> {
    pub fn get(&self, number: usize) -> K {
        match self {
            Self::Generated { seed } => K::from_bits(scatter(scatter(*seed).wrapping_add(number as u64))),
            Self::Listed(keys) => keys[number].clone(),
        }
    }

    /// Shows the keys of `numbers` to `visit` a few at a time, so that they never take much memory.
    pub fn in_batches(&self, mut numbers: impl Iterator<Item = usize>, mut visit: impl FnMut(&[K])) {
        loop {
            let batch: Vec<K> = numbers.by_ref().take(256).map(|number| self.get(number)).collect();
            if batch.is_empty() {
                return;
            }
            visit(&batch);
        }
    }

    pub fn range(&self, numbers: Range<usize>) -> Vec<K> {
        numbers.map(|number| self.get(number)).collect()
    }
}

/// The output function of SplitMix64 (Steele, Lea and Flood). It is one-to-one.
pub(crate) fn scatter(number: u64) -> u64 {
    let bits = number.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn generated_keys_are_distinct_and_follow_the_seed() {
        let keys = |seed| Keys::<String>::Generated { seed }.range(0..5000);
        assert_eq!(keys(1), keys(1));
        assert_eq!([keys(1), keys(2)].concat().into_iter().collect::<HashSet<_>>().len(), 10_000);
        assert!(keys(1).iter().all(|key| (16..=30).contains(&key.len())));
    }
}
