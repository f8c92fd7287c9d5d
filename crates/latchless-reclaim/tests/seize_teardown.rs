//! seize gives a thread's identity away in a `thread_local!` destructor, which may run before the program's own.
#![cfg(feature = "seize")]

use std::cell::Cell;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread;

use latchless_reclaim::{Domain, Local, Owned, Seize};

struct AtExit(Cell<Option<Box<dyn FnOnce()>>>);

impl Drop for AtExit {
    fn drop(&mut self) {
        if let Some(work) = self.0.take() {
            work();
        }
    }
}

/// Runs `start` on a new thread, and what it returns after the destructors that it set up.
fn in_teardown<F: FnOnce() + 'static>(start: fn() -> F) {
    thread_local!(static AT_EXIT: AtExit = const { AtExit(Cell::new(None)) });
    thread::spawn(move || AT_EXIT.with(|at_exit| at_exit.0.set(Some(Box::new(start()))))).join().unwrap();
}

fn retire(domain: &Domain<Seize>, freed: &'static AtomicBool) {
    // SAFETY: the flag is static, and setting it is sound at any time.
    unsafe {
        let destroy = |flag: NonNull<()>| flag.cast::<AtomicBool>().as_ref().store(true, SeqCst);
        domain.pin::<Local>().guard().retire(NonNull::from(freed).cast(), 1, destroy);
    }
}

#[test]
fn a_thread_can_pin_and_flush_as_it_ends() {
    static DOMAIN: Domain<Seize> = Domain::new();
    static FREED: AtomicBool = AtomicBool::new(false);

    in_teardown(|| {
        drop(DOMAIN.pin::<Local>());
        || {
            retire(&DOMAIN, &FREED);
            DOMAIN.flush();
        }
    });
    assert!(FREED.load(SeqCst));
}

#[test]
fn a_pin_still_protects_as_its_thread_ends() {
    static DOMAIN: Domain<Seize> = Domain::new();
    static FREED: AtomicBool = AtomicBool::new(false);
    static FREED_UNDER_PIN: AtomicBool = AtomicBool::new(false);

    in_teardown(|| {
        let pin = DOMAIN.pin::<Local>();
        move || {
            let other = thread::spawn(|| {
                // One of these gets any identity that the ending thread has given up.
                drop([(); 8].map(|()| DOMAIN.pin::<Owned>()));
                retire(&DOMAIN, &FREED);
                DOMAIN.flush();
            });
            other.join().unwrap();
            FREED_UNDER_PIN.store(FREED.load(SeqCst), SeqCst);
            drop(pin);
        }
    });
    assert!(!FREED_UNDER_PIN.load(SeqCst));
    DOMAIN.flush();
    assert!(FREED.load(SeqCst));
}
