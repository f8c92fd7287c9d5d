//! Single operations on one thread, in cache, with criterion.

use std::hint::black_box;
use std::time::Duration;

use criterion::Criterion;
use latchless_bench::adapters::{Entries, Words};
use latchless_ggh::Ggh;
use latchless_harness::peers::{Dashmap, Papaya, Scc};
use latchless_harness::{Key, Setup, Shared};
use latchless_hatrack::Hatrack;
use latchless_hatrack64::Hatrack64;
use latchless_split::Split;

const ENTRIES: u64 = 10_000;

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .nresamples(10_000)
        .configure_from_args();
    operations::<Words<Ggh>>(&mut criterion, "u64/ggh-word");
    operations::<Words<Hatrack>>(&mut criterion, "u64/hatrack-word");
    hash_maps::<u64>(&mut criterion, "u64");
    hash_maps::<String>(&mut criterion, "string");
    criterion.final_summary();
}

fn hash_maps<K: Key>(criterion: &mut Criterion, keys: &str) {
    operations::<Entries<Ggh, K>>(criterion, &format!("{keys}/ggh"));
    operations::<Entries<Hatrack, K>>(criterion, &format!("{keys}/hatrack"));
    operations::<Entries<Hatrack64, K>>(criterion, &format!("{keys}/hatrack64"));
    operations::<Entries<Split, K>>(criterion, &format!("{keys}/split"));
    operations::<Papaya<K, true>>(criterion, &format!("{keys}/papaya-tuned"));
    operations::<Dashmap<K>>(criterion, &format!("{keys}/dashmap"));
    operations::<Scc<K>>(criterion, &format!("{keys}/scc"));
}

fn operations<M: Shared>(criterion: &mut Criterion, name: &str) {
    // Multiplying by an odd number is one-to-one.
    let keys: Vec<_> = (0..2 * ENTRIES).map(|n| M::Key::from_bits(n.wrapping_mul(0x9e37_79b9_7f4a_7c15))).collect();
    let (present, absent) = keys.split_at(ENTRIES as usize);
    let mut map = M::new(Setup { threads: 1, capacity: 0 });
    present.iter().for_each(|key| map.load(key, 0));

    each_key(criterion, name, "hit", present, |key, _| map.get(key).is_some());
    each_key(criterion, name, "miss", absent, |key, _| map.get(key).is_none());
    each_key(criterion, name, "overwrite", present, |key, value| map.insert(key, value).is_some());
    each_key(criterion, name, "update", present, |key, value| map.update(key, value).is_some());
    each_key(criterion, name, "insert-remove", absent, |key, value| {
        map.insert(key, value).is_none() && map.remove(key) == Some(value)
    });
}

/// Times `operate` on one key after another, each time with a new value. It returns whether the map was right.
fn each_key<K>(criterion: &mut Criterion, map: &str, operation: &str, keys: &[K], operate: impl Fn(&K, u64) -> bool) {
    let mut steps = keys.iter().cycle().zip(1..);
    criterion.bench_function(&format!("{operation}/{map}"), |bencher| {
        bencher.iter(|| {
            let (key, value) = steps.next().expect("the keys repeat");
            assert!(operate(black_box(key), value), "a wrong answer");
        });
    });
}
