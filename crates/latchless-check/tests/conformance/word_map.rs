//! The methods and key types of `WordMap` that the dynamic interface hides.

use std::cmp::{Ordering, Reverse};
use std::fmt::Debug;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddrV4};
use std::num::{NonZero, Saturating, Wrapping};

use latchless_check::subject::{Hashing, NumberKey};
use latchless_check::{for_each_made_by, for_each_word_map};
use latchless_core::{Word, WordAlgorithm, WordKey, WordMap};
use latchless_hatrack::Digest;

use crate::cases::{HASHINGS, sorted};

#[test]
fn the_typed_methods_return_what_they_promise() {
    fn check<A: WordAlgorithm<K::Bits>, K: NumberKey>() {
        let mut map = WordMap::<A, K, u64>::builder().capacity(500).hasher(Hashing::Mixed).build();
        let (one, two) = (K::wrap(1), K::wrap(2));
        assert!(map.is_empty() && !map.contains_key(&one) && map.capacity() >= 500);
        assert_eq!(map.compare_exchange(one, 0, 5), Err(None));
        assert_eq!([map.try_insert(one, 10), map.try_insert(one, 11)], [Ok(10), Err(10)]);
        assert_eq!([map.compare_exchange(one, 9, 12), map.compare_exchange(one, 10, 12)], [Err(Some(10)), Ok(10)]);
        assert_eq!([map.get_or_insert(one, 13), map.get_or_insert_with(one, || panic!("it is present"))], [12, 12]);
        assert_eq!([map.get_or_insert_with(two, || 20), map.get_or_insert(K::wrap(3), 30)], [20, 30]);
        assert!(map.contains_key(&two) && !map.is_empty());
        assert_eq!((sorted(map.keys().map(K::number)), sorted(map.values())), (vec![1, 2, 3], vec![12, 20, 30]));

        let numbers = |(key, value): (K, u64)| (key.number(), value);
        let drained = map.drain();
        assert_eq!(drained.len(), 3);
        assert!(map.is_empty() && map.get(&one).is_none() && map.capacity() >= 500);
        (0..1000).for_each(|key| assert_eq!(map.insert(K::wrap(key), key), None));
        assert_eq!(sorted(drained.map(numbers)), [(1, 12), (2, 20), (3, 30)]);
        assert_eq!(sorted(map.into_iter().map(numbers)), sorted((0..1000).map(|key| (key, key))));
    }
    for_each_word_map!(check);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Point(i16, i16);

impl Word for Point {
    fn to_word(self) -> u64 {
        u64::from(self.0.cast_unsigned()) << 48 | u64::from(self.1.cast_unsigned())
    }

    fn from_word(word: u64) -> Self {
        Self((word >> 48) as i16, word as i16)
    }
}

/// Each of `words`, which differ, is a key of its own and comes back as it went in.
fn round_trip<A: WordAlgorithm, W: Word + Eq + Debug>(words: &[W]) {
    let map = WordMap::<A, W, W, _>::with_hasher(Hashing::Mixed);
    let pairs = || words.iter().copied().zip(words.iter().copied().rev());
    pairs().for_each(|(key, value)| assert_eq!(map.insert(key, value), None, "{key:?}"));
    let entries: Vec<_> = map.into_iter().collect();
    assert!(entries.len() == words.len() && pairs().all(|pair| entries.contains(&pair)), "{entries:?}");
}

/// A word type is converted above the algorithm, so the algorithm's options add nothing here.
#[test]
fn every_word_type_is_a_key_and_a_value() {
    fn check<A: WordAlgorithm, K>() {
        let _: Option<K> = None;
        macro_rules! integers {
            ($($type:ty),*) => {$(
                let numbers = [<$type>::MIN, 1, 2, <$type>::MAX / 2, !1 ^ <$type>::MIN ^ 2, <$type>::MAX];
                round_trip::<A, $type>(&numbers);
                round_trip::<A, _>(&numbers.into_iter().filter_map(NonZero::new).collect::<Vec<_>>());
            )*};
        }
        integers!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);
        round_trip::<A, i8>(&[-1, 0]);
        round_trip::<A, i64>(&[-1, 0]);
        round_trip::<A, _>(&[()]);
        round_trip::<A, _>(&[false, true]);
        round_trip::<A, _>(&['\0', 'a', '\u{d7ff}', '\u{e000}', char::MAX]);
        round_trip::<A, _>(&[Ordering::Less, Ordering::Equal, Ordering::Greater]);
        let ips = [Ipv4Addr::UNSPECIFIED, Ipv4Addr::LOCALHOST, Ipv4Addr::BROADCAST];
        round_trip::<A, _>(&ips);
        round_trip::<A, _>(ips.map(|ip| [0, u16::MAX].map(|port| SocketAddrV4::new(ip, port))).as_flattened());
        round_trip::<A, _>(&[(0, 0), (0, u32::MAX), (u32::MAX, 0), (u32::MAX, u32::MAX)]);
        round_trip::<A, _>(&[(0_i8, 0_i32), (0, -1), (-1, 0), (-1, -1), (i8::MIN, i32::MIN)]);
        let minus_one = NonZero::new(-1_i16).unwrap();
        round_trip::<A, _>(&[(Ordering::Less, minus_one), (Ordering::Greater, NonZero::<i16>::MIN)]);
        round_trip::<A, _>(&[None, Some(0), Some(-1), Some(i32::MAX)]);
        round_trip::<A, _>(&[0, 1, -1, i64::MIN].map(NonZero::new));
        round_trip::<A, _>(&[0, u64::MAX].map(|number| Reverse(Wrapping(Saturating(number)))));
        round_trip::<A, [u8; 6]>(&[[0; 6], [255; 6], [1, 2, 3, 4, 5, 6], [6, 5, 4, 3, 2, 1]]);
        round_trip::<A, [u32; 2]>(&[[0, 0], [0, !0], [!0, 0], [!0, !0]]);
        round_trip::<A, _>(&[Point(0, 0), Point(-1, 0), Point(0, -1), Point(-1, -1)]);
    }
    for_each_made_by!(word_map | snapshot_word_map except hatrack_digests, hatrack_words_lock_free => check);
}

#[test]
fn floats_are_values_and_are_compared_by_their_bits() {
    fn check<A: WordAlgorithm<K::Bits>, K: NumberKey>() {
        let key = K::wrap(0);
        let doubles = WordMap::<A, K, f64, _>::with_hasher(Hashing::Mixed);
        doubles.insert(key, -0.0);
        assert!(doubles.compare_exchange(key, 0.0, 1.0).is_err());
        assert!(doubles.compare_exchange(key, -0.0, f64::from_bits(u64::MAX)).is_ok());
        assert!(doubles.compare_exchange(key, f64::from_bits(u64::MAX), f64::INFINITY).is_ok());
        assert_eq!(doubles.get(&key), Some(f64::INFINITY));

        let singles = WordMap::<A, K, f32, _>::with_hasher(Hashing::Mixed);
        for bits in [0, 1, 1 << 31, f32::MAX.to_bits(), u32::MAX] {
            singles.insert(key, f32::from_bits(bits));
            assert_eq!(singles.get(&key).map(f32::to_bits), Some(bits));
        }
    }
    for_each_word_map!(check);
}

/// The word maps find their flag bits by not storing some of the key's.
#[test]
fn every_bit_of_a_key_and_of_a_value_counts() {
    fn check<A: WordAlgorithm<K::Bits>, K: NumberKey>() {
        let patterns = sorted((0..64).flat_map(|bit| [1 << bit, !(1 << bit)]).chain([0, u64::MAX]));
        for hashing in HASHINGS {
            let map = WordMap::<A, K, u64, _>::with_hasher(hashing);
            patterns.iter().for_each(|&bits| assert_eq!(map.insert(K::wrap(bits), !bits), None));
            patterns.iter().for_each(|&bits| assert_eq!(map.get(&K::wrap(bits)), Some(!bits)));
            assert_eq!(sorted(map.keys().map(K::number)), patterns);
        }
    }
    for_each_word_map!(check);
}

#[test]
fn any_128_bits_are_a_key() {
    fn check<K: WordKey<Bits = u128> + Ord + Debug>(key: fn(u128) -> K) {
        let halves = [u128::from(u64::MAX), !u128::from(u64::MAX)];
        let patterns = (0..128).flat_map(|bit| [1 << bit, !(1 << bit)]).chain([0, u128::MAX]).chain(halves);
        let items = || patterns.clone().map(key).zip(0..);
        for hashing in HASHINGS {
            let map = latchless_hatrack::WordMap::<K, u64, _>::with_hasher(hashing);
            items().for_each(|(key, item)| assert_eq!(map.insert(key, item), None, "{key:?}"));
            assert_eq!(sorted(map.iter()), sorted(items()));
            items().for_each(|(key, item)| assert_eq!(map.remove(&key), Some(item), "{key:?}"));
            assert_eq!((map.get(&key(0)), map.len()), (None, 0));
        }
    }
    check(Digest::new);
    check(|bits| bits);
    check(u128::cast_signed);
    check(Ipv6Addr::from_bits);
    check(u128::to_le_bytes);
    check(|bits| (bits as u64, (bits >> 64) as u64));
}

/// The digests are those that the reference implementation of xxHash gives.
#[test]
fn a_digest_of_bytes_is_xxh3_128() {
    assert_eq!(Digest::of([]).to_string(), "99aa06d3014798d86001c324468d497f");
    assert_eq!(Digest::of("abc").to_string(), "06b05ab6733a618578af5f94892f3950");
    assert_eq!(Digest::of([7; 5000]).to_string(), "3229d9bda5e7b07106dd4a19ef82fbe3");
}
