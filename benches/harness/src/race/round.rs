//! One round: every contender gets a fresh process, and the processes take turns.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::lane::Lane;
use crate::task::{Job, Stage};

pub fn run(job: &Job, mut lanes: Vec<&mut Lane<'_>>) -> Result<()> {
    let (mut random, mut slowest) = (fastrand::Rng::with_seed(job.seed), None);
    // The patience with a map that is known to hang is set by the others, so at first they go before it.
    let trusted_first = |lanes: &mut [&mut Lane<'_>]| lanes.sort_by_key(|lane| lane.is_suspect());
    let together = |lanes: &mut [&mut Lane<'_>], start: Instant| {
        trusted_first(lanes);
        for (nth, lane) in lanes.iter_mut().enumerate() {
            lane.listen((nth > 0).then(|| start.elapsed()));
        }
    };

    let start = Instant::now();
    lanes.iter_mut().try_for_each(|lane| lane.start(job))?;
    together(&mut lanes, start);

    while lanes.iter().any(|lane| lane.awaits(Stage::Turn)) {
        // No contender always follows the same one, or is nearer to another in time.
        random.shuffle(&mut lanes);
        if slowest.is_none() {
            trusted_first(&mut lanes);
        }
        for lane in lanes.iter_mut().filter(|lane| lane.awaits(Stage::Turn)) {
            let start = Instant::now();
            lane.release();
            if lane.listen(slowest) {
                slowest = Option::<Duration>::max(slowest, Some(start.elapsed()));
            }
        }
    }

    let start = Instant::now();
    lanes.iter_mut().for_each(|lane| lane.release());
    together(&mut lanes, start);
    Ok(())
}
