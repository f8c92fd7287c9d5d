//! How much memory a map takes, and how it fares at ten times the size.

use std::hint::black_box;

use anyhow::{Context, Result, ensure};

use super::bench::{Bench, abandon};
use super::drive::Turns;
use super::mix::Mix;
use super::sample::Findings;
use super::traffic::{Lookup, Traffic};
use crate::heap;
use crate::keys::Key;

pub(super) fn resident_bytes() -> Result<f64> {
    Ok(memory_stats::memory_stats().context("this system does not tell its resident memory")?.physical_mem as f64)
}

/// Runs `measure`, which pushes its figures and then checks the map.
fn sample(measure: impl FnOnce(&mut Vec<f64>) -> Result<()>) -> Findings {
    let mut values = Vec::new();
    let verdict = measure(&mut values);
    Findings::one(values, verdict)
}

/// The mean over one doubling, so that no map gains by where its tables happen to grow.
pub(super) fn resident<K: Key>(bench: &Bench<'_, K>, size: usize) -> Findings {
    const STEPS: usize = 20;
    sample(|values| {
        let before = resident_bytes()?;
        let mut map = bench.empty_map();
        let (mut entries, mut total) = (0, 0.0);
        for step in 0..STEPS {
            let middle = size + size * (2 * step + 1) / (2 * STEPS);
            map.load(&bench.keys, entries..middle);
            entries = middle;
            total += (resident_bytes()? - before) / entries as f64;
        }
        values.push(total / STEPS as f64);
        map.check_filled(&bench.keys, entries)
    })
}

/// Heap bytes and resident bytes: the means over many maps, so that what a process pays once does not count.
pub(super) fn tiny<K: Key>(bench: &Bench<'_, K>, count: usize) -> Findings {
    let key = bench.keys.range(0..1);
    let one = || {
        let mut map = bench.empty_map().map;
        map.load(&key);
        Some(map)
    };
    // Written through, so that its own pages are resident already.
    let mut maps: Vec<_> = (0..=count).map(|_| black_box(None)).collect();
    maps[0] = one();
    sample(|values| {
        let before = resident_bytes()?;
        let ((), heap) = heap::metered(|| maps[1..].fill_with(one));
        values.extend([heap as f64, resident_bytes()? - before].map(|bytes| bytes / count as f64));
        ensure!(maps.iter().flatten().all(|map| map.count() == 1), "a map of one entry has another length");
        Ok(())
    })
}

pub(super) fn tenfold<K: Key>(bench: &Bench<'_, K>, size: usize, millis: u64) -> Findings {
    sample(|values| {
        let stages = [size, 10 * size].map(|size| Traffic::new(Mix::READS, size, Turns::one(millis)));
        // Made first, so that their memory is not taken for the map's.
        let scripts = stages.each_ref().map(|traffic| [traffic.scripts(bench, Lookup::Hits)]);
        let before = resident_bytes()?;
        let (mut map, mut entries) = (bench.empty_map(), 0);
        let mut stages: Vec<_> = stages.into_iter().zip(scripts).collect();
        for (traffic, scripts) in &mut stages {
            map.load(&bench.keys, entries..traffic.size);
            entries = traffic.size;
            values.push((resident_bytes()? - before) / entries as f64);
            let reads = traffic.sample(bench, &mut map, scripts);
            values.push(1e3 * bench.threads as f64 / reads.samples[0].values[0]);
            reads.fault.map_or(Ok(()), |fault| Err(anyhow::Error::msg(fault)))?;
        }
        let verdict = map.check_len(entries);
        abandon(map);
        verdict
    })
}
