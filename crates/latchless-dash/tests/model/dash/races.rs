//! Two calls race, and some order of them explains the results.

use std::cell::RefCell;

use latchless_check::history::search::{Timed, linearize};
use latchless_check::history::{Canary, Change};
use latchless_check::weak::explore;

use super::{PREEMPTIONS, new_map};
use crate::calls::Call::{self, *};

/// Races two calls, each on its key, in a map that has the keys `present`. All keys have one hash.
///
/// Each thread gets to go first, since loom's pruning misses some schedules otherwise.
fn race(present: &[u64], calls: [(Call, u64); 2]) {
    let mut executions = 0;
    for order in [[0, 1], [1, 0]].into_iter().take(if calls[0] == calls[1] { 1 } else { 2 }) {
        executions += explore(PREEMPTIONS, |weak| {
            let before = Canary::balance();
            let (map, notes) = (new_map(weak, 2), RefCell::new(Vec::with_capacity(8)));
            // Calls with the same `time` overlap: a weak memory has no real time.
            let note = |time: u64, (call, key): (Call, u64), fresh| {
                let effect = call.make(&map, key, fresh);
                notes.borrow_mut().push((key, Timed { call: time, end: time + 1, effect }));
            };
            present.iter().for_each(|&key| note(0, (Insert, key), 100));
            let [first, second] = order.map(|racer| move || note(1, calls[racer], racer as u64));
            weak.race(&[&first, &second]);
            (0..2).for_each(|key| note(2, (Get, key), 0));
            for key in 0..2 {
                let notes = notes.borrow();
                let mut history: Vec<Timed<Change>> =
                    notes.iter().filter(|note| note.0 == key).map(|note| note.1).collect();
                assert!(linearize(&mut history, None).is_ok(), "not linearizable: {calls:?}, {history:?}");
            }
            assert_eq!(map.len(), map.iter().count(), "`len` is wrong once all is quiet");
            drop(map);
            assert_eq!(Canary::balance(), before, "keys or values were leaked");
        });
    }
    assert!(executions > 2, "the calls did not race");
    println!("{executions} executions of {calls:?}");
}

#[test]
fn loom_removal_against_entry() {
    race(&[0], [(Remove, 0), (OrInsert, 0)]);
    race(&[0], [(Remove, 0), (Vacate, 0)]);
    race(&[0], [(Retain, 0), (Insert, 0)]);
}

#[test]
fn loom_removal_against_a_guard() {
    for call in [GetMut, Get, Downgrade, Alter] {
        race(&[0], [(Remove, 0), (call, 0)]);
    }
}

#[test]
fn loom_guards_against_each_other() {
    for calls in [[GetMut, GetMut], [GetMut, Get], [Downgrade, Get], [Downgrade, GetMut]] {
        race(&[0], calls.map(|call| (call, 0)));
    }
}

#[test]
fn loom_racing_claims() {
    race(&[], [(OrInsert, 0); 2]);
    race(&[], [(Vacate, 0), (OrInsert, 0)]);
    race(&[], [(OrInsert, 0), (Get, 0)]);
    race(&[], [(Insert, 0), (Get, 0)]);
    race(&[], [(OrInsertByRef, 0), (Insert, 1)]);
}

#[test]
fn loom_a_key_moves_while_another_is_sought() {
    race(&[0, 1], [(Remove, 0), (Get, 1)]);
    race(&[0], [(ReplaceEntry, 0), (Insert, 1)]);
}
