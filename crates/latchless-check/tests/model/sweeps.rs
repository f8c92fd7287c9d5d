//! A step of a sweep costs the same in a large map as in a small one, and a sweep that removes most keys meets no cliff.

use std::cell::Cell;

use latchless_check::history::setting;
use latchless_check::sim::metered;
use latchless_check::subject::{Cursor, Hashing, Subject};

const N: usize = 100;

/// The most steps of one call in a pass that keeps all keys, and the steps for a key in a pass that keeps few.
fn cost(subject: &Subject, len: u64) -> (u64, u64) {
    metered(0, 1, |meter| {
        let (map, mut cursor, has_ended) = ((subject.new)(Hashing::Mixed), Cursor::default(), Cell::new(false));
        (0..len).for_each(|key| _ = map.insert(key, key));
        let mut pass = |keep: &dyn Fn(u64, u64) -> bool| {
            let mut call = || meter.measure(|| has_ended.set(map.retain_some(&mut cursor, N, keep)));
            Vec::from_iter(std::iter::from_fn(|| (!has_ended.take()).then(&mut call)))
        };
        let longest = pass(&|_, _| true).into_iter().max().unwrap();
        (longest, pass(&|key, _| key % 50 == 0).into_iter().sum::<u64>() / len)
    })
}

/// `LATCHLESS_ENTRIES` sets the large size.
pub fn a_step_does_not_grow_with_the_map(subject: &Subject) {
    let sizes = [10_000, setting("LATCHLESS_ENTRIES", 150_000)];
    let [small, large] = sizes.map(|len| cost(subject, len));
    println!("{}: {small:?} steps with {}, and {large:?} with {}", subject.name, sizes[0], sizes[1]);
    // The counted map has no such call and sweeps all at once, which shows that the check can fail.
    assert_eq!(large.0 <= 2 * small.0, subject.name != "ggh_counted", "a step grows: {small:?}, then {large:?}");
    assert!(small.1.max(large.1) <= 200, "a cliff: {small:?}, then {large:?}");
}

pub fn a_scan_skips_reserved_room(subject: &Subject) {
    let [empty, sparse] = metered(0, 1, |meter| {
        let map = (subject.new)(Hashing::Mixed);
        map.reserve(1_000_000);
        [0, 100].map(|len| {
            (0..len).for_each(|key| _ = map.insert(key, key));
            meter.measure(|| assert_eq!(map.entries().len() as u64, len))
        })
    });
    println!("{}: {empty} steps with no key, and {sparse} with 100", subject.name);
    // The counted map is one store, which a scan reads from end to end.
    assert_eq!(empty.max(sparse) <= 20_000, subject.name != "ggh_counted", "{empty} and {sparse} steps");
}

/// A key that is put back must take its old slot. In a later one, the scan could meet it again.
pub fn a_key_that_returns_behind_a_scan_is_met_once(subject: &Subject) {
    metered(0, 1, |_| {
        let (map, met) = ((subject.new)(Hashing::Mixed), vec![Cell::new(false); 3000]);
        (0..3000).for_each(|key| _ = map.insert(key, key));
        map.retain(&|key, _| {
            assert!(!met[key as usize].replace(true), "a scan gave {key} twice");
            map.remove(key).is_some() && map.insert(key, key).is_none()
        });
        assert_eq!(map.count(), 3000);
    });
}
