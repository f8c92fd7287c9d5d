//! Who is woken when a guard ends. With threads, a lost wake-up shows as a hang.

use std::sync::Barrier;
use std::time::Duration;
use std::{mem, thread};

use latchless_dash::{DashMap, Entry};

use crate::support::{CONSTANT, sorted};
use crate::task::Task;

fn one_key() -> DashMap<u64, u64> {
    DashMap::from_iter([(0, 0)])
}

/// Starts a thread, and lets it get as far as its wait.
fn queue<'scope>(scope: &'scope thread::Scope<'scope, '_>, call: impl FnOnce() + Send + 'scope) {
    scope.spawn(call);
    thread::sleep(Duration::from_millis(30));
}

#[test]
fn readers_on_both_sides_of_a_queued_writer_get_in_together() {
    let (map, both) = (one_key(), Barrier::new(2));
    let read = || drop((map.get(&0).unwrap(), both.wait()));
    thread::scope(|scope| {
        let _writing = map.get_mut(&0);
        queue(scope, read);
        queue(scope, || *map.get_mut(&0).unwrap() += 1);
        queue(scope, read);
    });
    assert_eq!(sorted(map), [(0, 1)]);
}

#[test]
fn a_downgrade_lets_in_a_reader_that_is_behind_a_writer() {
    let (map, both) = (one_key(), Barrier::new(2));
    thread::scope(|scope| {
        let writing = map.get_mut(&0).unwrap();
        queue(scope, || *map.get_mut(&0).unwrap() += 1);
        queue(scope, || drop((map.get(&0).unwrap(), both.wait())));
        let reading = writing.downgrade();
        both.wait();
        assert_eq!(*reading, 0);
    });
    assert_eq!(sorted(map), [(0, 1)]);
}

#[test]
fn an_unlock_wakes_every_reader_and_one_writer() {
    let map = one_key();
    let writing = map.get_mut(&0);
    let (reader, writer) = (|| Task::waiting(map.get_async(&0)), || Task::waiting(map.get_mut_async(&0)));
    let (first_reader, mut first_writer, second_reader, second_writer) = (reader(), writer(), reader(), writer());
    drop(writing);
    assert!(first_writer.is_woken() && !second_writer.is_woken());
    let reading = [first_reader.finish(), second_reader.finish()];
    assert!(first_writer.poll().is_pending());
    drop(reading);
    assert!(!second_writer.is_woken(), "a writer that was woken in vain has lost its place");
    drop(first_writer.finish());
    assert!(second_writer.finish().is_some());
}

#[test]
fn a_cancelled_waiter_passes_its_wake_up_on() {
    for cancels_first in [true, false] {
        let map = one_key();
        let writing = map.get_mut(&0);
        let [cancelled, next] = [1, 2].map(|value| Task::waiting(map.insert_async(0, value)));
        if cancels_first {
            drop((cancelled, writing))
        } else {
            drop((writing, cancelled))
        }
        assert_eq!(next.finish(), Some(0));
        assert_eq!(*map.try_get_mut(&0).unwrap(), 2);
    }
}

#[test]
fn a_removal_wakes_all_who_wait() {
    let map = one_key();
    let Entry::Occupied(entry) = map.entry(0) else { panic!() };
    let (reader, remover) = (Task::waiting(map.get_async(&0)), Task::waiting(map.remove_async(&0)));
    let [first, second] = [1, 2].map(|value| Task::waiting(map.insert_async(0, value)));
    entry.remove();
    assert!(reader.finish().is_none() && remover.finish().is_none());
    assert_eq!([second.finish(), first.finish()], [None, Some(2)]);
}

#[test]
fn a_thread_does_not_queue_behind_a_task_that_nobody_polls() {
    let map = one_key();
    let writing = map.get_mut(&0);
    let task = Task::waiting(map.insert_async(0, 1));
    thread::scope(|scope| {
        queue(scope, || assert_eq!(map.insert(0, 2), Some(0)));
        drop(writing);
    });
    assert_eq!(task.finish(), Some(2));
}

#[test]
fn a_wait_for_an_equal_hash_ends_once_the_key_is_known() {
    let map = DashMap::<u64, u64, _>::with_hasher(CONSTANT);
    let keyless = map.entry_ref(&0);
    let (same, other) = (Task::waiting(map.get_async(&0)), Task::waiting(map.insert_async(1, 1)));
    let writing = keyless.or_insert(0);
    assert_eq!(other.finish(), None);
    drop(writing);
    assert_eq!(same.finish().as_deref(), Some(&0));
}

#[test]
fn a_forgotten_wait_outlives_its_key() {
    let map = one_key();
    let writing = map.get_mut(&0);
    // On the stack, so that the leak checker has nothing to say.
    let mut forgotten = mem::ManuallyDrop::new(map.get_async(&0));
    // SAFETY: it does not move, and its memory is not reused before the map's last use.
    let forgotten = unsafe { std::pin::Pin::new_unchecked(&mut *forgotten) };
    assert!(forgotten.poll(&mut std::task::Context::from_waker(std::task::Waker::noop())).is_pending());
    drop(writing);
    for round in 0..1000 {
        assert_eq!((map.remove(&0), map.insert(0, round + 1)), (Some((0, round)), None));
    }
}
