//! The command line.

use std::env;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use clap::builder::RangedU64ValueParser;
use indicatif::{ProgressBar, ProgressStyle};

use crate::contender::Contender;
use crate::keys::KeyType;
use crate::report::{self, Table, text};
use crate::suites::{self, Suite, Workload};
use crate::task::Mix;
use crate::worker;

/// Races the Latchless maps against each other and against the field.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
pub struct Options {
    /// Smaller maps and shorter rounds
    #[arg(long)]
    pub quick: bool,
    /// Tiny maps and one round: checks that everything runs, and measures nothing
    #[arg(long, conflicts_with = "quick")]
    pub smoke: bool,
    /// The suites to run
    #[arg(long, alias = "suites", value_delimiter = ',', default_value = "compare", value_name = "NAMES")]
    pub suite: Vec<Suite>,
    /// Only these maps, such as ggh,dashmap
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    pub contenders: Vec<String>,
    /// Only these workloads
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    pub workloads: Vec<Workload>,
    /// Only this type of key
    #[arg(long, value_name = "TYPE")]
    pub key_type: Option<KeyType>,
    /// Threads that use each map at once
    #[arg(long, value_name = "N", default_value_t = report::cores(), value_parser = up_to(4096))]
    pub threads: usize,
    /// Samples of each figure
    #[arg(long, value_name = "N", value_parser = up_to(10_000))]
    pub rounds: Option<usize>,
    /// Milliseconds a sample, for the workloads that run for a fixed time
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=60_000))]
    pub millis: Option<u64>,
    /// Decides the keys and the order of operations
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// Keys in play, in place of each workload's own number
    #[arg(long, value_name = "N", value_parser = up_to(1_000_000_000))]
    pub size: Option<usize>,

    /// Percentages of reads, inserts, removes and updates, such as 90/5/5 [default: 98/1/1]
    #[arg(long, help_heading = OWN, value_name = "R/I/R/U", conflicts_with_all = ["suite", "workloads"])]
    pub mix: Option<Mix>,
    /// A file of keys, one a line
    #[arg(long, help_heading = OWN, value_name = "FILE", conflicts_with_all = ["suite", "workloads"])]
    pub keys: Option<PathBuf>,
    /// The exponent of a Zipf distribution over the keys, such as 0.99 [default: 0, uniform]
    #[arg(long, help_heading = OWN, value_name = "X", value_parser = skew, conflicts_with_all = ["suite", "workloads"])]
    pub skew: Option<f64>,

    /// Cargo adds this.
    #[arg(long, hide = true, overrides_with = "bench")]
    bench: bool,
}

const OWN: &str = "Your own workload";

fn up_to(most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=most)
}

fn skew(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|skew| (0.0..=10.0).contains(skew)).ok_or("give a number from 0 to 10")
}

impl Options {
    pub fn is_custom(&self) -> bool {
        self.mix.is_some() || self.keys.is_some() || self.skew.is_some()
    }

    /// Whether the workloads and peers are those that the targets are about.
    pub fn is_standard(&self) -> bool {
        let filtered = !self.contenders.is_empty() || !self.workloads.is_empty();
        !(self.quick || self.smoke || self.size.is_some() || filtered || self.is_custom())
    }
}

/// Runs the comparison that the command line asks for, among `contenders`.
pub fn main(contenders: &[Contender]) -> ExitCode {
    let args: Vec<_> = env::args_os().skip(1).collect();
    let outcome = match &args[..] {
        [flag, name] if flag == worker::FLAG => {
            contenders.iter().find(|each| *name == *each.name).context("no such contender").and_then(worker::serve)
        }
        // `cargo test --all-targets` runs benchmarks too, with the test harness's flags and without this one.
        _ if env::var_os("CARGO").is_some() && !args.iter().any(|arg| arg == "--bench") => Ok(()),
        _ => run(&Options::parse(), contenders),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run(options: &Options, contenders: &[Contender]) -> Result<()> {
    let tables = measure(options, contenders)?;
    let failures: Vec<_> = tables.iter().flat_map(|table| &table.failures).map(String::as_str).collect();
    ensure!(failures.is_empty(), "a map failed its checks:\n  {}", failures.join("\n  "));
    Ok(())
}

/// Runs the races, and prints each table as soon as it is complete.
fn measure(options: &Options, contenders: &[Contender]) -> Result<Vec<Table>> {
    let races = suites::plan(options, contenders)?;
    // indicatif draws only on a terminal.
    let progress = ProgressBar::new(races.iter().map(|race| race.samples() as u64).sum())
        .with_style(ProgressStyle::with_template("{elapsed_precise} {bar:30} {percent:>3}% {msg}")?);
    let mut tables = Vec::new();
    for race in races {
        let table = race.run(&progress)?;
        progress.suspend(|| writeln!(io::stdout(), "{}", text::table(&table)))?;
        tables.push(table);
    }
    progress.finish_and_clear();
    Ok(tables)
}
