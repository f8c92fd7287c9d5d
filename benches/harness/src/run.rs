//! One invocation, from its arguments to its files.

use std::env;
use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::Options;
use crate::contender::Contender;
use crate::report::{Report, html, manual, text};
use crate::{paths, suites, worker};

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
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options, contenders: &[Contender]) -> Result<()> {
    let chosen = |path: &Option<PathBuf>| path.as_deref().map(paths::resolve);
    let page = chosen(&options.html).unwrap_or_else(|| paths::results().join("report.html"));
    let mut json = chosen(&options.json);
    let report = match &options.load[..] {
        [] => measure(options, contenders, json.get_or_insert_with(|| paths::results().join("results.json")), &page)?,
        [first, rest @ ..] => load(first, rest)?,
    };
    if let Some(variation) = &options.against {
        report.tables().iter().filter_map(|table| text::against(table, variation)).for_each(|ratios| say(&ratios));
    }
    if let Some(targets) = text::targets(&report).filter(|_| options.targets) {
        say(&targets);
    }
    if let Some(json) = json {
        save(&json, &report.to_json()?)?;
        say(&format!("Samples: {}", json.display()));
    }
    save(&page, &html::page(&report))?;
    say(&format!("Report:  {}", page.display()));
    report.verdict()?;
    chosen(&options.docs).map_or(Ok(()), |folder| manual::update(&report, &folder, options.keep_others))
}

/// Runs the races. Each table is printed and saved as soon as it is complete.
fn measure(options: &Options, contenders: &[Contender], json: &Path, page: &Path) -> Result<Report> {
    let races = suites::plan(options, contenders)?;
    // Better to learn of a bad path now than in five minutes.
    for path in [json, page] {
        writing(path, || OpenOptions::new().create(true).append(true).open(path).map(drop))?;
    }
    let mut report = Report::new();
    say(&text::preamble(&report));
    // indicatif draws only on a terminal.
    let progress = ProgressBar::new(races.iter().map(|race| race.starts() as u64).sum())
        .with_style(ProgressStyle::with_template("{elapsed_precise} {bar:30} {percent:>3}% {msg}")?);
    for race in races {
        let table = race.run(&progress)?;
        progress.suspend(|| say(&text::table(&table)));
        report.add(table);
        save(json, &report.to_json()?)?;
    }
    progress.finish_and_clear();
    Ok(report)
}

fn load(first: &Path, rest: &[PathBuf]) -> Result<Report> {
    let mut report = Report::load(&paths::resolve(first))?;
    for path in rest {
        let later = Report::load(&paths::resolve(path))?;
        report.merge(later).with_context(|| format!("cannot merge {} and {}", first.display(), path.display()))?;
    }
    say(&text::preamble(&report));
    report.tables().iter().for_each(|table| say(&text::table(table)));
    Ok(report)
}

/// Prints a line. If nobody is reading any more, the files are still worth finishing.
fn say(text: &str) {
    let _ = writeln!(io::stdout(), "{text}");
}

fn save(path: &Path, text: &str) -> Result<()> {
    writing(path, || fs::write(path, text))
}

/// Makes the folder of `path`, and then does `write`.
fn writing(path: &Path, write: impl FnOnce() -> io::Result<()>) -> Result<()> {
    let written = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| write());
    written.with_context(|| format!("cannot write {}", path.display()))
}
