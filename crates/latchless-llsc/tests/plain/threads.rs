//! Races between real threads.

use std::sync::{Barrier, mpsc};
use std::thread;

use fastrand::Rng;
use latchless_llsc::Backoff;

use crate::support::history::{Call, Trial};
use crate::support::{ALGORITHMS, AnyObjects};

const THREADS: usize = 4;

fn race(body: impl Fn(usize) + Sync) {
    let (start, body) = (&Barrier::new(THREADS), &body);
    thread::scope(|scope| {
        for id in 0..THREADS {
            scope.spawn(move || {
                start.wait();
                body(id);
            });
        }
    });
}

#[test]
fn histories_are_linearizable() {
    for algorithm in ALGORITHMS {
        let trial = Trial::new(algorithm, THREADS);
        race(|id| {
            let mut rng = Rng::with_seed(id as u64);
            // There are only just enough places, and they change hands all the time.
            for _ in 0..1_000 {
                trial.client([Backoff::None, Backoff::Exponential][id % 2]).run(&Call::script(&mut rng, 20));
            }
        });
        trial.judge(true);
    }
}

/// Copies this long are often overtaken.
#[test]
fn long_copies_are_never_torn_and_no_update_is_lost() {
    const UPDATES: usize = 2_048;
    for algorithm in ALGORITHMS {
        let objects = AnyObjects::new(algorithm, &[[[0_u64; 32]; 64]; 2], THREADS).unwrap();
        race(|_| {
            let mut handle = objects.join().unwrap();
            for round in 0..UPDATES {
                let mut whole = |groups: &[[u64; 32]; 64]| groups.iter().all(|group| *group == [group[0]; 32]);
                let mut add = |group: &mut [u64; 32]| *group = group.map(|word| word + 1);
                assert_eq!(handle.update_if(round / 64 % 2, round % 64, &mut whole, &mut add), Ok(Some(())));
            }
        });
        for index in 0..2 {
            assert_eq!(objects.join().unwrap().read(index), Ok(&[[(THREADS * UPDATES / 128) as u64; 32]; 64]));
        }
    }
}

#[test]
fn a_blocked_closure_holds_up_nobody() {
    for algorithm in ALGORITHMS {
        let objects = &AnyObjects::new(algorithm, &[[0_u64; 2]], 2).unwrap();
        let ((entered, has_entered), (wake, woken)) = (mpsc::channel(), mpsc::channel::<()>());
        thread::scope(|scope| {
            scope.spawn(move || {
                let mut double = |group: &mut u64| {
                    entered.send(()).unwrap();
                    woken.recv().unwrap_err();
                    *group *= 2;
                };
                objects.join().unwrap().update_if(0, 0, &mut |_| true, &mut double).unwrap();
            });
            has_entered.recv().unwrap();
            let mut handle = objects.join().unwrap();
            for _ in 0..1_000 {
                handle.update_if(0, 0, &mut |_| true, &mut |group| *group += 1).unwrap();
            }
            drop(wake);
        });
        assert_eq!(objects.join().unwrap().read(0), Ok(&[2_000, 0]));
    }
}
