//! The cost of changing two fields in one group of an object, against the usual ways to do so.
//!
//! Criterion measures each case by itself. Then all are timed again, in turns, so that a
//! change in the machine's speed falls on all alike, and a table of medians is printed.
//! `--table` prints only that.

mod cases;
mod contenders;
mod table;

use std::env;

#[cfg(not(any(latchless_model, latchless_sanitize)))]
fn measure_each(rows: &[cases::Row]) {
    use std::time::Duration;

    use criterion::{BenchmarkId, Criterion, SamplingMode};

    let mut criterion = Criterion::default()
        .sample_size(10)
        .nresamples(5_000)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400))
        .configure_from_args();
    for row in rows {
        let mut group = criterion.benchmark_group(row.load.to_string());
        group.sampling_mode(SamplingMode::Flat);
        for case in &row.cases {
            group.bench_function(BenchmarkId::new(case.name, row.size()), |bencher| bencher.iter_custom(&case.run));
        }
        group.finish();
    }
    criterion.final_summary();
}

fn main() {
    let given = |flag: &str| env::args().any(|argument| argument == flag);
    let rows = cases::rows();
    if !given("--table") {
        #[cfg(not(any(latchless_model, latchless_sanitize)))]
        measure_each(&rows);
    }
    // `cargo bench` passes one flag. Any more are a filter, or another job for criterion.
    if given("--table") || env::args().skip(1).eq(["--bench"]) {
        table::print(&rows);
    }
}
