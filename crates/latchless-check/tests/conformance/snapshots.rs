//! A snapshot is the map at one instant, whatever happens afterwards or meanwhile.

use latchless_check::for_each_made_by;
use latchless_check::subject::{Hashing, NumberKey, Payload, Reservations};
use latchless_check::suite::{Tracked, race_watched, scaled};
use latchless_core::{Snapshots, WordMap, WordSnapshots};

use crate::cases::{GOOD_AND_COARSE, for_each_case_where, numbers, sorted, tracked, typed};
use crate::operations::Model;

const KEYS: u64 = 300;

/// Makes rounds of writes that grow, overwrite and empty the map, and takes a snapshot
/// before and after each. Returns them all with what they should hold.
fn history<S>(write: impl Fn(u64, Option<u64>), snapshot: impl Fn() -> S) -> Vec<(S, Model)> {
    let mut model = Model::new();
    let mut taken = vec![(snapshot(), model.clone())];
    let rounds = [(0..1, Some(1)), (0..0, None), (0..KEYS, Some(2)), (50..90, Some(3)), (5..KEYS, None), (0..9, None)];
    for (keys, value) in rounds {
        for key in keys {
            write(key, value);
            model.remove(&key);
            model.extend(value.map(|value| (key, value)));
        }
        taken.push((snapshot(), model.clone()));
    }
    taken
}

#[test]
fn several_snapshots_of_a_hash_map_keep_their_contents() {
    fn check<A: Snapshots>() {
        for hashing in GOOD_AND_COARSE {
            let map = typed::<A, Reservations>(hashing);
            let write = |key, value| match value {
                Some(value) => drop(map.pin().insert(tracked(key), tracked(value))),
                None => drop(map.pin().remove(&tracked(key))),
            };
            let pinned = map.pin();
            let taken = history(write, || pinned.snapshot());
            map.flush();
            for (snapshot, model) in taken {
                assert_eq!((snapshot.len(), snapshot.is_empty()), (model.len(), model.is_empty()));
                for key in 0..=KEYS {
                    assert_eq!(snapshot.get(&tracked(key)).map(Tracked::number), model.get(&key).copied());
                    assert_eq!(snapshot.contains_key(&tracked(key)), model.contains_key(&key));
                }
                assert_eq!(sorted(snapshot.keys().map(Tracked::number)), sorted(model.keys().copied()));
                assert_eq!(sorted(snapshot.values().map(Tracked::number)), sorted(model.values().copied()));
                assert_eq!(sorted(snapshot.iter().map(numbers)), sorted(model));
            }
        }
    }
    for_each_made_by!(snapshot_map | ordered_map => check);
}

#[test]
fn several_snapshots_of_a_word_map_keep_their_contents() {
    fn check<A: WordSnapshots<K::Bits>, K: NumberKey>() {
        for hashing in GOOD_AND_COARSE {
            let map = WordMap::<A, K, u64, _>::with_hasher(hashing);
            let write = |key, value| match value {
                Some(value) => drop(map.insert(K::wrap(key), value)),
                None => drop(map.remove(&K::wrap(key))),
            };
            let taken = history(write, || map.snapshot());
            map.flush();
            for (snapshot, model) in taken {
                assert_eq!((snapshot.len(), snapshot.is_empty()), (model.len(), model.is_empty()));
                for key in 0..=KEYS {
                    assert_eq!(snapshot.get(&K::wrap(key)), model.get(&key).copied());
                    assert_eq!(snapshot.contains_key(&K::wrap(key)), model.contains_key(&key));
                }
                assert_eq!(sorted(snapshot.iter().map(|(key, value)| (key.number(), value))), sorted(model));
            }
        }
    }
    for_each_made_by!(snapshot_word_map => check);
}

/// Each writer slides a window along keys of its own: it inserts the next, then removes the oldest.
/// So at any instant its keys are consecutive, and there are `WINDOW` of them or one more.
#[test]
fn snapshots_under_writers_show_one_instant() {
    const WRITERS: u64 = 3;
    const WINDOW: u64 = 20;
    let key = |writer, step| step * WRITERS + writer;
    let assert_instant = |entries: Vec<(u64, u64)>| {
        for writer in 0..WRITERS {
            let steps = sorted(entries.iter().filter(|(key, _)| key % WRITERS == writer).map(|&(_, step)| step));
            assert!((WINDOW..=WINDOW + 1).contains(&(steps.len() as u64)), "{steps:?}");
            assert!(steps.is_sorted_by(|a, b| a + 1 == *b), "{steps:?}");
        }
    };
    for_each_case_where(
        |case| (case.new)(Hashing::Mixed).snapshot().is_some(),
        |case| {
            for map in GOOD_AND_COARSE.map(case.new) {
                for key in 0..WINDOW * WRITERS {
                    map.insert(key, key / WRITERS);
                }
                let slide = |writer| {
                    for step in WINDOW..WINDOW + scaled(4000) {
                        assert_eq!(map.insert(key(writer, step), step), None);
                        assert_eq!(map.remove(key(writer, step - WINDOW)), Some(step - WINDOW));
                        if step % 50 == 0 {
                            assert_instant(map.snapshot().unwrap());
                        }
                    }
                };
                race_watched(WRITERS, slide, || assert_instant(map.snapshot().unwrap()));
            }
        },
    );
}
