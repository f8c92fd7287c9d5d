//! One of each collection that this release can serialize. `write FOLDER` stores them, and `read FOLDER` checks them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{env, fs};

use latchless_dash::{DashMap, DashSet};
use latchless_hatrack::{Digest, DigestKey, DigestMap, OrderedHashMap, OrderedHashSet};
use serde::{Deserialize, Serialize};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Stored {
    ggh_map: latchless_ggh::HashMap<String, u64>,
    ggh_set: latchless_ggh::HashSet<String>,
    ggh_words: latchless_ggh::WordMap<u64, u64>,
    hatrack_map: latchless_hatrack::HashMap<String, u64>,
    hatrack_set: latchless_hatrack::HashSet<String>,
    hatrack_words: latchless_hatrack::WordMap<u64, u64>,
    hatrack64_map: latchless_hatrack64::HashMap<String, u64>,
    hatrack64_set: latchless_hatrack64::HashSet<String>,
    split_map: latchless_split::HashMap<String, u64>,
    split_set: latchless_split::HashSet<String>,
    ordered_map: OrderedHashMap<String, u64>,
    ordered_set: OrderedHashSet<String>,
    digests: DigestMap<u64>,
    digest_key: [u8; 16],
    keyed_digests: DigestMap<u64>,
    dash: Dash,
}

#[derive(Debug, Serialize, Deserialize)]
struct Dash {
    map: DashMap<String, u64>,
    set: DashSet<String>,
}

impl PartialEq for Dash {
    fn eq(&self, other: &Self) -> bool {
        let contents = |dash: &Self| (BTreeMap::from_iter(dash.map.clone()), BTreeSet::from_iter(dash.set.clone()));
        contents(self) == contents(other)
    }
}

fn numbers() -> impl Iterator<Item = u64> {
    [u64::MAX, 0, 1 << 63].into_iter().chain((1..18).map(|n| n * 7 % 18))
}

fn keys() -> impl Iterator<Item = String> {
    // XXH3 digests short, middling and long inputs in different ways.
    numbers().map(|number| format!("é{number}")).chain([String::new(), "ab".repeat(70), "cd".repeat(130)])
}

fn entries() -> impl Iterator<Item = (String, u64)> {
    keys().zip(0..)
}

fn expected() -> Stored {
    let words = || numbers().map(|number| (number, !number));
    let secret = DigestKey::from_bytes(*b"sixteen byte key");
    Stored {
        ggh_map: entries().collect(),
        ggh_set: keys().collect(),
        ggh_words: words().collect(),
        hatrack_map: entries().collect(),
        hatrack_set: keys().collect(),
        hatrack_words: words().collect(),
        hatrack64_map: entries().collect(),
        hatrack64_set: keys().collect(),
        split_map: entries().collect(),
        split_set: keys().collect(),
        ordered_map: entries().collect(),
        ordered_set: keys().collect(),
        digests: entries().map(|(key, value)| (Digest::of(key), value)).collect(),
        digest_key: secret.to_bytes(),
        keyed_digests: entries().map(|(key, value)| (Digest::keyed(&secret, key), value)).collect(),
        dash: Dash { map: entries().collect(), set: keys().collect() },
    }
}

fn check(stored: Stored) {
    assert_eq!(stored, expected());
    let (map, set) = (stored.ordered_map.pin(), stored.ordered_set.pin());
    assert!(map.snapshot().in_insertion_order().map(|(key, _)| key.clone()).eq(keys()), "the map's order is lost");
    assert!(set.snapshot().in_insertion_order().cloned().eq(keys()), "the set's order is lost");
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, action, folder] = &Vec::from_iter(env::args())[..] else {
        return Err("give an action and a folder".into());
    };
    let [json, cbor] = ["stored.json", "stored.cbor"].map(|file| Path::new(folder).join(file));
    match &**action {
        "write" => {
            fs::write(json, serde_json::to_string(&expected())? + "\n")?;
            ciborium::into_writer(&expected(), fs::File::create(cbor)?)?;
        }
        "read" => {
            check(serde_json::from_slice(&fs::read(json)?)?);
            check(ciborium::from_reader(&fs::read(cbor)?[..])?);
        }
        _ => return Err("the action is `write` or `read`".into()),
    }
    Ok(())
}
