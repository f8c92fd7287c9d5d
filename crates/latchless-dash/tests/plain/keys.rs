//! Several keys at once, and keys that are not in their stored form.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::panic::{self, AssertUnwindSafe};
use std::thread;

use latchless_dash::{DashMap, DashSet, EntryByHash, EntryRef, Equivalent};

use crate::heap::growth;
use crate::support::{CONSTANT, DISTINCT, Modulo, operations, sorted};
use crate::task::Task;

#[test]
fn transfers_in_any_order_end_and_keep_the_total() {
    for hasher in [DISTINCT, Modulo(2), CONSTANT] {
        let mut accounts = DashMap::with_hasher(hasher);
        accounts.extend((0..5_u64).map(|key| (key, 0_i64)));
        let transfer = |seed| {
            let (mut random, mut keys) = (fastrand::Rng::with_seed(seed), [0, 1, 2, 3, 4]);
            for _ in 0..operations(20_000) {
                random.shuffle(&mut keys);
                let [mut from, mut to, mut fee] =
                    accounts.get_disjoint_mut([0, 1, 2].map(|at| &keys[at])).map(Option::unwrap);
                assert_eq!([*from.key(), *to.key(), *fee.key()], keys[..3]);
                (*from, *to, *fee) = (*from - 10, *to + 9, *fee + 1);
            }
            let all = accounts.get_disjoint_mut(keys.each_ref());
            assert_eq!(all.iter().flatten().map(|balance| **balance).sum::<i64>(), 0);
        };
        thread::scope(|scope| (0..4).for_each(|seed| _ = scope.spawn(move || transfer(seed))));
    }
}

#[test]
fn a_cancelled_call_unlocks_the_keys_that_it_had() {
    let map: DashMap<u64, (), Modulo> = (0..2).map(|key| (key, ())).collect();
    let _second = map.get(&1);
    let both = Task::waiting(map.get_disjoint_mut_async([&1, &0]));
    assert!(map.try_get(&0).is_locked());
    drop(both);
    assert!(map.try_get_mut(&0).is_present());
}

/// Stands for the stored key that equals its first number.
#[derive(PartialEq, Eq)]
struct Alias(u64, u8);

impl std::hash::Hash for Alias {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl Equivalent<u64> for Alias {
    fn equivalent(&self, key: &u64) -> bool {
        self.0 == *key
    }
}

#[test]
fn equal_keys_panic_and_leave_nothing_locked() {
    let map = DashMap::<u64, ()>::from_iter([(0, ()), (1, ())]);
    let calls: [&dyn Fn(); 4] = [
        &|| drop(map.get_disjoint_mut([&0, &1, &0])),
        &|| drop(map.get_disjoint_mut([&7, &7])),
        &|| drop(map.get_disjoint_mut_async([&1, &1])),
        &|| drop(map.get_disjoint_mut([&Alias(0, 0), &Alias(1, 0), &Alias(0, 1)])),
    ];
    for call in calls {
        let message = panic::catch_unwind(AssertUnwindSafe(call)).unwrap_err();
        assert_eq!(
            message.downcast_ref::<String>().map_or_else(|| *message.downcast_ref().unwrap(), String::as_str),
            "duplicate keys found"
        );
        assert!(map.try_get_mut(&0).is_present() && map.try_get_mut(&1).is_present());
    }
    assert!(map.get_disjoint_mut::<u64, 0>([]).is_empty());
}

#[test]
fn an_equivalent_key_finds_the_stored_one() {
    let (map, set) = (DashMap::<u64, u64>::from_iter([(1, 10)]), DashSet::<u64>::from_iter([1]));
    let (present, absent) = (&Alias(1, 0), &Alias(2, 0));
    *map.get_mut_equivalent(present).unwrap() += 1;
    assert_eq!((*map.get_equivalent(present).unwrap(), *set.get_equivalent(present).unwrap()), (11, 1));
    assert_eq!([present, absent].map(|key| map.contains_equivalent(key)), [true, false]);
    assert_eq!([present, absent].map(|key| set.contains_equivalent(key)), [true, false]);
    assert_eq!([absent, present].map(|key| map.remove_equivalent(key)), [None, Some((1, 11))]);
    assert_eq!([absent, present].map(|key| set.remove_equivalent(key)), [None, Some(1)]);
}

/// Neither call would compile if `get` took an `Equivalent` key.
#[test]
fn the_type_of_a_key_is_inferred_as_in_dashmap() {
    let map = DashMap::<u64, ()>::from_iter([(7, ())]);
    #[allow(clippy::needless_borrow)]
    let found = [map.get(&&7), map.get(&"7".parse().unwrap())];
    assert!(found.iter().all(Option::is_some));
}

#[test]
fn an_owned_key_is_made_only_for_an_insert() {
    thread_local!(static CLONES: Cell<u32> = const { Cell::new(0) });

    #[derive(PartialEq, Eq, Hash)]
    struct Counted(u64);

    impl Clone for Counted {
        fn clone(&self) -> Self {
            CLONES.set(CLONES.get() + 1);
            Self(self.0)
        }
    }

    let (map, key) = (DashMap::<Counted, u64>::new(), &Counted(0));
    assert!(matches!(map.entry_ref(key).and_modify(|_| panic!()), EntryRef::Vacant(entry) if entry.key().0 == 0));
    assert_eq!((CLONES.get(), map.len()), (0, 0));
    assert_eq!(*map.entry_ref(key).or_insert(1), 1);
    assert_eq!(*map.entry_ref(key).and_modify(|value| *value += 1).or_insert_with(|| panic!()), 2);
    assert_eq!(*map.entry_ref(key).insert(3), 3);
    let EntryRef::Occupied(mut entry) = map.entry_ref(key) else { panic!() };
    assert_eq!((entry.insert(4), *entry.get(), entry.key().0), (3, 4, 0));
    assert_eq!((entry.remove(), CLONES.get(), map.len()), (4, 1, 0));

    assert_eq!(map.entry_ref(key).or_try_insert_with(|| Err("no")).err(), Some("no"));
    let EntryRef::Vacant(entry) = map.entry_ref(key) else { panic!() };
    drop(entry.insert_with_key(Counted(0), 5));
    assert_eq!((*map.get(key).unwrap(), CLONES.get(), map.len()), (5, 2, 1));
}

#[test]
fn a_borrowed_key_that_is_present_allocates_nothing() {
    let (map, long) = (DashMap::<String, u32>::new(), "word".repeat(1000));
    map.entry_ref(long.as_str()).or_default();
    let mut entry = None;
    assert_eq!(growth(|| entry = Some(map.entry_ref(long.as_str()))), 0);
}

#[test]
fn an_interner_by_hash_gives_each_word_one_number() {
    let words = Vec::from_iter((0..operations(20_000)).map(|word| word.to_string()));
    // The keys are indices into `words`, and the hashes are poor.
    let (ids, hash) = (DashMap::<usize, ()>::new(), |index: usize| index as u64 / 3);
    let intern = |index: usize| {
        let entry = ids.entry_by_hash(hash(index), |&stored| words[stored] == words[index]);
        let is_new = matches!(entry, EntryByHash::Vacant(_));
        assert_eq!(*entry.or_insert_with(|| (index, ())).key(), index);
        is_new.then_some(index)
    };
    let new = thread::scope(|scope| {
        [(); 3]
            .map(|()| scope.spawn(|| Vec::from_iter((0..words.len()).filter_map(intern))))
            .map(|thread| thread.join().unwrap())
    });
    assert_eq!(sorted(new.concat()), Vec::from_iter(0..words.len()));
    assert_eq!(*ids.get_by_hash(hash(7), |&stored| words[stored] == "7").unwrap().key(), 7);
    assert!(ids.get_by_hash(hash(7), |_| false).is_none());

    let own = ids.hasher().hash_one(usize::MAX);
    ids.entry_by_hash(own, |&stored| stored == usize::MAX).or_insert_with(|| (usize::MAX, ()));
    assert!(ids.contains_key(&usize::MAX));
}
