//! What the two words of a [`Packed`](super::Packed) slot stand for.

use latchless_core::raw::GOLDEN;

use crate::order::Nonce;
use crate::{Item, Record};

const GOLDEN_INVERSE: u64 = 0xf1de_83e1_9937_733d;
const _: () = assert!(GOLDEN.wrapping_mul(GOLDEN_INVERSE) == 1);

/// A key and an item as a word each. Each `unpack` undoes its `pack`.
pub trait Packing: 'static {
    /// What a slot belongs to.
    type Key: Copy;
    /// What a live slot holds.
    type Item: Item;

    /// Four, if the two low bits of a key's word choose a region. One, if they are always zero.
    const REGIONS: usize;

    /// The word of a key, in a table with this `salt`.
    fn pack_key(key: Self::Key, salt: u64) -> u64;
    /// The key of a word.
    fn unpack_key(word: u64, salt: u64) -> Self::Key;
    /// See [`Layout::stir`](super::Layout::stir).
    fn stir(id: u64, salt: u64) -> u64;
    /// The word of an item.
    fn pack_item(item: Self::Item) -> u64;
    /// The item of a word.
    fn unpack_item(word: u64) -> Self::Item;
}

/// A 64-bit key and a 64-bit value, with every pattern of each allowed.
///
/// The key is scrambled, reversibly. Two bits of the result choose one of four regions and so need not be stored.
pub enum Scrambled {}

impl Packing for Scrambled {
    type Key = u64;
    type Item = u64;

    const REGIONS: usize = 4;

    #[inline(always)]
    fn pack_key(key: u64, salt: u64) -> u64 {
        // The top bits of a product depend on all the bits of the key.
        (key ^ salt).wrapping_mul(GOLDEN).rotate_left(2)
    }

    #[inline(always)]
    fn unpack_key(word: u64, salt: u64) -> u64 {
        word.rotate_right(2).wrapping_mul(GOLDEN_INVERSE) ^ salt
    }

    #[inline(always)]
    fn stir(id: u64, _: u64) -> u64 {
        id
    }

    #[inline(always)]
    fn pack_item(value: u64) -> u64 {
        value
    }

    #[inline(always)]
    fn unpack_item(word: u64) -> u64 {
        word
    }
}

/// The fingerprint of a hash, and a pointer to its entries: the second layout of Hatrack's text.
pub enum Hashed {}

impl Packing for Hashed {
    type Key = usize;
    type Item = Record;

    const REGIONS: usize = 1;

    #[inline(always)]
    fn pack_key(fingerprint: usize, _: u64) -> u64 {
        fingerprint as u64
    }

    #[inline(always)]
    fn unpack_key(word: u64, _: u64) -> usize {
        word as usize
    }

    #[inline(always)]
    fn stir(_: u64, salt: u64) -> u64 {
        salt
    }

    #[inline(always)]
    fn pack_item(record: Record) -> u64 {
        record.to_word()
    }

    #[inline(always)]
    fn unpack_item(word: u64) -> Record {
        Record::from_word(word, Nonce::NONE)
    }
}
