//! loom models of the default reclaimer, with its barriers as the fences that they stand for.

use std::cell::RefCell;
use std::ptr::{self, NonNull};

use latchless_check::history::Canary;
use latchless_check::subject::Payload;
use latchless_check::weak::{Weak, explore};
use latchless_reclaim::sync::Ordering::{Acquire, Release, SeqCst};
use latchless_reclaim::sync::{AtomicBool, AtomicPtr, model};
use latchless_reclaim::{Domain, Local, Owned, Pin, Reservations};

/// A pointer to a value, and the domain that frees the old ones.
struct Cell {
    current: AtomicPtr<Canary>,
    domain: Domain,
}

/// # Safety
///
/// It is a boxed canary, and nothing uses it again.
unsafe fn destroy(value: NonNull<()>) {
    // SAFETY: by the contract.
    drop(unsafe { Box::from_raw(value.cast::<Canary>().as_ptr()) });
}

impl Cell {
    fn new() -> Self {
        Self { current: AtomicPtr::new(Box::into_raw(Box::new(Canary::wrap(0)))), domain: Domain::new() }
    }

    fn pin(&self) -> Pin<'_, Reservations, Local> {
        self.domain.pin()
    }

    /// Follows the pointer. The load is weaker than the maps' own, so that loom can show it a stale value.
    fn read(&self) {
        // SAFETY: every caller holds a pin. That this is enough is what the models check.
        unsafe { self.current.load(Acquire).as_ref() }.map(Canary::number);
    }

    fn read_pinned(&self) {
        let _pin = self.pin();
        self.read();
    }

    /// Takes `N` hazards on the value, and reads it under each, without a pin. A record has room for one.
    fn read_protected<const N: usize>(&self) {
        let pin = self.pin();
        let Some(value) = NonNull::new(self.current.load(Acquire)) else { return };
        // SAFETY: the pin protects it, and `clear` retires it with the same function.
        let hazards = [(); N].map(|()| unsafe { pin.protect(value.cast(), destroy) });
        drop(pin);
        for _hazard in hazards {
            // SAFETY: that the hazard is enough is what the models check.
            unsafe { value.as_ref() }.number();
        }
    }

    /// Retires a value that nobody has seen.
    fn litter(&self) {
        let value = NonNull::from(Box::leak(Box::new(Canary::wrap(1))));
        // SAFETY: it was never shared.
        unsafe { self.pin().guard().retire(value.cast(), 8, destroy) };
    }

    /// Unlinks the value. The end of the pin collects it if it can.
    fn clear(&self) {
        let pin = self.pin();
        if let Some(old) = NonNull::new(self.current.swap(ptr::null_mut(), SeqCst)) {
            // SAFETY: only one swap returns it.
            unsafe { pin.guard().retire(old.cast(), 8, destroy) };
        }
    }
}

/// Races each rotation of `racers`. Only the first `known` threads have pinned before.
fn race(preemptions: usize, known: usize, racers: &[fn(&Cell)]) {
    let mut racers = racers.to_vec();
    for _ in 0..racers.len() {
        racers.rotate_left(1);
        let executions = explore(preemptions, |weak| {
            let cell = &Cell::new();
            (0..known).for_each(|racer| weak.as_racer(racer, || cell.read_pinned()));
            let bodies: Vec<_> = racers.iter().map(|racer| move || racer(cell)).collect();
            weak.race(&bodies.iter().map(|body| body as &dyn Fn()).collect::<Vec<_>>());
        });
        assert!(executions > 1, "the threads did not race");
    }
}

#[test]
fn loom_pin_against_retire() {
    race(4, 2, &[Cell::clear, Cell::read_pinned]);
}

#[test]
fn loom_first_pin_of_a_thread_against_retire() {
    race(2, 0, &[Cell::clear, Cell::read_pinned]);
}

#[test]
fn loom_repin_against_retire() {
    let repin: fn(&Cell) = |cell| {
        let mut pin = cell.pin();
        cell.read();
        pin.repin();
        cell.read();
    };
    race(3, 2, &[Cell::clear, repin]);
}

#[test]
fn loom_nested_pin_against_retire() {
    let nested: fn(&Cell) = |cell| {
        let outer = cell.pin();
        let _inner = cell.pin();
        drop(outer);
        cell.read();
    };
    race(3, 2, &[Cell::clear, nested]);
}

#[test]
fn loom_spilled_pin_against_retire() {
    let spilled: fn(&Cell) = |cell| {
        // The others are of another map, and leave this thread's record no room.
        let other: Domain = Domain::new();
        let _others = [(); 2].map(|()| other.pin::<Local>());
        cell.read_pinned();
    };
    race(2, 2, &[Cell::clear, spilled]);
}

#[test]
fn loom_hazard_against_retire() {
    race(3, 2, &[Cell::clear, Cell::read_protected::<1>]);
}

#[test]
fn loom_hazards_beyond_the_record_against_retire() {
    let clear_and_flush: fn(&Cell) = |cell| {
        cell.clear();
        cell.domain.flush();
    };
    race(2, 2, &[clear_and_flush, Cell::read_protected::<3>]);
}

/// The writer's second collection strikes idle threads off the roll, and its third relies on that.
#[test]
fn loom_pin_against_being_struck_off_the_roll() {
    let third: fn(&Cell) = |cell| {
        cell.litter();
        cell.litter();
        cell.clear();
    };
    race(2, 2, &[third, Cell::read_pinned]);
}

#[test]
fn loom_a_bursts_bag_is_taken_by_another_thread() {
    for order in [[0, 1], [1, 0]] {
        explore(2, |weak| {
            weak.hurry();
            let cell = Cell::new();
            (0..2).for_each(|racer| weak.as_racer(racer, || (0..2).for_each(|_| cell.litter())));
            let read_and_flush = || {
                cell.read_pinned();
                cell.domain.flush();
            };
            let racers: [&dyn Fn(); 2] = [&|| cell.clear(), &read_and_flush];
            weak.race(&order.map(|racer| racers[racer]));
        });
    }
}

#[test]
fn loom_flush_of_another_threads_garbage() {
    race(2, 3, &[Cell::clear, Cell::read_pinned, |cell| cell.domain.flush()]);
}

/// A model's nodes have two places, so one of the two collectors frees a node that the other has used.
#[test]
fn loom_two_collectors_share_a_backlog() {
    explore(2, |weak| {
        let cell = Cell::new();
        (0..2).for_each(|racer| weak.as_racer(racer, || cell.read_pinned()));
        let reader = cell.pin();
        (0..2).for_each(|_| cell.litter());
        drop(reader);
        weak.race(&[&|| cell.domain.flush(), &|| cell.clear()]);
    });
}

#[test]
fn loom_a_prompt_drop_is_left_to_nobody() {
    for order in [[0, 1], [1, 0]] {
        explore(2, |weak| {
            let before = Canary::balance();
            let mut cell = Cell::new();
            cell.domain = Domain::with_prompt_drops(true);
            (0..2).for_each(|racer| weak.as_racer(racer, || cell.read_pinned()));
            let racers: [&dyn Fn(); 2] = [&|| cell.clear(), &|| cell.read_pinned()];
            weak.race(&order.map(|racer| racers[racer]));
            assert_eq!(Canary::balance(), before, "garbage is kept");
        });
    }
}

#[test]
fn loom_a_record_changes_hands() {
    let read_and_exit: fn(&Cell) = |cell| {
        cell.read_pinned();
        model::exit_thread();
    };
    race(2, 0, &[Cell::clear, read_and_exit]);
}

#[test]
fn loom_an_owned_pin_ends_on_another_thread() {
    explore(3, |weak: &Weak| {
        let cell = Cell::new();
        let pin = RefCell::new(Some(weak.as_racer(0, || cell.domain.pin::<Owned>())));
        let read_and_unpin = || {
            cell.read();
            pin.take();
        };
        weak.race(&[&|| cell.clear(), &read_and_unpin]);
    });
}

/// The help path: a helper borrows a value that only its owner's pin protects.
#[test]
fn loom_hold_against_retire() {
    for helper_first in [false, true] {
        explore(3, |weak| {
            let (cell, open) = (Cell::new(), AtomicBool::new(true));
            let owners_pin = RefCell::new(Some(weak.as_racer(0, || cell.pin())));
            let value = cell.current.load(SeqCst);
            cell.clear();
            let owner = || {
                open.store(false, Release);
                owners_pin.take();
                cell.domain.flush();
            };
            let helper = || {
                let pin = cell.pin();
                let _hold = pin.guard().hold();
                // SAFETY: the owner's pin was live after the hold began. That this is enough is what is checked.
                open.load(Acquire).then(|| unsafe { (*value).number() });
            };
            weak.race(&if helper_first { [&helper as &dyn Fn(), &owner] } else { [&owner as &dyn Fn(), &helper] });
        });
    }
}
