//! It has a process to itself, because it uses up the guards that seize's pins may keep.
#![cfg(feature = "seize")]

use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

use latchless_reclaim::{Domain, Local, Seize};

/// Each of the reader's pins begins a guard. A writer that counted those which had ended would never have enough blanks.
#[test]
fn a_collection_ends_while_others_keep_pinning() {
    const MOST_PINS: usize = 20_000_000;
    let others = Vec::from_iter((0..64).map(|_| Domain::<Seize>::new()));
    others.iter().for_each(|other| drop(other.pin::<Local>()));
    let (domain, pins, is_done) = (Domain::<Seize>::new(), AtomicUsize::new(0), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) && pins.fetch_add(1, Ordering::Relaxed) < MOST_PINS {
                drop(domain.pin::<Local>());
            }
        });
        while pins.load(Ordering::Relaxed) < MOST_PINS / 50 {
            // SAFETY: its destructor does nothing.
            unsafe { domain.pin::<Local>().guard().retire(NonNull::dangling(), 0, |_| ()) };
            domain.flush();
        }
        is_done.store(true, Ordering::Relaxed);
    });
    assert!(pins.into_inner() < MOST_PINS, "a collection lasted until the reader stopped");
}
