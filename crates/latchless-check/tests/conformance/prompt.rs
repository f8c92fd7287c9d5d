//! With `prompt_drops`, a value is dropped by the end of the last pin that could see it.

use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Barrier};
use std::thread;

use latchless_check::for_each_hash_map;
use latchless_check::subject::{CrossbeamEpoch, Ggh, Hashing, Reservations, Seize};
use latchless_check::suite::{race, scaled};
use latchless_core::{Algorithm, HashMap, HashSet, Reclaimer};

use crate::child::in_a_child;

type Senders<A, R = Reservations> = HashMap<A, u64, Sender<()>, Hashing, R>;

fn senders<A: Algorithm, R: Reclaimer>(count: u64) -> (Senders<A, R>, Vec<Receiver<()>>) {
    let map = HashMap::<A, _, _>::builder().prompt_drops(true).hasher(Hashing::Mixed).reclaimer::<R>().build();
    let connect = |key| {
        let (sender, receiver) = mpsc::channel();
        map.pin().insert(key, sender);
        receiver
    };
    let receivers = (0..count).map(connect).collect();
    (map, receivers)
}

fn open(receivers: &[Receiver<()>]) -> usize {
    receivers.iter().filter(|receiver| receiver.try_recv() == Err(TryRecvError::Empty)).count()
}

fn assert_the_last_writes_close_every_channel<A: Algorithm, R: Reclaimer>() {
    let count = scaled(10_000);
    let (map, receivers) = senders::<A, R>(count);
    (0..count).for_each(|key| assert!(map.pin().remove(&key).is_some()));
    assert_eq!(open(&receivers), 0);

    let ((map, receivers), line) = (senders::<A, R>(count), Barrier::new(2));
    thread::scope(|scope| {
        scope.spawn(|| (map.pin(), line.wait(), line.wait()).1);
        line.wait();
        (0..count).for_each(|key| assert!(map.pin().remove(&key).is_some()));
        let under_the_pin = open(&receivers);
        line.wait();
        assert_eq!(under_the_pin as u64, count);
    });
    assert_eq!(open(&receivers), 0);
}

#[test]
fn the_last_writes_close_every_channel() {
    fn check<A: Algorithm>() {
        assert_the_last_writes_close_every_channel::<A, Reservations>();
    }
    for_each_hash_map!(check);
}

#[test]
fn so_they_do_on_the_other_reclaimers_in_a_child() {
    in_a_child(|| {
        assert_the_last_writes_close_every_channel::<Ggh, Seize>();
        assert_the_last_writes_close_every_channel::<Ggh, CrossbeamEpoch>();
    });
}

#[test]
fn only_what_could_see_a_value_delays_it() {
    fn check<A: Algorithm>() {
        let (map, receivers) = senders::<A, Reservations>(100);
        let (kept, writer) = (map.get_ref(&0), map.pin());
        writer.insert(0, mpsc::channel().0);
        writer.retain(|&key, _| key < 50);
        let later = map.pin_owned();
        drop(writer);
        assert_eq!(open(&receivers), 50);
        drop(kept);
        assert_eq!(open(&receivers), 49);
        map.pin().clear();
        drop(later);
        assert_eq!(open(&receivers), 0);
    }
    for_each_hash_map!(check);
}

#[test]
fn the_last_ref_drops_its_entry() {
    let (map, receivers) = senders::<Ggh, Reservations>(1);
    let mut refs = Vec::from_iter((0..10).map(|_| map.get_ref(&0)));
    map.pin().remove(&0);
    while let Some(last) = refs.pop() {
        assert_eq!(open(&receivers), 1);
        drop(last);
    }
    assert_eq!(open(&receivers), 0);
}

#[test]
fn racing_readers_and_removers_leave_none_open() {
    fn check<A: Algorithm>() {
        for _ in 0..scaled(100) {
            let (map, receivers) = senders::<A, Reservations>(40);
            race(3, |thread| {
                for key in 0..40 {
                    match thread {
                        0 => _ = map.pin().get(&key),
                        _ => _ = map.pin().remove(&key),
                    }
                }
            });
            assert_eq!(open(&receivers), 0);
        }
    }
    for_each_hash_map!(check);
}

/// Only one of seize's markers is out at a time, so a remover often ends while another has the turn.
#[test]
fn racing_removers_leave_none_open_on_seize() {
    for _ in 0..scaled(1000) {
        let (map, receivers) = senders::<Ggh, Seize>(8);
        race(2, |thread| (0..4).for_each(|key| _ = map.pin().remove(&(2 * key + thread))));
        assert_eq!(open(&receivers), 0);
    }
}

#[test]
fn a_set_and_its_clone_are_prompt() {
    let set = HashSet::<Ggh, Arc<u64>>::builder().prompt_drops(true).build();
    for set in [&set.clone(), &set] {
        let key = Arc::new(0);
        set.pin().insert(Arc::clone(&key));
        let reader = set.pin();
        set.pin().remove(&key);
        drop(reader);
        assert_eq!(Arc::strong_count(&key), 1);
    }
}
