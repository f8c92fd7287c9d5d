//! Garbage stays bounded when a pin ends on another thread than the ones that retired under it.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use latchless_reclaim::{Domain, Guard, Local, Mode, Owned, Reservations};

/// More than fill the largest bag.
const OBJECTS: usize = 3000;
const PINS: usize = 5;

/// Retires objects that count in `waiting` until they are destroyed. It must outlive the domain.
fn retire_many(guard: &Guard<'_>, waiting: &AtomicUsize) {
    /// # Safety
    ///
    /// It points to a live counter.
    unsafe fn destroy(waiting: NonNull<()>) {
        // SAFETY: by the contract.
        unsafe { waiting.cast::<AtomicUsize>().as_ref() }.fetch_sub(1, Relaxed);
    }

    waiting.fetch_add(OBJECTS, Relaxed);
    for _ in 0..OBJECTS {
        // SAFETY: nothing is freed, and each test declares its counter before its domain.
        unsafe { guard.retire(NonNull::from(waiting).cast(), 8, destroy) };
    }
}

#[test]
fn a_pin_that_is_sent_away_frees_what_its_sender_retired() {
    let waiting = AtomicUsize::new(0);
    let domain = Domain::<Reservations>::new();
    thread::scope(|scope| {
        let (sender, pins) = mpsc::channel();
        let (ended, endings) = mpsc::channel();
        scope.spawn(move || pins.into_iter().map(drop).try_for_each(|()| ended.send(())));
        for _ in 0..PINS {
            let pin = domain.pin::<Owned>();
            retire_many(pin.guard(), &waiting);
            sender.send(pin).unwrap();
            endings.recv().unwrap();
        }
    });
    assert_eq!(waiting.load(Relaxed), 0);
}

fn share_with_workers<M: Mode<Reservations>>(owner_retires: bool) {
    let waiting = AtomicUsize::new(0);
    let domain = Domain::<Reservations>::new();
    for _ in 0..PINS {
        let pin = domain.pin::<M>();
        let guard = pin.guard();
        let work = || retire_many(guard, &waiting);
        owner_retires.then(work);
        thread::scope(|scope| (0..2).for_each(|_| _ = scope.spawn(work)));
        owner_retires.then(work);
    }
    assert_eq!(waiting.load(Relaxed), 0);
}

#[test]
fn a_shared_pin_frees_what_its_workers_retired() {
    for owner_retires in [false, true] {
        share_with_workers::<Owned>(owner_retires);
        share_with_workers::<Local>(owner_retires);
    }
}
