//! The types that fit in a slot.

use std::hash::Hash;
use std::num::NonZero;

/// A type of up to 64 bits, which a [`WordMap`](super::WordMap) can hold in place.
///
/// Two values are the same to the map when their words are. A word is only ever
/// turned back into the type that it came from, so a wrong implementation gives
/// wrong answers, and nothing worse.
///
/// ```
/// use latchless_core::Word;
///
/// #[derive(Clone, Copy, PartialEq, Eq)]
/// struct UserId(u32);
///
/// impl Word for UserId {
///     fn to_word(self) -> u64 {
///         self.0.to_word()
///     }
///
///     fn from_word(word: u64) -> Self {
///         Self(u32::from_word(word))
///     }
/// }
/// ```
pub trait Word: Copy {
    /// The value as 64 bits.
    fn to_word(self) -> u64;

    /// The value that gave `word`.
    fn from_word(word: u64) -> Self;
}

/// A key of a [`WordMap`](super::WordMap): any [`Word`] that is `Eq`, so not a float.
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

macro_rules! word {
    ($type:ty, |$value:pat_param| $to:expr, |$word:pat_param| $from:expr) => {
        impl Word for $type {
            #[inline(always)]
            fn to_word(self) -> u64 {
                let $value = self;
                $to
            }

            #[inline(always)]
            fn from_word($word: u64) -> Self {
                $from
            }
        }
    };
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        word!($type, |value| value as u64, |word| word as $type);
        word!(NonZero<$type>, |value| value.get() as u64, |word| Self::new(word as $type).expect("the word of a `NonZero`"));
    )*};
}

integers!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);
word!((), |()| 0, |_| {});
word!(bool, |value| value.into(), |word| word != 0);
word!(char, |value| value.into(), |word| char::from_u32(word as u32).expect("the word of a `char`"));
word!(f32, |value| value.to_bits().into(), |word| f32::from_bits(word as u32));
word!(f64, |value| value.to_bits(), |word| f64::from_bits(word));
