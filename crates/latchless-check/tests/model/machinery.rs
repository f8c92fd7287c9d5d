//! The scheduler replays exactly, and each of its alarms can go off.

use std::cell::Cell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::hint::black_box;

use latchless_check::history::Scenario;
use latchless_check::sim::{Sim, simulate};
use latchless_check::weak::{Plain, explore};
use latchless_reclaim::sync::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
use latchless_reclaim::sync::{AtomicBool, AtomicUsize, fence};

fn fingerprint(seed: u64) -> u64 {
    let subject = crate::subject("hatrack");
    simulate(seed, |sim| {
        let mut rng = sim.rng();
        let scenario = Scenario::random(&mut rng, 4, 1);
        let trial = &scenario.set_up(&subject, &mut rng);
        let mut threads = sim.threads();
        for rng in [rng.fork(), rng.fork(), rng.fork()] {
            threads.spawn(move || scenario.play(trial, rng, 8));
        }
        let mut hasher = DefaultHasher::new();
        sim.record(|| threads.interleave()).iter().for_each(|step| (step.thread, step.site).hash(&mut hasher));
        hasher.finish()
    })
}

#[test]
fn a_seed_gives_the_same_steps() {
    for seed in 0..200 {
        assert_eq!(fingerprint(seed), fingerprint(seed));
        assert_ne!(fingerprint(seed), fingerprint(seed + 1));
    }
}

#[test]
fn the_callback_sees_every_step() {
    simulate(0, |sim| {
        let (counter, mut seen) = (AtomicUsize::new(0), 0);
        let mut threads = sim.threads();
        for _ in 0..3 {
            threads.spawn(|| (0..10).for_each(|_| _ = counter.fetch_add(1, SeqCst)));
        }
        threads.interleave_with(|_| {
            seen += 1;
            assert_eq!(counter.load(SeqCst), seen);
        });
        assert_eq!(seen, 30);
    });
}

#[test]
#[should_panic = "use after free"]
fn a_use_after_free_is_noticed() {
    simulate(0, |sim| {
        let block = black_box(Box::into_raw(Box::new(AtomicUsize::new(0))));
        let mut threads = sim.threads();
        // SAFETY: none, on purpose. The simulation keeps the freed block mapped.
        let reader = threads.spawn(|| _ = unsafe { (*block).load(SeqCst) });
        threads.advance(reader, 0);
        // SAFETY: it is the box from above.
        drop(unsafe { Box::from_raw(block) });
    });
}

#[test]
#[should_panic = "leaked 1 blocks"]
fn a_leak_is_noticed() {
    simulate(0, |_| _ = black_box(Box::leak(Box::new(1))));
}

#[test]
#[should_panic = "no progress"]
fn waiting_for_a_stalled_thread_is_noticed() {
    simulate(0, |sim| {
        let locked = AtomicBool::new(false);
        let mut threads = sim.threads();
        let holder = threads.spawn(|| [true, false].into_iter().for_each(|held| locked.store(held, SeqCst)));
        threads.advance(holder, 1);
        sim.limit_steps(1000);
        while locked.swap(true, SeqCst) {}
    });
}

/// Whether two threads in weak memory ever both answer true. They are given two flags that start clear.
fn both_can(first: impl Fn(&[AtomicBool; 2]) -> bool, second: impl Fn(&[AtomicBool; 2]) -> bool) -> bool {
    let run = |sim: &Sim| {
        let (flags, answers) = (Default::default(), [Cell::new(false), Cell::new(false)]);
        let mut threads = sim.threads();
        threads.spawn(|| answers[0].set(first(&flags)));
        threads.spawn(|| answers[1].set(second(&flags)));
        threads.interleave_weakly();
        answers.iter().all(Cell::get)
    };
    (0..500).any(|seed| simulate(seed, run))
}

#[test]
fn weak_memory_lets_a_load_pass_a_store_unless_both_are_ordered() {
    let misses = |mine: usize, store, between: Option<Ordering>, load| {
        move |flags: &[AtomicBool; 2]| {
            flags[mine].store(true, store);
            between.into_iter().for_each(fence);
            !flags[1 - mine].load(load)
        }
    };
    let fenced = |mine| misses(mine, Relaxed, Some(SeqCst), Relaxed);
    assert!(both_can(misses(0, Release, None, Acquire), fenced(1)));
    assert!(!both_can(fenced(0), fenced(1)));
    assert!(!both_can(misses(0, SeqCst, None, SeqCst), fenced(1)));
    assert!(!both_can(misses(0, SeqCst, None, SeqCst), misses(1, SeqCst, None, SeqCst)));
}

#[test]
fn weak_memory_loses_a_message_unless_it_is_released_and_acquired() {
    let send = |before: Option<Ordering>, store| {
        move |[message, sent]: &[AtomicBool; 2]| {
            message.store(true, Relaxed);
            before.into_iter().for_each(fence);
            sent.store(true, store);
            true
        }
    };
    let miss = |load, after: Option<Ordering>| {
        move |[message, sent]: &[AtomicBool; 2]| {
            let sent = sent.load(load);
            after.into_iter().for_each(fence);
            sent && !message.load(Relaxed)
        }
    };
    assert!(both_can(send(None, Relaxed), miss(Acquire, None)));
    assert!(both_can(send(None, Release), miss(Relaxed, None)));
    assert!(!both_can(send(None, Release), miss(Acquire, None)));
    assert!(!both_can(send(Some(Release), Relaxed), miss(Relaxed, Some(Acquire))));
}

fn pass_a_message(store: Ordering) {
    explore(2, |weak| {
        let (message, sent) = (std::cell::OnceCell::new(), AtomicBool::new(false));
        let send = || {
            message.get_or_init(Plain::new);
            sent.store(true, store);
        };
        weak.race(&[&send, &|| _ = sent.load(Acquire).then(|| message.get().map(Plain::read))]);
    });
}

#[test]
#[should_panic = "Causality violation"]
fn loom_tells_release_from_relaxed() {
    let released = std::panic::catch_unwind(|| pass_a_message(Release));
    assert!(released.is_ok());
    pass_a_message(Relaxed);
}
