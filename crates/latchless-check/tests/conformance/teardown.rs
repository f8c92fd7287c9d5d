//! Maps that are used, and pins that are dropped, while a thread's locals are being destroyed.

use std::cell::Cell;
use std::sync::{Arc, mpsc};
use std::thread;

use latchless_check::for_each_algorithm;
use latchless_check::subject::{CrossbeamEpoch, Hashing, Map, Payload, Reservations, Seize};
use latchless_check::suite::Ledger;
use latchless_core::{Algorithm, Reclaimer};

use crate::cases::{Typed, fill, for_each_case, resize, sorted, tracked, typed, unfill};
use crate::child::in_a_child;

type Job = Box<dyn FnOnce()>;

struct AtExit(Cell<Option<Job>>);

impl Drop for AtExit {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(|job| job());
    }
}

thread_local! {
    static AT_EXIT: AtExit = const { AtExit(Cell::new(None)) };
}

/// Locals are destroyed in the reverse order of their first use. So this
/// decides whether the job runs before the reclaimer's own are gone, or after.
#[derive(Clone, Copy, PartialEq)]
enum Runs {
    First,
    Last,
}

/// Runs `start` on a new thread, and the job that it returns when that thread ends.
fn until_exit(runs: Runs, start: impl FnOnce() -> Job + Send + 'static) {
    let ledger = Ledger::current();
    let thread = thread::spawn(move || {
        ledger.adopt();
        if runs == Runs::Last {
            AT_EXIT.with(|_| ());
        }
        let job = start();
        AT_EXIT.with(|at_exit| at_exit.0.set(Some(job)));
    });
    thread.join().unwrap();
}

#[test]
fn a_map_can_be_used_in_a_thread_locals_destructor() {
    for_each_case(|case| {
        for (runs, used_before) in [(Runs::First, true), (Runs::Last, true), (Runs::Last, false)] {
            let map: Arc<dyn Map> = (case.new)(Hashing::Mixed).into();
            let theirs = Arc::clone(&map);
            until_exit(runs, move || {
                if used_before {
                    fill(&*theirs, [0]);
                    unfill(&*theirs, [0]);
                    theirs.flush();
                }
                Box::new(move || {
                    fill(&*theirs, 0..100);
                    resize(&*theirs);
                    unfill(&*theirs, 2..100);
                    theirs.update(1, &|value| value + 1);
                })
            });
            assert_eq!((sorted(map.entries()), map.count()), (vec![(0, 0), (1, 2)], 2));
        }
    });
}

#[test]
fn a_map_can_be_dropped_in_a_thread_locals_destructor() {
    for_each_case(|case| {
        for runs in [Runs::First, Runs::Last] {
            let new = case.new;
            until_exit(runs, move || {
                let map = new(Hashing::Mixed);
                fill(&*map, 0..100);
                unfill(&*map, 0..50);
                Box::new(move || drop(map))
            });
            assert_eq!(Ledger::live(), 0);
        }
    });
}

/// New threads, which take over whatever an ended thread has given up, pin the map and remove key 0.
fn remove_on_new_threads<A: Algorithm, R: Reclaimer>(map: &Typed<A, R>) {
    for _ in 0..3 {
        let remove = || {
            map.pin().remove(&tracked(0));
            map.flush();
        };
        thread::scope(|scope| scope.spawn(remove).join().unwrap());
    }
}

/// Tells whether the value that the pin protected is freed by a `flush` afterwards.
fn hold_a_pin_until_exit<A: Algorithm, R: Reclaimer>(runs: Runs) -> bool {
    let owner = Arc::new(typed::<A, R>(Hashing::Mixed));
    // SAFETY: the thread that borrows the map is joined, destructors and all, before `owner` is dropped.
    let map: &'static Typed<A, R> = unsafe { &*Arc::as_ptr(&owner) };
    map.pin().insert(tracked(0), tracked(7));
    let (sender, receiver) = mpsc::channel();
    until_exit(runs, move || {
        let pinned = map.pin();
        Box::new(move || {
            let value = pinned.get(&tracked(0)).unwrap();
            remove_on_new_threads(map);
            sender.send(value.number()).unwrap();
        })
    });
    assert_eq!(receiver.try_recv(), Ok(7));
    map.flush();
    Ledger::live() == 0
}

/// Alone in its process, so that the next thread is sure to take the place of the one that ends.
#[test]
fn a_pin_in_a_thread_local_protects_to_the_end_in_a_child() {
    fn check<A: Algorithm>() {
        for runs in [Runs::First, Runs::Last] {
            assert!(hold_a_pin_until_exit::<A, Reservations>(runs));
            assert!(hold_a_pin_until_exit::<A, CrossbeamEpoch>(runs));
            assert!(hold_a_pin_until_exit::<A, Seize>(runs));
        }
    }
    in_a_child(|| drop(for_each_algorithm!(check)));
}

/// seize hands an ended thread's place on, pinned or not. Were pins its local guards, an owned one
/// would clear that place while its count of guards stayed, and the next thread's would protect nothing.
#[test]
fn a_pin_that_an_ended_thread_forgot_does_not_disarm_later_ones_in_a_child() {
    fn check<A: Algorithm>() {
        let map = typed::<A, Seize>(Hashing::Mixed);
        map.pin().insert(tracked(0), tracked(7));
        let on_a_thread = |job: &(dyn Fn() + Sync)| thread::scope(|scope| scope.spawn(job).join().unwrap());
        on_a_thread(&|| std::mem::forget(map.pin()));
        drop(map.pin_owned());
        on_a_thread(&|| {
            let pinned = map.pin();
            let value = pinned.get(&tracked(0)).unwrap();
            remove_on_new_threads(&map);
            assert_eq!(value.number(), 7);
        });
    }
    in_a_child(|| drop(for_each_algorithm!(check)));
}
