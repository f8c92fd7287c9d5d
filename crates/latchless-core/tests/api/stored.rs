//! The `serde` feature. JSON stands for the text formats, and CBOR for those that write a length first.

use std::collections::{BTreeMap, HashMap as StdMap, HashSet as StdSet};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddrV4};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use latchless_core::{Algorithm, HashMap, HashSet, Snapshots, Word, WordAlgorithm, WordKey, WordMap};
use latchless_hatrack::{Digest, DigestMap, Hatrack, OrderedHashMap, OrderedHashSet};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::allocated::within_a_few_megabytes;
use crate::doubles;

on_every_variant!(std_reads_ours_and_we_read_std, declared_lengths_are_doubted, lengths_match_under_writers);
on_snapshot_variants!(snapshots_are_stored_as_they_were);
on_word_variants!(word_maps_are_plain_maps);

fn cbor(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).unwrap();
    bytes
}

/// Reads one value, which must take up all of `bytes`.
fn from_cbor<T: DeserializeOwned>(mut bytes: &[u8]) -> T {
    let value = ciborium::from_reader(&mut bytes).unwrap();
    assert!(bytes.is_empty(), "there were more entries than were declared");
    value
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap()
}

#[track_caller]
fn assert_reads_as<T: DeserializeOwned + PartialEq>(written: &impl Serialize, expected: &T) {
    assert!(from_cbor::<T>(&cbor(written)) == *expected);
    assert!(serde_json::from_str::<T>(&json(written)).unwrap() == *expected);
}

fn std_reads_ours_and_we_read_std<A: Algorithm>() {
    for count in [0, 1, 300] {
        let (ours, std) =
            (HashMap::<A, u64, u64>::from_iter(doubles(count)), StdMap::<_, _>::from_iter(doubles(count)));
        assert_reads_as(&ours, &std);
        assert_reads_as(&std, &ours);
        let (ours, std) = (HashSet::<A, u64>::from_iter(0..count), StdSet::<_>::from_iter(0..count));
        assert_reads_as(&ours, &std);
        assert_reads_as(&std, &ours);
    }
    let repeated: HashMap<A, u64, u64> = serde_json::from_str(r#"{"1": 1, "1": 2}"#).unwrap();
    assert_eq!(repeated, HashMap::from([(1, 2)]));
    let error = serde_json::from_str::<HashMap<A, u64, u64>>("[1]").unwrap_err();
    assert!(error.to_string().contains("expected a map"), "{error}");
}

const MAP: u8 = 0xbb;
const SEQUENCE: u8 = 0x9b;

/// Reads a header that declares 2³² items, and brings none or just a few.
fn assert_refuses_short_input<T: DeserializeOwned>(kind: u8) {
    for items in [&[][..], &[1, 2, 3, 4]] {
        let bytes = [&[kind][..], &(1_u64 << 32).to_be_bytes(), items].concat();
        assert!(within_a_few_megabytes(|| ciborium::from_reader::<T, _>(&bytes[..])).is_err());
    }
}

fn declared_lengths_are_doubted<A: Algorithm>() {
    assert_refuses_short_input::<HashMap<A, u64, u64>>(MAP);
    assert_refuses_short_input::<HashSet<A, u64>>(SEQUENCE);
}

/// Runs `check` many times, while another thread has `write` add and remove keys from 100 up.
fn while_writing(write: impl Fn(u64, bool) + Sync, check: impl Fn()) {
    struct Stop<'a>(&'a AtomicBool);

    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    let stopped = AtomicBool::new(false);
    thread::scope(|scope| {
        let _stop = Stop(&stopped);
        scope.spawn(|| {
            let steps = (0_u64..).take_while(|_| !stopped.load(Ordering::Relaxed));
            steps.for_each(|step| write(100 + step % 200, step % 400 < 200));
        });
        (0..300).for_each(|_| check());
    });
}

fn assert_has_the_permanent_entries(bytes: &[u8]) {
    assert!(from_cbor::<BTreeMap<u64, u64>>(bytes).into_iter().take(100).eq(doubles(100)));
}

/// Removes every key of its map when it is serialized: a writer that always gets in between.
struct Clears<A: Algorithm>(std::rc::Weak<HashMap<A, u64, Self>>);

impl<A: Algorithm> Serialize for Clears<A> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.upgrade().unwrap().pin().clear();
        serializer.serialize_u64(0)
    }
}

fn lengths_match_under_writers<A: Algorithm>() {
    let map = std::rc::Rc::new_cyclic(|map| (0..10).map(|key| (key, Clears::<A>(map.clone()))).collect());
    assert_eq!(from_cbor::<BTreeMap<u64, u64>>(&cbor(&*map)).len(), 10);

    let (map, set) = (HashMap::<A, u64, u64>::from_iter(doubles(100)), HashSet::<A, u64>::from_iter(0..100));
    let write = |key, present| {
        if present {
            map.pin().insert(key, 0);
            set.pin().insert(key);
        } else {
            map.pin().remove(&key);
            set.pin().remove(&key);
        }
    };
    while_writing(write, || {
        assert_has_the_permanent_entries(&cbor(&map));
        assert_eq!(from_cbor::<Vec<u64>>(&cbor(&set)).iter().filter(|&&key| key < 100).count(), 100);
    });
}

fn snapshots_are_stored_as_they_were<A: Snapshots>() {
    let (map, set) = (HashMap::<A, u64, u64>::from([(1, 2)]), HashSet::<A, u64>::from([1]));
    let (map, set) = (map.pin(), set.pin());
    let snapshots = (map.snapshot(), set.snapshot());
    map.clear();
    set.clear();
    assert_eq!(json(&snapshots), r#"[{"1":2},[1]]"#);
    assert_eq!(json(&(&map, &set)), "[{},[]]");
}

fn word_maps_are_plain_maps<A: WordAlgorithm>() {
    let (ours, std) = (WordMap::<A, u64, u64>::from_iter(doubles(100)), StdMap::<_, _>::from_iter(doubles(100)));
    assert_reads_as(&ours, &std);
    assert_reads_as(&std, &ours);
    assert_refuses_short_input::<WordMap<A, u64, u64>>(MAP);
    let write = |key, present| _ = if present { ours.insert(key, 0) } else { ours.remove(&key) };
    while_writing(write, || assert_has_the_permanent_entries(&cbor(&ours)));
}

#[test]
fn digests_are_hexadecimal_in_text() {
    let map = DigestMap::from([(Digest::new(0xab), 7_u64)]);
    assert_eq!(json(&map.snapshot()), r#"{"000000000000000000000000000000ab":7}"#);
    map.insert(Digest::new(u128::MAX), 8);
    assert_reads_as(&map, &map);
    assert_eq!(from_cbor::<BTreeMap<u128, u64>>(&cbor(&map)), [(0xab, 7), (u128::MAX, 8)].into());
    assert_refuses_short_input::<DigestMap<u64>>(MAP);

    for bad in ["ab", "+00000000000000000000000000000ab", "z00000000000000000000000000000ab"] {
        let error = serde_json::from_str::<Digest>(&json(&bad)).unwrap_err();
        assert!(error.to_string().contains("32 hexadecimal digits"), "{error}");
    }
}

#[test]
fn insertion_order_survives_storing() {
    let keys = Vec::from_iter((0..200_u64).map(|n| n * 7 % 200));
    let set: OrderedHashSet<u64> = from_cbor(&cbor(&keys));
    assert_eq!([json(&set), json(&set.pin().snapshot())], [json(&keys), json(&keys)]);

    let text = format!("{{{}}}", Vec::from_iter(keys.iter().map(|key| format!(r#""{key}":0"#))).join(","));
    let map: OrderedHashMap<u64, u64> = serde_json::from_str(&text).unwrap();
    assert_eq!(json(&map), text);
}

#[test]
fn addresses_and_wide_keys_are_stored_as_std_stores_them() {
    fn check<K, V: Word + Eq + Serialize + DeserializeOwned>(pairs: [(K, V); 2])
    where
        K: WordKey + Ord + Serialize + DeserializeOwned,
        Hatrack: WordAlgorithm<K::Bits>,
    {
        let (ours, theirs) = (WordMap::<Hatrack, K, V>::from(pairs), BTreeMap::from(pairs));
        assert_reads_as(&ours, &theirs);
        assert_reads_as(&theirs, &ours);
    }
    let (none, all) = (Ipv4Addr::UNSPECIFIED, Ipv4Addr::BROADCAST);
    check([(none, (u32::MAX, u32::MAX)), (all, (0, 0))]);
    check([(SocketAddrV4::new(none, 0), Some(all)), (SocketAddrV4::new(all, u16::MAX), None)]);
    check([(0, [255_u8; 6]), (u128::MAX, [0; 6])]);
    check([(Ipv6Addr::UNSPECIFIED, u64::MAX), (Ipv6Addr::from_bits(u128::MAX), 0)]);
}
