//! The methods of `HashMap` that the dynamic interface hides.

use std::hash::RandomState;

use latchless_check::subject::{
    Ggh, Hashing, Hatrack, HatrackCached, HatrackLockFree, HatrackSingle, Payload, Reservations, options,
};
use latchless_check::suite::{Ledger, Tracked, race};
use latchless_check::{for_each_algorithm, for_each_hash_map};
use latchless_core::{Algorithm, Compute, HashMap, HashMapRef, Operation, WordState};
use proptest::collection::vec;
use proptest::sample::select;

use crate::cases::{GOOD_AND_COARSE, Typed, numbers, sorted, tracked, typed};
use crate::operations::{Model, for_all, keys, values};

type Pinned<'a, A> = HashMapRef<'a, A, Tracked, Tracked, Hashing>;

/// A method, with the checks of what it returns given the value `before`. It gives the key's value afterwards.
type Step<A> = fn(&Pinned<'_, A>, u64, u64, Option<u64>) -> Option<u64>;

const STEPS: usize = 8;

fn steps<A: Algorithm>() -> [Step<A>; STEPS] {
    [
        |pinned, key, _, before| {
            assert_eq!(pinned.get_key_value(&tracked(key)).map(numbers), before.map(|before| (key, before)));
            assert_eq!(pinned.contains_key(&tracked(key)), before.is_some());
            before
        },
        |pinned, key, _, before| {
            assert_eq!(pinned.remove_entry(&tracked(key)).map(numbers), before.map(|before| (key, before)));
            None
        },
        |pinned, key, value, before| {
            let result = pinned.try_insert_with(tracked(key), || only_if_absent(before, value));
            assert_eq!(result.map(Tracked::number).map_err(Tracked::number), before.map_or(Ok(value), Err));
            before.or(Some(value))
        },
        |pinned, key, value, before| {
            assert_eq!(pinned.get_or_insert(tracked(key), tracked(value)).number(), before.unwrap_or(value));
            before.or(Some(value))
        },
        |pinned, key, value, before| {
            let got = pinned.get_or_insert_with(tracked(key), || only_if_absent(before, value));
            assert_eq!(got.number(), before.unwrap_or(value));
            before.or(Some(value))
        },
        |pinned, key, value, before| {
            let invert = |old: &Tracked| tracked(!old.number());
            let got = pinned.update_or_insert_with(tracked(key), invert, || only_if_absent(before, value));
            assert_eq!(got.number(), before.map_or(value, |before| !before));
            Some(got.number())
        },
        compute::<A>,
        compute::<A>,
    ]
}

fn only_if_absent(before: Option<u64>, value: u64) -> Tracked {
    assert_eq!(before, None, "a value is made for a key that has one");
    tracked(value)
}

/// The value chooses the operation.
fn compute<A: Algorithm>(pinned: &Pinned<'_, A>, key: u64, value: u64, before: Option<u64>) -> Option<u64> {
    let entry = |value| (key, value);
    let computed = pinned.compute(tracked(key), |seen| {
        assert_eq!(seen.map(numbers), before.map(entry));
        match value % 3 {
            0 => Operation::Abort(value),
            1 if seen.is_some() => Operation::Remove,
            _ => Operation::Insert(tracked(value)),
        }
    });
    match (computed, value % 3, before) {
        (Compute::Aborted(reason), 0, _) if reason == value => before,
        (Compute::Removed(key, old), 1, Some(before)) if numbers((key, old)) == entry(before) => None,
        (Compute::Inserted(key, new), 1 | 2, None) if numbers((key, new)) == entry(value) => Some(value),
        (Compute::Updated { old, new }, 2, Some(before)) if [old, new].map(numbers) == [before, value].map(entry) => {
            Some(value)
        }
        (computed, ..) => panic!("`compute` gave {computed:?} for {value}, on {before:?}"),
    }
}

#[test]
fn pinned_methods_agree_with_std() {
    fn check<A: Algorithm>() {
        for_all(60, (select(&GOOD_AND_COARSE[..]), vec((0..STEPS, keys(), values()), 0..200)), |(hashing, script)| {
            let (map, mut model) = (typed::<A, Reservations>(hashing), Model::new());
            let mut pinned = map.pin();
            for (step, key, value) in script {
                let after = steps::<A>()[step](&pinned, key, value, model.remove(&key));
                model.extend(after.map(|after| (key, after)));
                assert_eq!(pinned.get(&tracked(key)).map(Tracked::number), after);
                assert_eq!((pinned.len(), pinned.is_empty()), (model.len(), model.is_empty()));
                if value == 0 {
                    pinned.repin();
                }
            }
            assert_eq!(sorted(pinned.keys().map(Tracked::number)), sorted(model.keys().copied()));
            assert_eq!(sorted(pinned.values().map(Tracked::number)), sorted(model.values().copied()));
        });
    }
    for_each_hash_map!(check);
}

/// A map of `key → key` that has garbage too.
fn used_map<A: Algorithm>(hashing: Hashing, len: u64) -> Typed<A> {
    let map = typed(hashing);
    for key in (0..len).chain(0..len / 2) {
        map.pin().insert(tracked(key), tracked(key));
    }
    map
}

fn for_each_shape(check: impl Fn(Hashing, u64)) {
    for hashing in GOOD_AND_COARSE {
        [0, 1, 2, 9, 300].into_iter().for_each(|len| Ledger::audit(|| check(hashing, len)));
    }
}

#[test]
fn values_can_be_changed_in_place() {
    fn check<A: Algorithm>() {
        for_each_shape(|hashing, len| {
            let mut map = used_map::<A>(hashing, len);
            assert_eq!(map.get_mut(&tracked(len)), None);
            (0..len).for_each(|key| *map.get_mut(&tracked(key)).unwrap() = tracked(2 * key));
            assert_eq!(map.iter_mut().len() as u64, len);
            // All the references at once, which is sound only if no two are the same.
            for (key, value) in map.iter_mut().collect::<Vec<_>>() {
                *value = tracked(value.number() + key.number());
            }
            assert_eq!(sorted(map.pin().iter().map(numbers)), sorted((0..len).map(|key| (key, 3 * key))));
        });
    }
    for_each_hash_map!(check);
}

/// Takes `count` entries of a [`used_map`], and drops the iterator with the rest.
fn take(entries: &mut dyn ExactSizeIterator<Item = (Tracked, Tracked)>, count: u64, len: u64) {
    assert_eq!(entries.len() as u64, len);
    let mut taken = sorted((0..count).map(|_| entries.next().map(|(key, value)| numbers((&key, &value))).unwrap()));
    taken.dedup();
    assert_eq!((taken.len() as u64, entries.len() as u64), (count, len - count));
    assert!(taken.iter().all(|&(key, value)| key == value && key < len), "{taken:?}");
    assert!(count < len || entries.next().is_none());
}

#[test]
fn entries_can_be_taken_out_wholly_or_in_part() {
    fn check<A: Algorithm>() {
        for_each_shape(|hashing, len| {
            for count in [0, len / 2, len] {
                take(&mut used_map::<A>(hashing, len).into_iter(), count, len);

                let mut map = used_map::<A>(hashing, len);
                map.pin().reserve(1000);
                take(&mut map.drain(), count, len);
                map.flush();
                assert_eq!((map.len(), map.pin().iter().count(), Ledger::live()), (0, 0, 0));
                assert!(map.capacity() >= 1000, "`drain` keeps the capacity that was asked for");
                assert_eq!(map.pin().insert(tracked(0), tracked(1)), None);
                assert_eq!(map.len(), 1);
            }
        });
    }
    for_each_hash_map!(check);
}

#[test]
fn a_key_is_found_by_its_borrowed_form() {
    fn check<A: Algorithm>() {
        let map = HashMap::<A, String, u8>::new();
        let pinned = map.pin();
        pinned.insert("apple".into(), 1);
        assert_eq!(pinned.get_many(["pear", "apple"]).collect::<Vec<_>>(), [None, Some(&1)]);
        assert_eq!(pinned.remove("apple"), Some(&1));
        assert_eq!(pinned.get("apple"), None);
    }
    for_each_algorithm!(check);
}

#[test]
#[should_panic = "`Operation::Remove` was asked for a key that is absent"]
fn compute_refuses_to_remove_an_absent_key() {
    typed::<Ggh, Reservations>(Hashing::Mixed).pin().compute(tracked(1), |_| Operation::<_, ()>::Remove);
}

#[test]
fn the_builder_sets_what_it_is_given() {
    fn check<A: Algorithm>() {
        let map: Typed<A> = HashMap::<A, _, _>::builder().capacity(500).hasher(Hashing::Coarse(7)).build();
        assert!(map.capacity() >= 500 && map.is_empty());
        assert_eq!(map.hasher(), &Hashing::Coarse(7));
        assert!(Typed::<A>::with_capacity_and_hasher(500, Hashing::Mixed).capacity() >= 500);
        assert!(HashMap::<A, Tracked, Tracked, RandomState>::with_capacity(500).capacity() >= 500);
    }
    for_each_hash_map!(check);
}

/// Each option alone is a subject, so for those it is enough that the builder gives that type.
#[test]
fn hatracks_options_combine_in_any_order() {
    type All = Typed<Hatrack<options::Ordered, options::ProbeCache, options::LockFree>>;
    let builder = || latchless_hatrack::HashMap::builder().capacity(100).hasher(Hashing::Coarse(50));
    let cached: Typed<HatrackCached> = builder().probe_cache().build();
    let lock_free: Typed<HatrackLockFree> = builder().lock_free_writes().build();
    let single: Typed<HatrackSingle> = builder().single_exchange().build();
    assert!(cached.capacity() >= 100 && single.capacity() >= 100 && lock_free.capacity() >= 100);

    let maps: [All; 2] = [
        builder().insertion_order().probe_cache().lock_free_writes().build(),
        builder().lock_free_writes().probe_cache().insertion_order().build(),
    ];
    for map in &maps {
        let pinned = map.pin();
        (0..500).for_each(|key| assert_eq!(pinned.insert(tracked(key), tracked(key)), None));
        assert!(pinned.snapshot().in_insertion_order().map(|(key, _)| key.number()).eq(0..500));
    }
}

#[test]
fn a_map_can_be_a_static() {
    macro_rules! check {
        ($name:ident, $constructor:ident::<$algorithm:ty, $payload:ty, $reclaimer:ty>, $progress:ident) => {{
            static MAP: HashMap<$algorithm, u8, u8, WordState> = HashMap::with_hasher(WordState::with_seed(1));
            check(stringify!($name), &|key| MAP.pin().insert(key, key).copied());
            // A leak checker cannot follow a tagged pointer.
            MAP.pin().clear();
            MAP.flush();
        }};
        ($name:ident, $constructor:ident::<$algorithm:ty, $key:ty>, $progress:ident) => {{
            static MAP: latchless_core::WordMap<$algorithm, $key, u8> =
                latchless_core::WordMap::with_hasher(WordState::with_seed(1));
            check(stringify!($name), &|key| MAP.insert(<$key as NumberKey>::wrap(key.into()), key));
        }};
        ($name:ident, $new:expr, $progress:ident) => {};
    }
    fn check(name: &str, insert: &(dyn Fn(u8) -> Option<u8> + Sync)) {
        let firsts = race(3, |_| (0..=255).filter(|&key| insert(key).is_none()).count());
        assert_eq!(firsts.iter().sum::<usize>(), 256, "{name}");
    }
    use latchless_check::subject::*;
    latchless_check::for_each_subject!(check, u8);
}

/// On 32-bit x86 there is no 128-bit compare-and-swap, so only the maps of pointers are lock-free.
#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "x86"))]
fn is_lock_free_tells_the_truth() {
    use latchless_check::subject::NumberKey;
    use latchless_core::{WordAlgorithm, WordMap};

    fn of_hash_map<A: Algorithm>() -> bool {
        Typed::<A>::default().is_lock_free()
    }
    fn of_word_map<A: WordAlgorithm<K::Bits>, K: NumberKey>() -> bool {
        WordMap::<A, K, u64>::new().is_lock_free()
    }

    let mut answers = for_each_hash_map!(of_hash_map);
    answers.extend(latchless_check::for_each_word_map!(of_word_map));
    answers.push(("ggh_counted", latchless_ggh::CountedWordMap::<u64, u64>::new(1).is_lock_free()));
    for (name, is_lock_free) in answers {
        let expected = !cfg!(target_arch = "x86") || ["ggh", "hatrack64", "split"].contains(&name);
        assert_eq!(is_lock_free, expected, "{name}");
    }
}
