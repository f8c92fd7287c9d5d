//! Inserts over present keys, and then updates them: in batches if the map has those, and else one by one.

use anyhow::{Result, ensure};

use super::bench::{Bench, abandon};
use super::drive::{Measure, Turns, Until, drive};
use super::sample::{Findings, Sample, Stage};
use super::script::{BATCH, Script};
use crate::keys::Key;
use crate::subject::{Op, Session};
use crate::tally::Tally;

/// The columns, and the operation of each.
pub const COLUMNS: [(&str, Op); 2] = [("insert", Op::Insert), ("update", Op::Update)];

pub(super) fn run<K: Key>(bench: &Bench<'_, K>, size: usize, turns: Turns) -> Findings {
    let mut map = bench.empty_map();
    map.load(&bench.keys, 0..size);
    let (mut random, mut samples) = (fastrand::Rng::with_seed(bench.seed), Vec::new());
    let mut script = |op| {
        let keys = (0..size.div_ceil(4 * bench.threads).max(BATCH)).map(|_| bench.keys.get(random.usize(..size)));
        Script::repeating(keys.collect(), &[op])
    };
    let scripts = COLUMNS.map(|(_, op)| (0..bench.threads).map(|_| script(op)).collect::<Vec<_>>());
    for (column, mut scripts) in scripts.into_iter().enumerate() {
        let outcome = drive(&mut map, &mut scripts, Until::Elapsed(turns), Measure::Throughput, bench.referee);
        samples.extend(outcome.samples.into_iter().map(|sample| Sample { column, ..sample }));
    }
    (bench.referee)(Stage::Checks);
    let (keys, tally) = (bench.keys.range(0..size.min(BATCH)), Tally::for_thread(bench.threads));
    let verdict =
        map.check_filled(&bench.keys, size).and_then(|()| check_writes(&mut *map.map.session(), &keys, tally));
    abandon(map);
    Findings::new(samples, verdict)
}

/// Each kind of write must change the value of every one of `keys`. `tally` gives values that none has had.
fn check_writes<K: Key>(session: &mut dyn Session<K>, keys: &[K], mut tally: Tally) -> Result<()> {
    let values = |session: &mut dyn Session<K>| -> Vec<u64> {
        let value = |key| {
            let mut found = Tally::default();
            session.read(key, &mut found);
            found.sum
        };
        keys.chunks(1).map(value).collect()
    };
    for (name, op) in COLUMNS {
        let before = values(session);
        session.run(&[op; BATCH], keys, &mut tally);
        ensure!(before.iter().zip(values(session)).all(|(old, new)| *old != new), "it lost an {name}");
    }
    Ok(())
}
