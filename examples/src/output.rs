//! What the programs print.

use std::cmp::Reverse;
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;

/// Runs `program` on the command line's arguments and standard output, and reports its error in one line.
pub fn run<Args: clap::Parser>(program: impl FnOnce(Args, &mut dyn Write) -> Result<()>) -> ExitCode {
    // Whoever reads the output may stop early, as `head` does.
    let unread = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    match program(Args::parse(), &mut io::stdout()) {
        Err(error) if !error.downcast_ref().is_some_and(unread) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// Prints the `top` items with the highest counts, and then the totals of these `things`.
pub fn print_most_frequent<T: Ord + Display>(
    out: &mut dyn Write,
    counts: impl IntoIterator<Item = (T, u64)>,
    top: usize,
    things: &str,
) -> io::Result<()> {
    let mut counts = Vec::from_iter(counts.into_iter().map(|(item, count)| (Reverse(count), item)));
    counts.sort_unstable();
    for (Reverse(count), item) in counts.iter().take(top) {
        writeln!(out, "{count:>10} {item}")?;
    }
    let total: u64 = counts.iter().map(|(count, _)| count.0).sum();
    writeln!(out, "{total} {things}, {} distinct", counts.len())
}
