//! Threads that start together.

use std::sync::Barrier;
use std::{panic, thread};

use super::Ledger;

/// Runs `work` on `threads` threads, each with its index and the caller's [`Ledger`], and returns their results.
pub fn race<T: Send>(threads: u64, work: impl Fn(u64) -> T + Sync) -> Vec<T> {
    run(threads, &work, None)
}

/// As [`race`], while this thread calls `watch` again and again, the last time after all have finished.
pub fn race_watched<T: Send>(threads: u64, work: impl Fn(u64) -> T + Sync, mut watch: impl FnMut()) -> Vec<T> {
    run(threads, &work, Some(&mut watch))
}

fn run<T: Send>(threads: u64, work: &(dyn Fn(u64) -> T + Sync), watch: Option<&mut dyn FnMut()>) -> Vec<T> {
    let (start, ledger) = (Barrier::new(threads as usize + 1), Ledger::current());
    let work = |index| {
        ledger.adopt();
        start.wait();
        work(index)
    };
    thread::scope(|scope| {
        let handles: Vec<_> = (0..threads).map(|index| scope.spawn(move || work(index))).collect();
        start.wait();
        if let Some(watch) = watch {
            while !handles.iter().all(|handle| handle.is_finished()) {
                watch();
            }
            watch();
        }
        handles
            .into_iter()
            .map(|handle| handle.join().unwrap_or_else(|payload| panic::resume_unwind(payload)))
            .collect()
    })
}
