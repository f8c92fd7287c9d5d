//! When garbage goes and what that costs, as shipped, counted on a clock that the test moves.

use std::cell::Cell;

use latchless_check::sim::{Sim, seeds, simulate};
use latchless_reclaim::sync::AtomicUsize;
use latchless_reclaim::sync::Ordering::Relaxed;

use crate::shared::{OwnedPin, Shared};

/// `test` is given a way to count the values that are waiting.
fn as_shipped(test: impl Fn(&Sim, &Shared<'_>, &dyn Fn() -> usize)) {
    simulate(0, |sim| {
        sim.use_shipped_thresholds();
        sim.pass_time(0);
        let live = Cell::new(0);
        test(sim, &Shared::new(&live), &|| live.get() - 1);
    });
}

#[test]
fn an_unhurried_write_leaves_nothing_even_after_a_burst() {
    as_shipped(|sim, shared, waiting| {
        for burst in (0..40).chain([333, 1000]) {
            (0..burst).for_each(|_| shared.replace());
            sim.pass_time(100);
            shared.replace();
            assert_eq!(waiting(), 0, "garbage is kept after a burst of {burst}");
        }
    });
}

#[test]
fn a_burst_keeps_an_eighth_of_its_length_and_32_at_most() {
    as_shipped(|_, shared, waiting| {
        let mut most = 0;
        for length in 1..3000 {
            shared.replace();
            assert!(waiting() <= (length / 8).min(32), "garbage is kept: {} after {length}", waiting());
            most = most.max(waiting());
        }
        assert_eq!(most, 31, "a burst does not share its barriers");
    });
}

#[test]
fn a_burst_of_large_values_keeps_under_256_kib() {
    as_shipped(|_, shared, waiting| {
        let most = (0..1000).map(|_| (shared.replace_sized(64 << 10), waiting()).1).max();
        assert_eq!(most, Some(3), "garbage is kept");
    });
}

#[test]
fn a_slow_burst_keeps_no_more_than_a_short_times_worth() {
    as_shipped(|sim, shared, waiting| {
        for _ in 0..1000 {
            sim.pass_time(60);
            shared.replace();
            assert!(waiting() <= 10, "garbage is kept: {}", waiting());
        }
    });
}

/// Leaves a thread idle once it has run `work`.
fn idle_after<'a>(threads: &mut latchless_check::sim::Threads<'a>, work: impl FnOnce() + 'a) {
    let id = threads.spawn(|| {
        work();
        AtomicUsize::new(0).store(1, Relaxed);
    });
    assert!(threads.advance_to(id, |step| step.is_in("policy.rs")));
}

#[test]
fn another_writer_takes_the_bag_of_an_idle_thread() {
    as_shipped(|sim, shared, waiting| {
        let mut threads = sim.threads();
        idle_after(&mut threads, || (0..1000).for_each(|_| shared.replace()));
        assert!(waiting() > 0, "there is nothing to take");
        shared.replace();
        assert_eq!(waiting(), 0, "garbage is kept from a slow writer");

        (0..1000).for_each(|_| shared.replace());
        idle_after(&mut threads, || (0..1000).for_each(|_| shared.replace()));
        let least = (0..3000).map(|_| (sim.pass_time(1), shared.replace(), waiting()).2).min();
        assert_eq!(least, Some(0), "garbage is kept from a fast writer");
    });
}

#[test]
fn a_backlog_goes_in_steps_with_writes_that_retire_nothing() {
    as_shipped(|_, shared, waiting| {
        let pin = shared.pin();
        (0..7000).for_each(|_| shared.replace());
        drop(pin);
        shared.read_pinned();
        assert_eq!(waiting(), 7000, "a read has run destructors");
        let freed = [(); 4].map(|()| waiting() - (shared.touch(), waiting()).1);
        let is_even = freed[..3].iter().all(|freed| (2048..2048 + 32).contains(freed));
        assert!(is_even && waiting() == 0, "garbage is kept, or goes all at once: {freed:?}");
    });
}

#[test]
fn a_backlog_goes_with_a_write_made_under_a_lock() {
    as_shipped(|_, shared, waiting| {
        let pin = shared.pin();
        (0..1000).for_each(|_| shared.replace());
        drop(pin);
        assert_eq!(waiting(), 1000, "there is no backlog");
        shared.pin().guard().note_locked_write();
        assert!(waiting() < 32, "garbage is kept beyond the burst's open bag: {}", waiting());
    });
}

#[test]
fn a_write_behind_a_pin_looks_at_that_pin_and_does_not_collect() {
    as_shipped(|sim, shared, waiting| {
        let _reader = shared.pin();
        let free = sim.record(|| shared.touch()).len();
        shared.replace();
        let stuck = sim.record(|| shared.touch()).len();
        assert!(waiting() == 1 && stuck <= free + 8, "{stuck} steps behind a pin, and {free} with no backlog");
    });
}

#[test]
fn garbage_behind_a_backlog_does_not_wait_for_a_later_pin() {
    as_shipped(|sim, shared, waiting| {
        let earlier = shared.pin();
        (0..10).for_each(|_| (sim.pass_time(100), shared.replace()).1);
        let _later = shared.pin();
        drop(earlier);
        shared.touch();
        assert_eq!(waiting(), 0, "garbage is kept");
    });
}

/// A long burst meets a pin and goes on. Its next write sleeps at each step while another thread collects.
#[test]
fn a_backlog_outlasts_a_collection_that_finds_its_shelf_in_use() {
    let run = |stop| {
        let is_asleep = Cell::new(false);
        as_shipped(|sim, shared, waiting| {
            let mut threads = sim.threads();
            let writer = threads.spawn(|| {
                for writes in [1000, 500] {
                    (0..writes).for_each(|_| shared.replace());
                    AtomicUsize::new(0).store(1, Relaxed);
                }
                shared.replace();
            });
            let mut burst = || threads.advance_to(writer, |step| step.is_in("policy.rs")) && threads.advance(writer, 1);
            assert!(burst());
            let pin = shared.pin();
            assert!(burst());
            drop(pin);
            is_asleep.set(threads.advance(writer, stop));
            shared.touch();
            threads.finish(writer);
            shared.touch();
            assert!(waiting() <= 32, "garbage is kept: {} after step {stop}", waiting());
        });
        is_asleep.get()
    };
    assert!((0..).take_while(|&stop| run(stop)).count() > 10, "the write took no steps");
}

/// If it did, a fast writer could keep it going for good.
#[test]
fn flush_does_not_chase_what_others_retire_meanwhile() {
    as_shipped(|sim, shared, waiting| {
        let mut threads = sim.threads();
        let flusher = threads.spawn(|| {
            (0..1000).for_each(|_| shared.replace());
            AtomicUsize::new(0).store(1, Relaxed);
            shared.domain.flush();
        });
        assert!(threads.advance_to(flusher, |step| step.is_in("policy.rs")));
        (0..1000).for_each(|_| shared.replace());
        assert!(threads.advance_to(flusher, |step| step.is_in("shared.rs")), "there is nothing to flush");
        shared.replace();
        threads.finish(flusher);
        assert_eq!(waiting(), 1);
    });
}

/// The readers have places all over the roll, among threads that are struck off it.
#[test]
fn a_pin_protects_among_many_idle_threads() {
    as_shipped(|sim, shared, waiting| {
        let mut threads = sim.threads();
        let (mut readers, rest) = (Vec::new(), || AtomicUsize::new(0).store(1, Relaxed));
        for at in 0..300 {
            if at % 41 != 40 {
                idle_after(&mut threads, || shared.read_pinned());
                continue;
            }
            let reader = threads.spawn(move || {
                shared.read_pinned();
                rest();
                let (_pin, read) = (shared.pin(), shared.find());
                rest();
                read();
            });
            assert!(threads.advance_to(reader, |step| step.is_in("policy.rs")));
            readers.push(reader);
        }
        for reader in readers {
            assert!(threads.advance(reader, 1) && threads.advance_to(reader, |step| step.is_in("policy.rs")));
            // Enough barriers for a roll call.
            let live = Cell::new(0);
            let other = Shared::new(&live);
            (0..300).for_each(|_| (sim.pass_time(100), other.replace()).1);
            shared.replace();
            shared.domain.flush();
            assert_eq!(waiting(), 1, "a use after free is to come");
            threads.finish(reader);
            shared.domain.flush();
        }
    });
}

#[test]
fn a_hazard_holds_back_one_value_and_the_next_write_takes_it() {
    as_shipped(|sim, shared, waiting| {
        let replace = || (sim.pass_time(100), shared.replace());
        // Several for each value, in the record and beyond it.
        let held = [(); 3].map(|()| ([(); 3].map(|()| shared.hold()), replace()).0);
        (0..10).for_each(|_| _ = replace());
        for (gone, hazards) in held.into_iter().enumerate() {
            for hazard in hazards {
                assert_eq!(waiting(), 3 - gone, "garbage is kept, or else a use after free is to come");
                hazard.read();
                drop(hazard);
                assert_eq!(waiting(), 3 - gone, "a read has run destructors");
                shared.touch();
            }
        }
        assert_eq!(waiting(), 0, "garbage is kept");
    });
}

/// The sleeper finds its value in a node of the forest. When it wakes, that node is another value's, perhaps a retired one's.
#[test]
fn a_hazard_may_stall_while_its_node_changes_hands() {
    let run = |stop, outlasts| {
        simulate(0, |sim| {
            let live = Cell::new(0);
            let (shared, other) = (Shared::new(&live), Shared::new(&live));
            let (_full, first) = (other.hold(), shared.hold());
            let mut threads = sim.threads();
            let sleeper = threads.spawn(|| {
                let (_full, held) = (other.hold(), shared.hold());
                shared.domain.flush();
                held.read();
            });
            let is_asleep = threads.advance(sleeper, stop);
            drop(first);
            shared.replace();
            let second = shared.hold();
            shared.replace();
            threads.advance(sleeper, 3);
            let _second = (outlasts == 1).then_some(second);
            threads.finish(sleeper);
            is_asleep
        })
    };
    for outlasts in 0..2 {
        assert!((0..).take_while(|&stop| run(stop, outlasts)).count() > 20, "the sleeper took no steps");
    }
}

/// There are far more pins than slots, each of another epoch, and the oldest ends first.
#[test]
fn spilled_pins_protect_and_let_go() {
    as_shipped(|sim, shared, waiting| {
        let mut pins = std::collections::VecDeque::new();
        for _ in 0..100 {
            pins.push_back((shared.pin(), shared.find()));
            sim.pass_time(100);
            shared.replace();
            if pins.len() > 8 {
                pins.pop_front();
            }
            pins.iter().for_each(|(_, read)| read());
            assert!(waiting() <= 3 * 8, "garbage is kept: {}", waiting());
        }
    });
}

#[test]
fn a_pin_that_has_made_many_writes_runs_few_of_others_destructors() {
    as_shipped(|_, shared, waiting| {
        let reader = shared.pin();
        (0..7000).for_each(|_| shared.replace());
        drop(reader);
        let pin = shared.pin();
        (0..1000).for_each(|_| pin.guard().note_write());
        drop(pin);
        assert!((2048..2048 + 32).contains(&(7000 - waiting())), "{} are left", waiting());
    });
}

/// Whatever the schedule, what the pins of racing writers held back is announced, so any one write takes it.
#[test]
fn no_backlog_is_lost_in_a_race() {
    for seed in seeds(0..10_000) {
        simulate(seed, |sim| {
            sim.use_shipped_thresholds();
            let live = Cell::new(0);
            let shared = &Shared::new(&live);
            let mut threads = sim.threads();
            for _ in 0..3 {
                let mut rng = sim.rng();
                threads.spawn(move || {
                    for _ in 0..2 {
                        sim.pass_time(100);
                        match rng.u8(..4) {
                            0 => shared.touch(),
                            1 => shared.hold().read(),
                            _ => shared.replace(),
                        }
                    }
                });
            }
            threads.interleave();
            shared.touch();
            assert_eq!(live.get(), 1, "garbage is kept");
        });
    }
}

/// The steps of 100 unhurried writes and of a burst of 1,000, once the first few have settled things.
fn cost(sim: &Sim, shared: &Shared<'_>) -> u64 {
    let write = || {
        (0..100).for_each(|_| (sim.pass_time(100), shared.replace()).1);
        (0..1000).for_each(|_| shared.replace());
    };
    write();
    let before = sim.steps();
    write();
    sim.steps() - before
}

fn assert_leaves_no_mark(peak: impl Fn(&Sim, &Shared<'_>, &dyn Fn())) {
    as_shipped(|sim, shared, _| {
        let before = cost(sim, shared);
        peak(sim, shared, &|| {
            let after = cost(sim, shared);
            assert!(after < before + before / 4, "the peak has left a mark: {after} steps, from {before}");
        });
    });
}

#[test]
fn a_peak_of_pins_or_hazards_leaves_no_mark() {
    assert_leaves_no_mark(|_, shared, check| {
        let live = Cell::new(0);
        let other = Shared::new(&live);
        let pins = |map: &Shared<'_>| drop((0..200_000).map(|_| map.domain.pin()).collect::<Vec<OwnedPin<'_>>>());
        pins(&other);
        check();
        pins(shared);
        let _survivors = [(); 2].map(|()| shared.hold());
        drop((0..200_000).map(|_| shared.hold()).collect::<Vec<_>>());
        check();
    });
}

#[test]
fn threads_that_are_idle_or_have_ended_leave_no_mark() {
    assert_leaves_no_mark(|sim, shared, check| {
        let mut threads = sim.threads();
        for _ in 0..256 {
            idle_after(&mut threads, || (0..20).for_each(|_| shared.replace()));
        }
        check();
        drop(threads);
        check();
    });
}
