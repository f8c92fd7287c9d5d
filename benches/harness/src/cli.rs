//! The command line.

use std::path::PathBuf;

use clap::Parser;
use clap::builder::RangedU64ValueParser;

use crate::catalogue::{Suite, Workload};
use crate::cores;
use crate::keys::KeyType;
use crate::task::Mix;

/// Races the Latchless maps against each other and against the field.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --", allow_negative_numbers = true)]
pub struct Options {
    /// Smaller maps and shorter rounds
    #[arg(long)]
    pub quick: bool,
    /// Tiny maps and one round: checks that everything runs, and measures nothing
    #[arg(long, conflicts_with = "quick")]
    pub smoke: bool,
    /// Also judge the results by the project's own goals
    #[arg(long)]
    pub targets: bool,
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
    #[arg(long, value_name = "N", default_value_t = cores::count(), value_parser = up_to(4096))]
    pub threads: usize,
    /// Fresh processes for each figure. More rounds give narrower intervals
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
    /// Runs each workload at N sizes, spread evenly from its own to twice that
    #[arg(long, value_name = "N", value_parser = up_to(64), conflicts_with_all = ["mix", "keys", "skew"])]
    pub doubling: Option<usize>,
    /// The text whose words the programs suite counts [default: this project's manual and licences]
    #[arg(long, value_name = "FILE")]
    pub text: Option<PathBuf>,

    /// Percentages of reads, inserts, removes and updates, such as 90/5/5 [default: 98/1/1]
    #[arg(long, help_heading = OWN, value_name = "SHARES", conflicts_with_all = ["suite", "workloads"])]
    pub mix: Option<Mix>,
    /// A file of keys, one a line
    #[arg(long, help_heading = OWN, value_name = "FILE", conflicts_with_all = ["suite", "workloads"])]
    pub keys: Option<PathBuf>,
    /// The exponent of a Zipf distribution over the keys, such as 0.99 [default: 0, uniform]
    #[arg(long, help_heading = OWN, value_name = "X", value_parser = skew, conflicts_with_all = ["suite", "workloads"])]
    pub skew: Option<f64>,

    /// Where to save every sample [default: target/compare/results.json, unless loading]
    #[arg(long, help_heading = FILES, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Where to save the report [default: target/compare/report.html]
    #[arg(long, help_heading = FILES, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Shows saved results and runs nothing. Of two tables with one id, the later file's is kept
    #[arg(long, help_heading = FILES, value_name = "FILE", num_args = 1.., conflicts_with_all = RUNNING)]
    pub load: Vec<PathBuf>,
    /// Races `map+VARIATION` beside each map, and prints the map's figures over that one's
    #[arg(long, help_heading = FILES, value_name = "VARIATION")]
    pub against: Option<String>,
    /// Fills in the figures of benchmarks.md and further-benchmarks.md in this folder, and draws their charts
    #[arg(long, help_heading = FILES, value_name = "FOLDER")]
    pub docs: Option<PathBuf>,
    /// With --docs, replaces only the tables that were run or loaded, and keeps the pages' other figures
    #[arg(long, help_heading = FILES, requires = "docs")]
    pub keep_others: bool,

    /// Cargo adds this.
    #[arg(long, hide = true, overrides_with = "bench")]
    bench: bool,
}

const OWN: &str = "Your own workload";
const FILES: &str = "Results";

/// The options that mean nothing unless races are run.
const RUNNING: [&str; 16] = [
    "quick",
    "smoke",
    "suite",
    "contenders",
    "workloads",
    "key_type",
    "threads",
    "rounds",
    "millis",
    "seed",
    "size",
    "doubling",
    "text",
    "mix",
    "keys",
    "skew",
];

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
        !(self.quick
            || self.smoke
            || self.size.is_some()
            || self.doubling.is_some()
            || self.text.is_some()
            || filtered
            || self.is_custom())
    }
}
