//! A guard ends while others go to sleep on it. If one is left asleep, loom reports a deadlock.

use std::cell::Cell;

use latchless_check::history::Canary;
use latchless_check::subject::Payload;
use latchless_check::weak::{Weak, explore};
use latchless_dash::{Entry, EntryRef};

use super::{Map, PREEMPTIONS, new_map};
use crate::calls::Call::*;
use crate::task::Task;

/// Explores `scene`, in a map whose key 0 has the value 100.
fn model(racers: usize, scene: impl Fn(&Weak, &Map, &Canary)) {
    // Going to sleep is no preemption, so three racers have thousands of schedules with one.
    let executions = explore(if racers > 2 { 1 } else { PREEMPTIONS }, |weak| {
        let map = new_map(weak, racers);
        Insert.make(&map, 0, 100);
        scene(weak, &map, &Canary::wrap(0));
        assert!(map.try_entry(Canary::wrap(0)).is_some(), "the key is left locked");
    });
    assert!(executions > 2, "the calls did not race");
    println!("{executions} executions");
}

/// Lets a racer take a guard, or leave one for after the race.
fn slot<T>(guard: T) -> Cell<Option<T>> {
    Cell::new(Some(guard))
}

#[test]
fn loom_the_last_reader_wakes_a_writer() {
    model(3, |weak, map, key| {
        let [first, second] = [(); 2].map(|()| slot(map.get(key).unwrap()));
        let read = |guard: &Cell<Option<_>>| assert_eq!(guard.take().as_deref().map(Canary::number), Some(100));
        weak.race(&[&|| _ = Insert.make(map, 0, 1), &|| read(&first), &|| read(&second)]);
    });
}

/// The readers keep their guards, so the second cannot count on the first to wake it.
#[test]
fn loom_a_writer_wakes_the_readers_around_a_queued_writer() {
    model(3, |weak, map, key| {
        let (writing, reading) = (slot(map.get_mut(key)), [Cell::new(None), Cell::new(None)]);
        let writer = Task::waiting(map.get_mut_async(key));
        weak.race(&[&|| reading[0].set(map.get(key)), &|| reading[1].set(map.get(key)), &|| drop(writing.take())]);
        drop(reading);
        assert!(writer.finish().is_some());
    });
}

#[test]
fn loom_writers_wake_each_other() {
    model(3, |weak, map, key| {
        let writing = slot(map.get_mut(key));
        weak.race(&[&|| _ = GetMut.make(map, 0, 1), &|| _ = GetMut.make(map, 0, 2), &|| drop(writing.take())]);
    });
}

#[test]
fn loom_a_downgrade_wakes_a_reader_behind_a_writer() {
    model(2, |weak, map, key| {
        let (writing, reading) = (slot(map.get_mut(key).unwrap()), Cell::new(None));
        let writer = Task::waiting(map.get_mut_async(key));
        let downgrade = || {
            let mut writing = writing.take().unwrap();
            *writing = Canary::wrap(1);
            reading.set(Some(writing.downgrade()));
        };
        weak.race(&[&|| assert_eq!(Get.make(map, 0, 0).before, Some(1)), &downgrade]);
        drop(reading);
        assert!(writer.finish().is_some());
    });
}

#[test]
fn loom_a_removal_wakes_all() {
    model(3, |weak, map, key| {
        let Entry::Occupied(entry) = map.entry(Canary::wrap(0)) else { panic!() };
        let entry = slot(entry);
        let remove = || drop(entry.take().unwrap().remove());
        weak.race(&[&|| assert!(map.get(key).is_none()), &|| assert!(map.get_mut(key).is_none()), &remove]);
    });
}

/// The guard is kept, so it is the key's arrival that ends the wait.
#[test]
fn loom_a_key_wakes_who_waited_to_compare_it() {
    model(2, |weak, map, _| {
        let (key, writing) = (Canary::wrap(1), Cell::new(None));
        let EntryRef::Vacant(keyless) = map.entry_ref(&key) else { panic!() };
        let keyless = slot(keyless);
        let fill = || writing.set(Some(keyless.take().unwrap().insert_with_key(Canary::wrap(1), Canary::wrap(1))));
        weak.race(&[&|| assert_eq!(Get.make(map, 2, 0).before, None), &fill]);
    });
}

/// The keyless entry is kept, so the reader must wait for the swap and not for that.
#[test]
fn loom_a_swapped_key_wakes_who_waited_to_compare_it() {
    model(2, |weak, map, key| {
        let other = Canary::wrap(1);
        let _keyless = map.entry_ref(&other);
        weak.race(&[&|| assert!(map.get(key).is_some()), &|| _ = ReplaceEntry.make(map, 0, 1)]);
    });
}

#[test]
fn loom_a_cancelled_waiter_passes_its_wake_up_on() {
    model(2, |weak, map, key| {
        let writing = slot(map.get_mut(key));
        let [cancelled, next] = [(); 2].map(|()| Task::waiting(map.get_mut_async(key)));
        let cancelled = slot(cancelled);
        weak.race(&[&|| drop(cancelled.take()), &|| drop(writing.take())]);
        assert!(next.finish().is_some());
    });
}

#[test]
fn loom_a_cancelled_waiter_races_a_sleeper_and_a_removal() {
    model(3, |weak, map, key| {
        let Entry::Occupied(entry) = map.entry(Canary::wrap(0)) else { panic!() };
        let (entry, cancelled) = (slot(entry), slot(Task::waiting(map.get_async(key))));
        let remove = || drop(entry.take().unwrap().remove());
        weak.race(&[&|| assert!(map.get(key).is_none()), &|| drop(cancelled.take()), &remove]);
    });
}
