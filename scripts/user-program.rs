//! What `check-packages` builds against each variant, which is its only dependency and is named `variant`.

use variant::{Algorithm, HashMap, HashMapBuilder, HashSet, WordState};

fn total<A: Algorithm, S>(map: &variant::map::HashMap<A, u64, u64, S>) -> u64 {
    map.pin().values().sum()
}

fn main() {
    let builder: HashMapBuilder<u64, u64, WordState> = HashMap::builder().hasher(WordState::new());
    let map: HashMap<u64, u64, WordState> = builder.build();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..1000).for_each(|key| _ = map.pin().update_or_insert(key, |count| count + 1, 1)));
        }
    });
    assert_eq!(total(&map), 4000);
    assert_eq!(HashSet::<u64>::from_iter(map.pin().values().copied()), HashSet::from([4]));

    #[cfg(feature = "xxhash")]
    HashSet::with_hasher(variant::Xxh3State::new()).pin().insert(1);
    #[cfg(feature = "seize")]
    HashSet::builder().reclaimer::<variant::Seize>().build().pin().insert(1);
    #[cfg(feature = "crossbeam-epoch")]
    HashSet::builder().reclaimer::<variant::CrossbeamEpoch>().build().pin().insert(1);
}
