//! The default reclaimer as it runs on Linux: pins that do not fence, rounds, answers and `membarrier`.
//!
//! A model has only a dozen rounds, so these runs also reach the end that a 32-bit program would.

use std::cell::Cell;
use std::panic;
use std::ptr::{self, NonNull};

use fastrand::Rng;
use latchless_check::sim::{Membarrier, Sim, seeds, simulate};
use latchless_reclaim::sync::Ordering::{AcqRel, Acquire, Relaxed, SeqCst};
use latchless_reclaim::sync::{AtomicPtr, AtomicUsize, model};
use latchless_reclaim::{Domain, Local, Owned, Pin, Reservations};

const RUNS: u64 = 20_000;

/// Counts its readers with `Relaxed`, so only the reclaimer's orderings make its destructor see them all.
struct Value<'a> {
    reads: AtomicUsize,
    live: &'a Cell<usize>,
}

impl<'a> Value<'a> {
    fn boxed(live: &'a Cell<usize>) -> *mut Self {
        live.set(live.get() + 1);
        Box::into_raw(Box::new(Self { reads: AtomicUsize::new(0), live }))
    }

    /// # Safety
    ///
    /// It is a box from `boxed`, and nothing uses it again.
    unsafe fn destroy(value: NonNull<()>) {
        // SAFETY: by the contract.
        let mut value = unsafe { Box::from_raw(value.cast::<Self>().as_ptr()) };
        assert_eq!(value.reads.load(Relaxed), *value.reads.get_mut(), "a reader is not seen by the destructor");
        value.live.set(value.live.get() - 1);
    }
}

/// A pointer to a value, and the domain that frees the old ones.
struct Shared<'a> {
    current: AtomicPtr<Value<'a>>,
    domain: Domain,
    live: &'a Cell<usize>,
}

type OwnedPin<'a> = Pin<'a, Reservations, Owned>;

impl<'a> Shared<'a> {
    fn new(live: &'a Cell<usize>) -> Self {
        Self { current: AtomicPtr::new(Value::boxed(live)), domain: Domain::new(), live }
    }

    fn pin(&self) -> Pin<'_, Reservations, Local> {
        self.domain.pin()
    }

    /// Follows the pointer. The load is weaker than the maps' own, so that it can find a stale value.
    fn read(&self) {
        // SAFETY: every caller holds a pin. That this is enough is what is checked.
        unsafe { &*self.current.load(Acquire) }.reads.fetch_add(1, Relaxed);
    }

    fn read_pinned(&self) {
        let _pin = self.pin();
        self.read();
    }

    /// The end of the pin collects the old value if it can, which takes a round.
    fn replace(&self) {
        let pin = self.pin();
        let old = NonNull::new(self.current.swap(Value::boxed(self.live), SeqCst)).expect("there is always a value");
        // SAFETY: only one swap returns it.
        unsafe { pin.guard().retire(old.cast(), 8, Value::destroy) };
    }

    /// Leaves `pin` in the mailbox, and reads under the one that was there, which may be another thread's.
    fn trade<'p>(&self, mailbox: &AtomicPtr<OwnedPin<'p>>, pin: Option<OwnedPin<'p>>) {
        let theirs = mailbox.swap(pin.map_or(ptr::null_mut(), |pin| Box::into_raw(Box::new(pin))), AcqRel);
        if !theirs.is_null() {
            // SAFETY: it is a box from the line above, and only one swap returns it.
            let _pin = unsafe { Box::from_raw(theirs) };
            self.read();
        }
    }
}

impl Drop for Shared<'_> {
    fn drop(&mut self) {
        // SAFETY: the current value has not been retired, and pins borrow `self`.
        NonNull::new(*self.current.get_mut()).inspect(|value| unsafe { Value::destroy(value.cast()) });
    }
}

/// One thread's calls, of which `writes` in four are writes.
fn play<'p>(shared: &'p Shared<'_>, mailbox: &AtomicPtr<OwnedPin<'p>>, writes: u8, mut rng: Rng) {
    for _ in 0..rng.u8(2..12) {
        if rng.u8(..4) < writes {
            shared.replace();
            continue;
        }
        match rng.u8(..16) {
            0 => shared.domain.flush(),
            // The next call is a new thread's, in whichever record is vacant.
            1 => model::exit_thread(),
            2 => {
                let (outer, _inner) = (shared.pin(), shared.pin());
                drop(outer);
                shared.read();
            }
            3 => {
                shared.trade(mailbox, Some(shared.domain.pin()));
                shared.trade(mailbox, None);
            }
            _ => shared.read_pinned(),
        }
    }
}

/// Races a few threads in weak memory. One of them may change the answer to `membarrier` to `later`.
fn race(sim: &Sim, first: Membarrier, later: Membarrier) {
    sim.set_membarrier(first);
    let (mut rng, live) = (sim.rng(), Cell::new(0));
    let (shared, mailbox) = (&Shared::new(&live), &AtomicPtr::new(ptr::null_mut()));
    let mut threads = sim.threads();
    for writes in [0, rng.u8(2..=4), rng.u8(..=4), rng.u8(..=4)].into_iter().take(rng.usize(2..=4)) {
        let (before, after) = (rng.fork(), rng.fork());
        threads.spawn(move || {
            play(shared, mailbox, writes, before);
            sim.set_membarrier(later);
            play(shared, mailbox, writes, after);
        });
    }
    threads.interleave_weakly();
    shared.domain.flush();
    assert_eq!(live.get(), 1, "garbage is kept though every thread has ended");
}

#[test]
fn nothing_is_freed_under_a_pin() {
    use Membarrier::{Granted, Refused};
    let answers = [(Granted, Granted), (Granted, Granted), (Granted, Refused), (Refused, Granted)];
    for seed in seeds(0..RUNS) {
        let (first, later) = answers[seed as usize % answers.len()];
        simulate(seed, |sim| race(sim, first, later));
    }
}

#[test]
fn a_membarrier_that_does_nothing_is_noticed() {
    let run = |seed| simulate(seed, |sim| race(sim, Membarrier::Feigned, Membarrier::Feigned));
    let failure = panic::catch_unwind(|| (0..RUNS).for_each(run)).expect_err("every run passed");
    let message = failure.downcast_ref::<String>().expect("a message");
    assert!(message.contains("use after free") || message.contains("a reader is not seen"), "{message}");
}

#[test]
fn an_idle_thread_is_interrupted_once_each_time_it_goes_quiet() {
    simulate(0, |sim| {
        sim.set_membarrier(Membarrier::Granted);
        let (live, naps) = (Cell::new(0), AtomicUsize::new(0));
        let shared = Shared::new(&live);
        let mut threads = sim.threads();
        let reader = threads.spawn(|| {
            for _ in 0..2 {
                shared.read_pinned();
                naps.fetch_add(1, Relaxed);
            }
        });
        for _ in 0..2 {
            assert!(threads.advance_to(reader, |step| step.address == ptr::from_ref(&naps).addr()));
            let before = sim.membarriers();
            (0..4).for_each(|_| shared.replace());
            assert_eq!((sim.membarriers() - before, live.get()), (1, 1));
            threads.advance(reader, 1);
        }
    });
}
