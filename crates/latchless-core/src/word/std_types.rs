//! The types of std that are words, or keys of 128 bits.

use std::cmp::{Ordering, Reverse};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddrV4};
use std::num::{NonZero, Saturating, Wrapping};

use super::{Word, WordKey};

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
word!(Ordering, |value| value as u64, |word| (word as i8).cmp(&0));
word!(Ipv4Addr, |address| address.to_bits().into(), |word| Self::from_bits(word as u32));
word!(SocketAddrV4, |address| (*address.ip(), address.port()).to_word(), |word| {
    let (ip, port) = Word::from_word(word);
    Self::new(ip, port)
});

mod sealed {
    /// A word that the low 32 bits of its word are enough to give back.
    #[diagnostic::on_unimplemented(message = "`{Self}` does not fit in half a word")]
    pub trait Half: super::Word {}
}

use sealed::Half;

macro_rules! halves {
    ($($type:ty),*) => {$( impl Half for $type {} )*};
}

halves!(u8, u16, u32, i8, i16, i32, f32, (), bool, char, Ordering, Ipv4Addr);
halves!(NonZero<u8>, NonZero<u16>, NonZero<u32>, NonZero<i8>, NonZero<i16>, NonZero<i32>);

const LOW_HALF: u64 = u32::MAX as u64;

impl<A: Half, B: Half> Word for (A, B) {
    #[inline(always)]
    fn to_word(self) -> u64 {
        self.0.to_word() << 32 | self.1.to_word() & LOW_HALF
    }

    #[inline(always)]
    fn from_word(word: u64) -> Self {
        (A::from_word(word >> 32), B::from_word(word & LOW_HALF))
    }
}

impl<T: Half> Word for Option<T> {
    #[inline(always)]
    fn to_word(self) -> u64 {
        self.map_or(0, |value| (true, value).to_word())
    }

    #[inline(always)]
    fn from_word(word: u64) -> Self {
        (word != 0).then(|| <(bool, T)>::from_word(word).1)
    }
}

macro_rules! optional {
    ($($type:ty),*) => {$(
        word!(Option<NonZero<$type>>, |value| value.map_or(0, Word::to_word), |word| NonZero::new(word as $type));
    )*};
}

optional!(u64, usize, i64, isize);

macro_rules! wrappers {
    ($($wrapper:ident),*) => {$(
        impl<T: Word> Word for $wrapper<T> {
            #[inline(always)]
            fn to_word(self) -> u64 {
                self.0.to_word()
            }

            #[inline(always)]
            fn from_word(word: u64) -> Self {
                Self(T::from_word(word))
            }
        }
    )*};
}

wrappers!(Wrapping, Saturating, Reverse);

macro_rules! arrays {
    ($type:ty: $($len:literal)*) => {$(
        word!(
            [$type; $len],
            |items| items.into_iter().rfold(0, |word, item| word << <$type>::BITS | u64::from(item)),
            |word| std::array::from_fn(|index| (word >> (index as u32 * <$type>::BITS)) as $type)
        );
    )*};
}

arrays!(u8: 1 2 3 4 5 6 7 8);
arrays!(u16: 1 2 3 4);
arrays!(u32: 1 2);

macro_rules! wide_key {
    ($type:ty, |$key:pat_param| $to:expr, |$bits:pat_param| $from:expr) => {
        impl WordKey for $type {
            type Bits = u128;

            #[inline(always)]
            fn to_key_bits(self) -> u128 {
                let $key = self;
                $to
            }

            #[inline(always)]
            fn from_key_bits($bits: u128) -> Self {
                $from
            }
        }
    };
}

wide_key!(u128, |key| key, |bits| bits);
wide_key!(i128, |key| key.cast_unsigned(), |bits| bits.cast_signed());
wide_key!(Ipv6Addr, |address| address.to_bits(), |bits| Self::from_bits(bits));
wide_key!([u8; 16], |bytes| u128::from_be_bytes(bytes), |bits| bits.to_be_bytes());
wide_key!((u64, u64), |(high, low)| u128::from(high) << 64 | u128::from(low), |bits| (
    (bits >> 64) as u64,
    bits as u64
));
