//! With a hasher that has no seed, the order of iteration follows from the inserts alone.

use std::collections::BTreeSet;
use std::hash::{BuildHasherDefault, DefaultHasher};

type Set = latchless_split::HashSet<u32, BuildHasherDefault<DefaultHasher>>;

fn order_in(set: Set, keys: impl IntoIterator<Item = u32>) -> Vec<u32> {
    keys.into_iter().for_each(|key| _ = set.pin().insert(key));
    set.pin().iter().copied().collect()
}

#[test]
fn the_same_inserts_give_the_same_order() {
    for capacity in [0, 3, 1000] {
        let new = || Set::with_capacity_and_hasher(capacity, Default::default());
        let (plain, searched) = (new(), new());
        assert!(plain.capacity() >= capacity);
        assert!(!searched.pin().remove(&777));
        assert_eq!(order_in(plain, 0..100), order_in(searched, 0..100));
    }
}

#[test]
fn a_copy_has_an_unrelated_order() {
    let neighbours = |order: &[u32]| BTreeSet::from_iter(order.windows(2).map(|pair| (pair[0], pair[1])));
    let mut order = order_in(Set::default(), 0..2000);
    for _ in 0..3 {
        let copy = order_in(Set::default(), order.iter().copied());
        let in_both = neighbours(&order).intersection(&neighbours(&copy)).count();
        assert!(in_both < 200, "{in_both}");
        order = copy;
    }
}
