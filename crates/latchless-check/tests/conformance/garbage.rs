//! With no `flush`, displaced values go promptly, and few wait at any time.
//!
//! These count values, on the real clock. A slow machine only makes a writer less hurried.

use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use latchless_check::subject::{self, Ggh};
use latchless_check::suite::scaled;
use latchless_core::HashMap;
use latchless_reclaim::Reclaimer;

use crate::cases::Kind::{Crossbeam, Reservations, Seize};
use crate::child::in_a_child;
use crate::owners::{Gauge, for_each_owner, take_turns};

/// The largest bag of a burst.
const HANDFUL: usize = 64;

fn pause() {
    thread::sleep(Duration::from_micros(100));
}

#[test]
fn an_unhurried_writer_drops_what_it_displaces_even_after_a_burst_in_a_child() {
    in_a_child(|| {
        for_each_owner(&[Reservations, Seize, Crossbeam], |new| {
            let (map, gauge) = (new(), Gauge::new());
            for burst in [1, 1, 5, 20, 100, 3333] {
                (0..burst).for_each(|_| map.insert(0, gauge.value(())));
                pause();
                map.insert(0, gauge.value(()));
                assert_eq!(gauge.live(), 1, "after a burst of {burst}");
                pause();
                map.remove(0);
                assert_eq!(gauge.live(), 0, "after a burst of {burst}");
            }
            (0..5000).for_each(|key| map.insert(key, gauge.value(())));
            map.clear();
            assert_eq!(gauge.live(), 0, "after `clear`");
        });
    });
}

#[cfg(target_os = "linux")]
#[test]
fn a_map_of_sockets_does_not_run_out_of_descriptors_in_a_child() {
    in_a_child(|| {
        let limit = libc::rlimit { rlim_cur: 1024, rlim_max: 1024 };
        // SAFETY: the pointer is to a live value.
        assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &limit) }, 0);
        for_each_owner(&[Reservations, Seize, Crossbeam], |new| {
            for workers in [2, 5, 16] {
                let (map, gauge) = (new(), Gauge::new());
                let turn = || {
                    for _ in 0..10 {
                        map.insert(0, gauge.value(std::os::unix::net::UnixDatagram::unbound().unwrap()));
                        map.remove(0);
                    }
                };
                take_turns(workers, 320 / workers as u64, turn, || ());
                assert!(gauge.peak() <= HANDFUL * workers.min(8), "{} were open with {workers} workers", gauge.peak());
            }
        });
    });
}

#[test]
fn overwriting_8_mib_peaks_at_24() {
    for_each_owner(&[Reservations], |new| {
        let (map, gauge) = (new(), Gauge::new());
        (0..scaled(250)).for_each(|_| map.insert(0, gauge.value(std::hint::black_box(vec![1_u8; 8 << 20]))));
        assert!(gauge.peak() <= 3, "{} buffers at once", gauge.peak());
    });
}

#[test]
fn a_pool_that_refreshes_1_mib_of_buffers_peaks_at_16() {
    for_each_owner(&[Reservations, Seize], |new| {
        let (map, gauge) = (new(), Gauge::new());
        let refresh =
            || (0..16).for_each(|key| map.insert(key, gauge.value(std::hint::black_box(vec![1_u8; 64 << 10]))));
        take_turns(32, scaled(10), refresh, || ());
        assert!(gauge.peak() <= 256, "{} buffers at once", gauge.peak());
    });
}

#[test]
fn a_thread_that_goes_idle_strands_a_handful_until_another_writes() {
    for_each_owner(&[Reservations], |new| {
        let (map, gauge) = (new(), Gauge::new());
        let burst = || (0..scaled(50_000)).for_each(|_| map.insert(0, gauge.value(())));
        take_turns(1, 1, burst, || {
            assert!(gauge.peak() <= HANDFUL + 1, "{} values at once, the map's own included", gauge.peak());
            pause();
            map.insert(0, gauge.value(()));
            assert_eq!(gauge.live(), 1);
        });
    });
}

#[test]
fn garbage_does_not_grow_with_maps_times_threads() {
    for_each_owner(&[Reservations], |new| {
        let (maps, gauge) = (Vec::from_iter((0..scaled(2000)).map(|_| new())), Gauge::new());
        let visit = || maps.iter().for_each(|map| (0..3).for_each(|_| map.insert(0, gauge.value(()))));
        take_turns(16, 2, visit, || ());
        assert!(gauge.peak() <= maps.len() + HANDFUL, "{} values at once in {} maps", gauge.peak(), maps.len());
    });
}

#[test]
fn a_backlog_drains_in_bounded_steps_with_any_kind_of_write() {
    for_each_owner(&[Reservations], |new| {
        let (map, gauge, backlog) = (new(), Gauge::new(), scaled(1_000_000));
        let pin = map.pin();
        (0..=backlog).for_each(|_| map.insert(0, gauge.value(())));
        drop(pin);
        assert_eq!(gauge.live() as u64, backlog + 1);
        for key in 1..=backlog.div_ceil(2000) {
            let before = gauge.live();
            match key % 4 {
                0 => map.remove(key - 1),
                1 => map.insert(key, Box::new(())),
                _ => map.insert(key & !3 | 3, Box::new(())),
            }
            assert!(before - gauge.live() <= 2100, "one write has run {} destructors", before - gauge.live());
        }
        assert_eq!(gauge.live(), 1);
    });
}

/// seize lets a batch go only if it has an object for each pin.
#[test]
fn flush_drops_what_was_removed_under_any_number_of_pins() {
    for_each_owner(&[Reservations, Seize], |new| {
        for count in [1, 30, 31, 32, 300] {
            let (map, gauge) = (new(), Gauge::new());
            map.insert(0, gauge.value(()));
            let pins = Vec::from_iter((0..count).map(|_| map.pin()));
            map.remove(0);
            map.flush();
            assert_eq!(gauge.live(), 1, "under {count} pins");
            drop(pins);
            map.flush();
            assert_eq!(gauge.live(), 0, "after {count} pins");
        }
    });
}

#[test]
fn a_backlog_goes_with_writes_that_displace_nothing_in_a_child() {
    fn check<R: Reclaimer>() {
        let map = HashMap::<Ggh, u64, Arc<()>>::builder().capacity(1000).reclaimer::<R>().build();
        let (reader, value) = (map.pin(), Arc::new(()));
        (0..7000).for_each(|_| _ = map.pin().insert(0, Arc::clone(&value)));
        drop(reader);
        (1..1000).for_each(|key| _ = map.pin().insert(key, Arc::default()));
        assert!(Arc::strong_count(&value) <= 2 + HANDFUL, "{} are left", Arc::strong_count(&value));
    }
    in_a_child(|| {
        check::<subject::Reservations>();
        check::<subject::Seize>();
        check::<subject::CrossbeamEpoch>();
    });
}

/// The pin comes in the middle of the burst, so what it holds back begins in the writer's own hands.
#[test]
fn an_idle_threads_backlog_goes_with_anothers_inserts() {
    let map = HashMap::<Ggh, u64, Arc<()>>::builder().capacity(1000).build();
    let (reader, value) = (Mutex::new(None), Arc::new(()));
    let overwrite = |times| (0..times).for_each(|_| _ = map.pin().insert(0, Arc::clone(&value)));
    let burst = || {
        overwrite(1000);
        *reader.lock().unwrap() = Some(map.pin_owned());
        overwrite(1000);
    };
    take_turns(1, 1, burst, || {
        drop(reader.lock().unwrap().take());
        (1..1000).for_each(|key| _ = map.pin().insert(key, Arc::default()));
        assert!(Arc::strong_count(&value) <= 2 + 2 * HANDFUL, "{} are left", Arc::strong_count(&value));
    });
}
