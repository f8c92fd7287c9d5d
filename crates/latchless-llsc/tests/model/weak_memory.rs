//! The loom models, each run on all three algorithms.

use std::cell::{Cell, RefCell};

use latchless_check::weak::{Plain, explore};
use latchless_llsc::Backoff;

use crate::support::history::{Call, Trial};
use crate::support::{ALGORITHMS, AnyObjects};

const fn update(object: usize, group: usize) -> Call {
    Call::Update { object, group }
}

/// Two participants each make the `setup` calls, one after the other, and then race with their scripts.
fn race(preemptions: usize, setup: [&[Call]; 2], scripts: [&[Call]; 2]) {
    for algorithm in ALGORITHMS {
        let executions = explore(preemptions, |weak| {
            let trial = Trial::new(algorithm, 2);
            let clients = setup.map(|setup| {
                let mut client = trial.client(Backoff::None);
                client.run(setup);
                RefCell::new(client)
            });
            let [first, second] = [0, 1].map(|racer| {
                let client = &clients[racer];
                move || client.borrow_mut().run(scripts[racer])
            });
            weak.race(&[&first, &second]);
            drop(clients);
            trial.judge(false);
        });
        println!("{algorithm:?}: {executions} executions");
        assert!(executions > 1);
    }
}

/// The second update writes to the node that the reader may still be copying.
#[test]
fn loom_read_against_reuse() {
    race(3, [&[], &[]], [&[Call::Read { object: 0 }], &[update(0, 0), update(0, 1)]]);
}

/// Except in algorithm I, the node is reused for another object.
#[test]
fn loom_read_against_a_move() {
    race(3, [&[], &[]], [&[Call::ReadGroup { object: 0, group: 0 }], &[update(0, 0), update(1, 0)]]);
}

/// Both give one version to different contents.
#[test]
fn loom_update_against_update() {
    let warm: &[Call] = &[Call::Read { object: 0 }];
    race(3, [warm, warm], [&[update(0, 0)], &[update(0, 0)]]);
}

/// The word starts in era 1. Four updates bring its node and count back, and its era too if an announcement is missed.
#[test]
fn loom_link_against_a_returning_tag() {
    race(2, [&[], &[update(0, 0); 2]], [&[Call::UpdateOnce { object: 0, group: 1 }], &[update(0, 0); 4]]);
}

/// A place changes hands, with its spare, between threads that share nothing else.
#[test]
fn loom_handover_of_a_place() {
    for algorithm in ALGORITHMS {
        explore(2, |weak| {
            let objects = AnyObjects::new(algorithm, &[[0_u64]], 1).unwrap();
            let (visits, place) = (Cell::new(0), RefCell::new(Plain::new()));
            let visit = || {
                if let Ok(mut handle) = objects.join() {
                    // Stands for the place's private state. Dropping the old one counts as a write.
                    place.take();
                    handle.update_if(0, 0, &mut |_| true, &mut |count| *count += 1).unwrap();
                    place.take();
                    visits.set(visits.get() + 1);
                }
            };
            weak.race(&[&visit, &visit]);
            assert_eq!(objects.join().unwrap().read(0), Ok(&[visits.get()]));
        });
    }
}
