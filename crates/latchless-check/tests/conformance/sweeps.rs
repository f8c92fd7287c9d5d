//! A pass of `retain_some` meets every key that stays, whatever happens to the map between its steps.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use latchless_check::subject::{Cursor, Hashing, Map, Subject};
use latchless_check::suite::{number_maps, scaled};
use latchless_reclaim::unwind::Finally;

use crate::cases::{HASHINGS, sorted};

/// The counted map has no such call.
fn subjects() -> impl Iterator<Item = Subject> {
    number_maps()
        .into_iter()
        .filter(|subject| subject.name != "ggh_counted")
        .inspect(|subject| println!("{}", subject.name))
}

fn filled(subject: Subject, hashing: Hashing, keys: Range<u64>) -> Box<dyn Map> {
    let map = (subject.new)(hashing);
    keys.for_each(|key| _ = map.insert(key, key));
    map
}

/// The keys that the rest of a pass meets, in steps of `n`.
fn pass(map: &dyn Map, cursor: &mut Cursor, n: usize, mut between: impl FnMut()) -> Vec<u64> {
    let met = RefCell::new(Vec::new());
    while !map.retain_some(cursor, n, &|key, _| (met.borrow_mut().push(key), true).1) {
        between();
    }
    met.into_inner()
}

/// A constant hash makes every write slow.
fn size_for(hashing: Hashing, usual: u64) -> u64 {
    if matches!(hashing, Hashing::Constant(_) | Hashing::Coarse(_)) { 200 } else { scaled(usual) }
}

/// Grows, shrinks or snapshots the map, by keys of which `visitors` are present.
fn upheave(map: &dyn Map, random: &mut fastrand::Rng, visitors: &mut Range<u64>, most: u64) {
    match random.u8(..6) {
        0 | 1 => {
            let end = visitors.end.max(visitors.start + random.u64(..most));
            (std::mem::replace(&mut visitors.end, end)..end).for_each(|key| _ = map.insert(key, 0));
        }
        2 | 3 => {
            visitors.by_ref().for_each(|key| _ = map.remove(key));
            map.shrink_to_fit();
        }
        4 => map.reserve(random.usize(..most as usize)),
        _ => drop(map.snapshot()),
    }
}

const FIRST_VISITOR: u64 = 1 << 32;

#[test]
fn a_quiet_pass_meets_each_key_once_in_steps_of_about_n() {
    for (subject, len) in subjects().flat_map(|subject| [0, 1, 100, scaled(30_000)].map(|len| (subject, len))) {
        let (map, mut cursor) = (filled(subject, Hashing::Mixed, 0..len), Cursor::default());
        for n in [0, 100] {
            let mut steps = 1;
            assert_eq!(sorted(pass(&*map, &mut cursor, n, || steps += 1)), Vec::from_iter(0..len));
            assert!(n == 0 || (len / 130..=len / 100 + 1).contains(&steps), "{steps} steps for {len} keys");
        }
    }
}

#[test]
fn no_key_that_stays_is_missed_whatever_happens_between_the_steps() {
    for ((subject, hashing), seed) in subjects().flat_map(|subject| HASHINGS.map(|hashing| (subject, hashing))).zip(0..)
    {
        let (mut random, most) = (fastrand::Rng::with_seed(seed), size_for(hashing, 30_000));
        let mut staying = 0..[most / 100, most / 3][random.usize(..2)];
        let (map, mut cursor) = (filled(subject, hashing, staying.clone()), Cursor::default());
        let mut visitors = FIRST_VISITOR..FIRST_VISITOR;
        for round in 0..3 {
            let (n, mut upheavals) = (random.usize(1..2 + staying.end as usize / 8), 0..8);
            let met = BTreeSet::from_iter(pass(&*map, &mut cursor, n, || {
                if upheavals.next().is_some() {
                    upheave(&*map, &mut random, &mut visitors, most);
                } else if round == 1 && !staying.is_empty() {
                    map.clear();
                    staying = 0..0;
                }
            }));
            assert!(
                staying.clone().all(|key| met.contains(&key)),
                "a key was missed, with {hashing:?} and seed {seed}"
            );
            staying = 0..most / 10;
            staying.clone().for_each(|key| _ = map.insert(key, key));
        }
    }
}

#[test]
fn nor_while_other_threads_upheave_the_map() {
    for (subject, hashing) in
        subjects().flat_map(|subject| [Hashing::Mixed, Hashing::Coarse(7)].map(|hashing| (subject, hashing)))
    {
        let (most, done) = (size_for(hashing, 15_000), &AtomicBool::new(false));
        let map = &*filled(subject, hashing, 0..most / 20);
        thread::scope(|scope| {
            let _stop = Finally::new(|| done.store(true, Ordering::Relaxed));
            for thread in 1..=2 {
                let (mut random, mut visitors) =
                    (fastrand::Rng::with_seed(thread), thread * FIRST_VISITOR..thread * FIRST_VISITOR);
                scope.spawn(move || {
                    while !done.load(Ordering::Relaxed) {
                        upheave(map, &mut random, &mut visitors, most);
                    }
                });
            }
            for _ in 0..10 {
                let met = BTreeSet::from_iter(pass(map, &mut Cursor::default(), most as usize / 20, thread::yield_now));
                assert!((0..most / 20).all(|key| met.contains(&key)), "a key was missed, with {hashing:?}");
            }
        });
    }
}

#[test]
fn a_pass_that_shrinks_the_map_removes_just_what_it_refuses() {
    for subject in subjects() {
        let (map, mut cursor) = (filled(subject, Hashing::Mixed, 0..scaled(40_000)), Cursor::default());
        while !map.retain_some(&mut cursor, 50, &|key, _| key % 100 == 0) {}
        let left = sorted(map.entries().into_iter().map(|(key, _)| key));
        assert_eq!(left, Vec::from_iter((0..scaled(40_000)).step_by(100)));
    }
}

#[test]
fn a_cursor_of_another_map_spoils_one_pass_at_most() {
    let maps = Vec::from_iter(
        subjects()
            .zip([10, 20_000].into_iter().cycle())
            .map(|(subject, len)| (filled(subject, Hashing::Mixed, 0..scaled(len)), scaled(len))),
    );
    for ((first, first_len), (second, len)) in maps.iter().zip(maps.iter().cycle().skip(1)) {
        let mut cursor = Cursor::default();
        first.retain_some(&mut cursor, *first_len as usize * 2 / 3, &|_, _| true);
        pass(&**second, &mut cursor, 100, || ());
        assert_eq!(sorted(pass(&**second, &mut cursor, 100, || ())), Vec::from_iter(0..*len));
    }
}

#[test]
fn a_panic_in_a_step_leaves_no_key_out() {
    for subject in subjects() {
        let (map, mut cursor, calls) = (filled(subject, Hashing::Mixed, 0..500), Cursor::default(), Cell::new(0));
        let refuse = |_, _| match calls.replace(calls.get() + 1) % 37 {
            0 => panic::resume_unwind(Box::new(())),
            _ => false,
        };
        while !panic::catch_unwind(AssertUnwindSafe(|| map.retain_some(&mut cursor, 20, &refuse))).unwrap_or(false) {}
        assert_eq!(map.count(), 0);
    }
}
