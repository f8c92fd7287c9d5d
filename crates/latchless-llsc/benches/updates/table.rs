//! The interleaved run, and its table in Markdown.

use std::time::Duration;

use crate::cases::{ALONE, ARC_SWAP, Case, FIRST, Row, WHOLE};

const ROUNDS: usize = 15;
const TURN: Duration = Duration::from_millis(10);

/// About as many updates as fill a turn.
fn batch(case: &Case) -> u64 {
    let mut updates = 64;
    loop {
        // The quicker of two, in case one was interrupted.
        let time = (case.run)(updates).min((case.run)(updates));
        if time > TURN / 4 {
            return (updates as f64 * TURN.div_duration_f64(time)).ceil() as u64;
        }
        updates *= 2;
    }
}

/// Each case's median time for an update, in nanoseconds.
fn medians(row: &Row) -> Vec<f64> {
    let batches: Vec<u64> = row.cases.iter().map(batch).collect();
    let mut samples = vec![Vec::new(); row.cases.len()];
    for _ in 0..ROUNDS {
        for ((case, &updates), samples) in row.cases.iter().zip(&batches).zip(&mut samples) {
            samples.push((case.run)(updates).as_nanos() as f64 / updates as f64);
        }
    }
    samples.iter_mut().map(|samples| *samples.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1).collect()
}

pub fn print(rows: &[Row]) {
    let times: Vec<_> = rows.iter().map(medians).collect();
    let names: Vec<_> = rows[0].cases.iter().map(|case| case.name).collect();

    println!("Nanoseconds for an update: medians of {ROUNDS} interleaved rounds.\n");
    println!("| Load | Size | Groups | {} |", names.join(" | "));
    println!("|---|--:|--:|{}", "--:|".repeat(names.len()));
    for (row, times) in rows.iter().zip(&times) {
        let cells: Vec<_> = times.iter().map(|&time| format!("{time:.*}", usize::from(time < 100.0))).collect();
        println!("| {} | {} | {} | {} |", row.load, row.size(), row.groups, cells.join(" | "));
    }

    println!();
    for (bytes, fast, slow) in [(16 << 10, FIRST, WHOLE), (64, WHOLE, ARC_SWAP)] {
        let row = rows.iter().position(|row| row.load == ALONE && row.bytes == bytes).unwrap();
        let time = |name| times[row][names.iter().position(|&other| other == name).unwrap()];
        let (ratio, size) = (time(slow) / time(fast), rows[row].size());
        println!("- Alone at {size}, {fast} is {ratio:.1}× as fast as {slow}.");
    }
}
