//! The types that fit in a slot.

use std::hash::Hash;

/// A type of up to 64 bits, which a [`WordMap`](super::WordMap) can hold in place.
///
/// Two values are the same to the map when their words are. A word is only ever
/// turned back into the type that it came from, so a wrong implementation gives
/// wrong answers, and nothing worse.
///
/// These are words: integers, floats, `bool`, `char`, `()`, `Ordering`, `Ipv4Addr` and `SocketAddrV4`; `NonZero`s and
/// `Option`s of those; arrays of unsigned integers that fit; `Wrapping`, `Saturating` and `Reverse` of a word;
/// and any pair, or `Option`, of those of std's scalars that have up to 32 bits. An id of your own takes three lines:
///
/// ```
/// # use latchless_core::Word;
/// # #[derive(Clone, Copy, PartialEq, Eq)]
/// # struct UserId(u32);
/// impl Word for UserId {
///     fn to_word(self) -> u64 { self.0.to_word() }
///     fn from_word(word: u64) -> Self { Self(Word::from_word(word)) }
/// }
///
/// let last_seen = latchless_ggh::WordMap::new();
/// last_seen.insert(UserId(7), (std::net::Ipv4Addr::LOCALHOST, 443_u16));
/// assert_eq!(last_seen.get(&UserId(7)).unwrap().1, 443);
/// ```
pub trait Word: Copy {
    /// The value as 64 bits.
    fn to_word(self) -> u64;

    /// The value that gave `word`.
    fn from_word(word: u64) -> Self;
}

/// A key of a [`WordMap`](super::WordMap): any [`Word`] that is `Eq`, so not a float.
///
/// `latchless-hatrack` also takes keys of 128 bits: `u128`, `i128`, `Ipv6Addr`, `(u64, u64)`, and the `[u8; 16]` of a UUID.
///
/// ```
/// use std::net::Ipv6Addr;
///
/// let requests = latchless_hatrack::WordMap::new();
/// assert_eq!(requests.update_or_insert(Ipv6Addr::LOCALHOST, |count| count + 1, 1_u32), 1);
/// ```
pub trait WordKey: Copy {
    /// What is stored, hashed and compared.
    type Bits: Copy + Hash + Into<u128>;

    /// The key's bits.
    fn to_key_bits(self) -> Self::Bits;

    /// The key that gave `bits`.
    fn from_key_bits(bits: Self::Bits) -> Self;
}

impl<W: Word + Eq> WordKey for W {
    type Bits = u64;

    #[inline(always)]
    fn to_key_bits(self) -> u64 {
        self.to_word()
    }

    #[inline(always)]
    fn from_key_bits(bits: u64) -> Self {
        Self::from_word(bits)
    }
}
