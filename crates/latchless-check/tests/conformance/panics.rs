//! A panic in the nth call of the user's `Hash`, `Eq`, `Drop` or closure, for every n.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::thread;

use latchless_check::subject::{Hashing, Map, Reservations};
use latchless_check::suite::{Call, Ledger, Tracked, with_hook};
use latchless_check::{for_each_algorithm, for_each_hash_map};
use latchless_core::{Algorithm, Operation};
use latchless_reclaim::unwind::Finally;

use crate::cases::{Case, Kind, Typed, fill, for_each_case_where, tracked, typed, unfill};
use crate::operations::{Model, Op, assert_holds};

/// The payload of a panic that the test asked for. Raising it prints nothing.
struct Injected;

/// Runs `f`, and tells whether it was ended by an injected panic.
fn panicked(f: impl FnOnce()) -> bool {
    match panic::catch_unwind(AssertUnwindSafe(f)) {
        Ok(()) => false,
        Err(payload) if payload.is::<Injected>() => true,
        Err(payload) => panic::resume_unwind(payload),
    }
}

/// Runs `f` again and again, with a panic in its first `call`, then in its second, until it makes no more.
/// `f` tells whether it caught the panic.
fn for_every_nth(call: Call, f: impl Fn() -> bool) {
    for nth in 0.. {
        let calls = Rc::new(Cell::new(0));
        let counter = Rc::clone(&calls);
        let hook = move |this, number| {
            if this == call && counter.replace(counter.get() + 1) == nth {
                panic::resume_unwind(Box::new(Injected));
            }
            // Some keys have equal hashes, and some have one to themselves.
            if this == Call::Hash { number % 11 } else { number }
        };
        let caught = Ledger::audit(|| with_hook(hook, &f));
        assert_eq!(caught, calls.get() > nth, "whether the panic in {call:?} number {nth} came out");
        if !caught {
            return assert!(nth > 0, "{call:?} is never called");
        }
    }
}

fn script() -> Vec<Op> {
    vec![
        Op::Fill(16),
        Op::Insert(0, 1),
        Op::TryInsert(11, 2),
        Op::TryInsert(22, 3),
        Op::Replace(1, 4),
        Op::Remove(12),
        Op::CompareExchange(2, 16, 5),
        Op::Reserve(100),
        Op::Update(13, 6),
        Op::UpdateOrInsert(3, 7),
        Op::UpdateOrInsert(33, 8),
        Op::RemoveIfEven(14),
        Op::GetMany(vec![0, 11, 44]),
        Op::Flush,
        Op::Retain(3),
        Op::ShrinkToFit,
        Op::Clear,
        Op::Insert(5, 9),
    ]
}

/// After a panic, each key is as it was before the operation or as it would have been after.
fn recover(map: &dyn Map, before: &Model, after: &Model) -> Model {
    let now: Model = map.entries().into_iter().collect();
    for key in now.keys().chain(before.keys()) {
        assert!([before.get(key), after.get(key)].contains(&now.get(key)), "key {key} has {:?}", now.get(key));
    }
    assert_holds(map, &now);
    now
}

fn run_script(case: &Case) -> bool {
    let (map, mut model, mut caught) = ((case.new)(Hashing::Hooked), Model::new(), false);
    for op in script() {
        let before = model.clone();
        let expected = op.on_model(&mut model);
        let run = || {
            let _while_unwinding = Finally::new(|| {
                if thread::panicking() {
                    fill(&*map, [100]);
                    unfill(&*map, [100]);
                    map.flush();
                }
            });
            assert_eq!(op.on_map(&*map), expected, "{op:?}");
        };
        if panicked(run) {
            (model, caught) = (recover(&*map, &before, &model), true);
        }
    }
    panicked(|| drop(map)) || caught
}

fn panic_in(call: Call, wanted: impl Fn(&Case) -> bool) {
    for_each_case_where(wanted, |case| for_every_nth(call, || run_script(case)));
}

#[test]
fn a_panic_in_hash_loses_nothing() {
    panic_in(Call::Hash, |_| true);
}

#[test]
fn a_panic_in_a_closure_loses_nothing() {
    panic_in(Call::Closure, |_| true);
}

#[test]
fn a_panic_in_eq_loses_nothing() {
    panic_in(Call::Eq, |case| case.kind != Kind::Words);
}

#[test]
fn a_panic_in_drop_loses_nothing() {
    panic_in(Call::Drop, |case| case.kind != Kind::Words);
}

fn with_garbage<A: Algorithm>() -> Typed<A> {
    let map = typed::<A, Reservations>(Hashing::Coarse(5));
    let pinned = map.pin();
    for key in (0..8).chain(0..3) {
        pinned.insert(tracked(key), tracked(key));
    }
    // A build that frees garbage early does so here, where no panic is wanted.
    with_hook(|_, number| number, || drop(pinned));
    map
}

#[test]
fn a_panic_in_drop_does_not_stop_the_rest_of_a_drain_from_being_dropped() {
    fn check<A: Algorithm>() {
        for_every_nth(Call::Drop, || panicked(|| drop(with_garbage::<A>().drain())));
        for_every_nth(Call::Drop, || {
            let mut map = with_garbage::<A>();
            let entries = map.drain();
            panicked(|| entries.take(3).for_each(drop)) | panicked(|| drop(map))
        });
    }
    for_each_hash_map!(check);
}

#[test]
fn a_panic_in_the_keys_drop_does_not_leak_what_compute_returns() {
    fn check<A: Algorithm>() {
        for_every_nth(Call::Drop, || {
            let map = typed::<A, Reservations>(Hashing::Mixed);
            panicked(|| drop(map.pin().compute(tracked(0), |_| Operation::Abort(tracked(1)))))
        });
    }
    for_each_hash_map!(check);
}

/// The closure's first value loses its race, to the closure's own write.
#[test]
fn a_panic_in_a_losing_values_drop_does_not_leak_the_next() {
    fn check<A: Algorithm>() {
        for call in 0..3 {
            for_every_nth(Call::Drop, || {
                let map = latchless_core::HashMap::<A, u64, Tracked>::new();
                let (pinned, is_first) = (map.pin(), Cell::new(true));
                let next = || {
                    if is_first.replace(false) {
                        pinned.insert(0, tracked(1));
                    }
                    tracked(2)
                };
                if call < 2 {
                    pinned.insert(0, tracked(0));
                }
                let caught = panicked(|| match call {
                    0 => _ = pinned.modify(&0, |_| next()),
                    1 => _ = pinned.modify_or_insert_with(&0, |_| next(), || tracked(3)),
                    _ => _ = pinned.compute(0, |_| Operation::<_, ()>::Insert(next())),
                });
                caught | panicked(|| drop(pinned)) | panicked(|| drop(map))
            });
        }
    }
    for_each_algorithm!(check);
}

/// std's collections abort here.
#[test]
fn a_map_whose_every_value_panics_is_dropped_without_an_abort() {
    for_each_case_where(
        |case| case.kind != Kind::Words,
        |case| {
            let map = (case.new)(Hashing::Mixed);
            for key in (0..8).chain(0..3) {
                map.insert(key, u64::MAX);
            }
            let hook = |call, number| match (call, number) {
                (Call::Drop, u64::MAX) => panic::resume_unwind(Box::new(Injected)),
                _ => number,
            };
            assert!(with_hook(hook, || panicked(|| drop(map))));
        },
    );
}
