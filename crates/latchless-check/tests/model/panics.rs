//! `Hash`, `Eq` and `Drop` panic under the scheduler: in a write, in a migration, and in help for another thread.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::thread;

use fastrand::Rng;
use latchless_check::history::setting;
use latchless_check::sim::seeds;
use latchless_check::subject::{Hashing, Map, Subject};
use latchless_check::suite::{Call, with_hook};

use crate::simulate_map;

/// The payload of a panic that a test has asked for.
struct Injected;

fn inject() -> ! {
    panic::resume_unwind(Box::new(Injected))
}

/// `None` if an injected panic ended it.
fn survive<T>(call: impl FnOnce() -> T) -> Option<T> {
    panic::catch_unwind(AssertUnwindSafe(call))
        .map_err(|payload| payload.downcast::<Injected>().map_err(|other| panic::resume_unwind(other)))
        .ok()
}

/// Reads until a read survives.
fn read(map: &dyn Map, key: u64) -> Option<u64> {
    (0..).find_map(|_| survive(|| map.get(key))).unwrap()
}

/// Only this thread writes `key`. A write that panics has been made or not, and does not take effect later.
fn own(map: &dyn Map, key: u64, mut rng: Rng) -> Option<u64> {
    let mut value = None;
    for new in 0..4 {
        let (after, found) = match rng.u8(..8) {
            0..3 => (Some(new), survive(|| map.insert(key, new))),
            3 => (value.or(Some(new)), survive(|| map.try_insert(key, new))),
            4 | 5 => (None, survive(|| map.remove(key))),
            6 => (value, survive(|| (map.reserve(rng.usize(..20)), map.snapshot(), map.get(key)).2)),
            _ => (value, survive(|| (map.shrink_to_fit(), map.flush(), map.get(key)).2)),
        };
        let now = read(map, key);
        match found {
            Some(found) => assert_eq!((found, now), (value, after), "not linearizable: key {key}"),
            None => assert!(now == value || now == after, "not linearizable: a panic left {now:?} at key {key}"),
        }
        value = now;
    }
    value
}

pub fn scheduled_panics(subject: &Subject) {
    let (first, injected) = (setting("LATCHLESS_FIRST_SEED", 0), Rc::new(Cell::new(0)));
    let seeds = seeds(first..first + setting("LATCHLESS_HISTORIES", 20_000) / 20);
    for seed in seeds.clone() {
        simulate_map(seed, |sim| {
            let mut rng = sim.rng();
            let map = &*(subject.new)(Hashing::Hooked);
            let values = &RefCell::new(Vec::new());
            let (dice, odds, hashes, injected) =
                (RefCell::new(rng.fork()), rng.u8(6..40), rng.u64(1..4), injected.clone());
            let is_armed = Rc::new(Cell::new(true));
            let armed = is_armed.clone();
            let hook = move |call, number| {
                // A second panic during the first would abort, as it does anywhere.
                if armed.get() && !thread::panicking() && dice.borrow_mut().u8(..odds) == 0 {
                    injected.set(injected.get() + 1);
                    inject();
                }
                if call == Call::Hash { number % hashes } else { number }
            };
            with_hook(hook, || {
                let mut threads = sim.threads();
                for key in 0..rng.u64(2..=4) {
                    let rng = rng.fork();
                    threads.spawn(move || {
                        let value = own(map, key, rng);
                        values.borrow_mut().extend(value.map(|value| (key, value)));
                    });
                }
                threads.interleave();
                is_armed.set(false);
                let (mut values, mut entries) = (values.take(), map.entries());
                values.sort_unstable();
                entries.sort_unstable();
                assert_eq!(entries, values, "not linearizable: a write took effect after its panic");
                assert_eq!(map.count(), entries.len(), "`len` is wrong once all is quiet");
            });
        });
    }
    assert!(injected.get() >= seeds.count() / 2, "hardly anything panicked");
}

/// A key whose `Eq` always panics is announced, and its owner stalls. It brings down one helper, and no second.
pub fn a_request_that_panics_is_withdrawn(subject: &Subject) {
    const POISONED: u64 = 13;
    simulate_map(0, |sim| {
        let map = &*(subject.new)(Hashing::Coarse(2));
        let _ = (map.insert(POISONED, 0), map.snapshot());
        let mut threads = sim.threads();
        // It finds the store frozen, migrates it, and announces.
        let owner = threads.spawn(|| assert_eq!(map.insert(POISONED, 1), Some(0), "not linearizable"));
        assert!(threads.advance_to(owner, |step| step.is_in("request.rs")));
        let poison = |call, number| if (call, number) == (Call::Eq, POISONED) { inject() } else { number };
        with_hook(poison, || {
            assert_eq!(survive(|| map.insert(2, 2)), None, "the first writer did not help");
            assert_eq!(survive(|| map.insert(2, 2)), Some(None), "starved: one request brings down every writer");
        });
        drop(threads);
        assert_eq!((map.get(POISONED), map.count()), (Some(1), 2), "not linearizable: the owner did not try again");
    });
}
