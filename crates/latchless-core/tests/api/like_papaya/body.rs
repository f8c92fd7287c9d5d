// Every method of papaya's pins, with its return type written out.

use std::hash::{BuildHasherDefault, DefaultHasher, Hash, Hasher};

use subject::{Compute, Equivalent, HashMap, HashMapBuilder, HashSet, HashSetBuilder, OccupiedError, Operation};
#[expect(unused_imports, reason = "the names must exist, though their guard parameter has no counterpart")]
use subject::{HashMapRef, HashSetRef, Iter, Keys, Values};

use crate::sorted;

type Fixed = BuildHasherDefault<DefaultHasher>;

#[test]
fn constructors() {
    let builder: HashMapBuilder<u64, u64> = HashMap::builder().capacity(10);
    let builder: HashMapBuilder<u64, u64, Fixed> = builder.hasher(Fixed::new());
    let hashed: [HashMap<u64, u64, Fixed>; 4] = [
        builder.build(),
        HashMap::default(),
        HashMap::with_hasher(Fixed::new()),
        HashMap::with_capacity_and_hasher(10, Fixed::new()),
    ];
    let plain: [HashMap<u64, u64>; 2] = [HashMap::new(), HashMap::with_capacity(10)];
    assert!(hashed.iter().all(HashMap::is_empty) && plain.iter().all(HashMap::is_empty));

    let builder: HashSetBuilder<u64> = HashSet::builder().capacity(10);
    let builder: HashSetBuilder<u64, Fixed> = builder.hasher(Fixed::new());
    let hashed: [HashSet<u64, Fixed>; 4] = [
        builder.build(),
        HashSet::default(),
        HashSet::with_hasher(Fixed::new()),
        HashSet::with_capacity_and_hasher(10, Fixed::new()),
    ];
    let plain: [HashSet<u64>; 2] = [HashSet::new(), HashSet::with_capacity(10)];
    assert!(hashed.iter().all(HashSet::is_empty) && plain.iter().all(HashSet::is_empty));
}

#[test]
fn plain_writes() {
    let map = HashMap::<u64, u64>::new();
    let pinned = map.pin();
    pinned.reserve(4);
    let previous: [Option<&u64>; 2] = [pinned.insert(1, 10), pinned.insert(1, 11)];
    assert_eq!(previous, [None, Some(&10)]);
    let tried: [Result<&u64, OccupiedError<'_, u64>>; 2] = [pinned.try_insert(2, 20), pinned.try_insert(2, 21)];
    assert_eq!(tried, [Ok(&20), Err(OccupiedError { current: &20, not_inserted: 21 })]);
    let tried: [Result<&u64, &u64>; 2] = [pinned.try_insert_with(3, || 30), pinned.try_insert_with(3, || panic!())];
    assert_eq!(tried, [Ok(&30), Err(&30)]);
    assert_eq!([pinned.get_or_insert(4, 40), pinned.get_or_insert(4, 41)], [&40, &40]);
    assert_eq!([pinned.get_or_insert_with(5, || 50), pinned.get_or_insert_with(5, || panic!())], [&50, &50]);
    assert_eq!([pinned.remove(&1), pinned.remove(&1)], [Some(&11), None]);
    assert_eq!([pinned.remove_entry(&2), pinned.remove_entry(&2)], [Some((&2, &20)), None]);
    assert_eq!((pinned.len(), pinned.map().len(), pinned.is_empty()), (3, 3, false));
}

#[test]
fn closure_writes() {
    let map = HashMap::<u64, u64>::new();
    let pinned = map.pin();
    let next = |value: &u64| value + 1;
    assert_eq!(pinned.update(1, next), None);
    assert_eq!([pinned.update_or_insert(1, next, 10), pinned.update_or_insert(1, next, 0)], [&10, &11]);
    assert_eq!(pinned.update(1, next), Some(&12));
    assert_eq!(pinned.update_or_insert_with(2, next, || 20), &20);
    assert_eq!(pinned.update_or_insert_with(2, next, || panic!()), &21);
    assert_eq!(pinned.remove_if(&2, |_, _| false), Err((&2, &21)));
    assert_eq!(pinned.remove_if(&2, |key, value| (key, value) == (&2, &21)), Ok(Some((&2, &21))));
    assert_eq!(pinned.remove_if(&2, |_, _| panic!()), Ok(None));

    let step = |entry| match entry {
        None => Operation::Insert(0),
        Some((_, &0)) => Operation::Insert(1),
        Some((_, &1)) => Operation::Remove,
        Some((_, value)) => Operation::Abort(value),
    };
    assert_eq!(pinned.compute(3, step), Compute::Inserted(&3, &0));
    assert_eq!(pinned.compute(3, step), Compute::Updated { old: (&3, &0), new: (&3, &1) });
    assert_eq!(pinned.compute(3, step), Compute::Removed(&3, &1));
    assert_eq!(pinned.compute(1, step), Compute::Aborted(&12));
}

#[test]
#[should_panic(expected = "emove")]
fn removing_nothing_panics() {
    HashMap::<u64, u64>::new().pin().compute(1, |_| Operation::<_, ()>::Remove);
}

#[test]
fn reads() {
    #[derive(Hash)]
    struct Id(u64);

    impl Equivalent<u64> for Id {
        fn equivalent(&self, key: &u64) -> bool {
            self.0 == *key
        }
    }

    let map = HashMap::from([(1_u64, 10_u64), (2, 20), (3, 30)]);
    let pinned = map.pin_owned();
    std::thread::scope(|scope| {
        scope.spawn(|| pinned.retain(|&key, _| key < 3));
    });
    assert_eq!((pinned.get(&Id(1)), pinned.get_key_value(&2)), (Some(&10), Some((&2, &20))));
    assert!(pinned.contains_key(&1) && !pinned.contains_key(&3));
    assert_eq!(sorted(pinned.iter()), [(&1, &10), (&2, &20)]);
    assert_eq!(sorted(&pinned), sorted(pinned.iter()));
    assert_eq!((sorted(pinned.keys()), sorted(pinned.values())), (vec![&1, &2], vec![&10, &20]));
    pinned.clear();
    assert!(map.is_empty());
}

#[test]
fn an_overwrite_replaces_the_stored_key() {
    struct Tagged(&'static str);

    impl PartialEq for Tagged {
        fn eq(&self, _: &Self) -> bool {
            true
        }
    }

    impl Eq for Tagged {}

    impl Hash for Tagged {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }

    let map = HashMap::from([(Tagged("old"), 1), (Tagged("new"), 2)]);
    assert_eq!(Vec::from_iter(map.pin().keys().map(|key| key.0)), ["new"]);
}

#[test]
fn map_traits() {
    let map: HashMap<u64, u64> = [(1, 0), (1, 10)].into_iter().collect();
    assert_eq!(format!("{map:?} {:?}", map.pin()), "{1: 10} {1: 10}");
    let copy = map.clone();
    assert_eq!(map, copy);
    (&map).extend([(2, 20)]);
    (&map).extend([(&3, &30)]);
    assert_ne!(map, copy);
    assert_eq!(map, HashMap::from([(1, 10), (2, 20), (3, 30)]));
}

#[test]
fn sets() {
    let set: HashSet<u64> = [1, 1].into_iter().collect();
    assert_eq!(format!("{set:?} {:?}", set.pin_owned()), "{1} {1}");
    let pinned = set.pin();
    pinned.reserve(4);
    assert_eq!([pinned.insert(2), pinned.insert(2)], [true, false]);
    assert_eq!((pinned.get(&2), pinned.contains(&2), pinned.contains(&3)), (Some(&2), true, false));
    assert_eq!([pinned.remove(&2), pinned.remove(&2)], [true, false]);
    (&set).extend([3, 4]);
    (&set).extend(&[5]);
    pinned.retain(|key| key % 2 == 1);
    assert_eq!((sorted(pinned.iter()), sorted(&pinned)), (vec![&1, &3, &5], vec![&1, &3, &5]));
    assert_eq!((pinned.len(), pinned.set().len()), (3, 3));
    let copy = set.clone();
    pinned.clear();
    assert!(pinned.is_empty());
    assert_eq!(copy, HashSet::from([1, 3, 5]));
}
