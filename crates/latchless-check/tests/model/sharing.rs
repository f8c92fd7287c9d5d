//! What limits scaling: writes to cache lines that another thread uses.

use std::collections::{HashMap, HashSet};

use latchless_check::sim::{Op, Step, ThreadId};
use latchless_check::subject::{Hashing, Map, Subject};

use crate::simulate_map;

const THREADS: u64 = 4;
const KEYS: u64 = 4096;
/// For each thread. Enough for its burst to have begun.
const WARM_UP: u64 = 32;
/// For each thread. Enough for a batch of garbage to be collected, as shipped.
const OPERATIONS: u64 = 2500;

/// A failed exchange counts as a write, since it takes the line all the same.
#[derive(Clone, Copy, Debug)]
struct Traffic {
    /// Writes that take a line out of another thread's cache, for each operation.
    shared_writes: f64,
    /// Writes to the busiest line that several threads write, for each operation.
    hottest_line: f64,
}

impl Traffic {
    fn of(steps: &[Step]) -> Self {
        #[derive(Default)]
        struct Line {
            holders: HashSet<ThreadId>,
            writers: HashSet<ThreadId>,
            writes: usize,
        }

        let (mut lines, mut shared) = (HashMap::<usize, Line>::new(), 0);
        for step in steps {
            let line = lines.entry(step.address / 64).or_default();
            if step.op != Op::Load {
                shared += usize::from(line.holders.drain().any(|holder| holder != step.thread));
                line.writers.insert(step.thread);
                line.writes += 1;
            }
            line.holders.insert(step.thread);
        }
        let hottest = lines.values().filter(|line| line.writers.len() > 1).map(|line| line.writes).max();
        let each = |writes: usize| writes as f64 / (THREADS * OPERATIONS) as f64;
        Self { shared_writes: each(shared), hottest_line: each(hottest.unwrap_or(0)) }
    }
}

/// The threads take turns at `operation`, each time with a number that none has had before.
fn measure(subject: &Subject, operation: fn(&dyn Map, u64)) -> Traffic {
    simulate_map(0, |sim| {
        sim.use_shipped_thresholds();
        sim.pass_time(0);
        let map = &*(subject.new)(Hashing::Mixed);
        map.reserve((KEYS + THREADS * (WARM_UP + OPERATIONS)) as usize);
        (0..KEYS).for_each(|key| _ = map.insert(key, key));
        let (done, measured) = (std::cell::Cell::new(0), THREADS * WARM_UP..THREADS * (WARM_UP + OPERATIONS));
        let mut threads = sim.threads();
        let work = || {
            while done.get() < measured.end + THREADS {
                operation(map, done.get());
                done.set(done.get() + 1);
            }
        };
        let ids = [(); THREADS as usize].map(|()| threads.spawn(work));
        let mut take_turns = |until| {
            for &id in ids.iter().cycle().take_while(|_| done.get() < until) {
                let before = done.get();
                threads.advance_to(id, |_| done.get() > before);
            }
        };
        take_turns(measured.start);
        Traffic::of(&sim.record(|| take_turns(measured.end)))
    })
}

pub fn shared_cache_lines(subject: &Subject) {
    let get = measure(subject, |map, number| _ = map.get(number % (2 * KEYS)));
    let overwrite = measure(subject, |map, number| _ = map.insert(number % KEYS, number + 1));
    let insert = measure(subject, |map, number| _ = map.insert(KEYS + number, number));
    let remove = measure(subject, |map, number| _ = map.remove(number));
    println!(
        "{}: get {get:.3?}\n  overwrite {overwrite:.3?}\n  insert {insert:.3?}\n  remove {remove:.3?}",
        subject.name
    );

    let is_cool = |traffic: Traffic| traffic.hottest_line < 0.1;
    // Two maps count on a shared line by design, and show that the check can fail. The
    // counted map's subject takes a handle for each call, and the ordered map numbers each new key.
    let (counts_calls, counts_inserts) = (subject.name == "ggh_counted", subject.name == "hatrack_ordered");
    assert_eq!(get.shared_writes == 0.0, !counts_calls, "{get:?}");
    assert_eq!(is_cool(remove), !counts_calls, "{remove:?}");
    assert_eq!(is_cool(overwrite), !counts_calls, "{overwrite:?}");
    assert_eq!(is_cool(insert), !counts_calls && !counts_inserts, "{insert:?}");
}
