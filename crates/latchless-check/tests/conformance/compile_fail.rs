//! Programs that must not compile, each for its stated reason.
//!
//! A file in `rejected/` is repeated for each algorithm, as `A`. A line that ends in
//! `//~ CODE WORD` must give the error with that code, and with that word, if any, in its
//! message. No other line may give one. A single `cargo check` runs them all.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

const PRELUDE: &str = "#![allow(warnings)]
use std::cell::Cell;
use std::hash::RandomState;
use std::rc::Rc;
use std::sync::MutexGuard;

use latchless_check::subject::*;
use latchless_core::*;

fn send(_: impl Send) {}
fn share(_: impl Sync) {}
fn main() {}
";

/// The algorithms that one of `constructors` is given in the list of subjects.
fn algorithms(constructors: &[&str]) -> Vec<&'static str> {
    let mut all = Vec::new();
    macro_rules! visit {
        ($name:ident, $constructor:ident::<$algorithm:ty, $($rest:ty),+>, $progress:ident) => {
            all.extend(constructors.contains(&stringify!($constructor)).then_some(stringify!($algorithm)))
        };
        ($name:ident, $new:expr, $progress:ident) => {};
    }
    latchless_check::for_each_subject!(visit, u64);
    assert!(!all.is_empty(), "no subject is made by {constructors:?}");
    all.dedup();
    all
}

fn program(cases: &str, algorithms: &[&str]) -> String {
    let mut program = PRELUDE.to_owned();
    for (index, algorithm) in algorithms.iter().enumerate() {
        writeln!(program, "mod variant_{index} {{\nuse super::*;\ntype A = {algorithm};\n{cases}}}").unwrap();
    }
    program
}

/// The compiler's messages, one a line.
fn check(programs: &[(&str, String)]) -> String {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    let project = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rejected");
    fs::create_dir_all(&project).unwrap();
    let mut manifest = format!(
        "[workspace]\n[package]\nname = 'rejected'\nedition = '2024'\n[dependencies]\n\
         latchless-check.path = {here:?}\nlatchless-core.path = {:?}\nlatchless-ggh.path = {:?}\n",
        here.join("../latchless-core"),
        here.join("../latchless-ggh"),
    );
    for (name, program) in programs {
        writeln!(manifest, "[[bin]]\nname = '{name}'\npath = '{name}.rs'").unwrap();
        fs::write(project.join(name).with_extension("rs"), program).unwrap();
    }
    fs::write(project.join("Cargo.toml"), manifest).unwrap();
    fs::copy(here.join("../../Cargo.lock"), project.join("Cargo.lock")).unwrap();
    let output = Command::new(env!("CARGO"))
        .args(["check", "--offline", "--keep-going", "--message-format=short", "--color=never", "--target-dir=target"])
        .current_dir(project)
        .output()
        .unwrap();
    String::from_utf8(output.stderr).unwrap()
}

/// The lines of a program that did not fare as they say.
fn surprises(name: &str, program: &str, messages: &str) -> Vec<String> {
    let judge = |(line, number): (&str, usize)| {
        let place = format!("{name}.rs:{number}:");
        let errors: Vec<_> = messages.lines().filter(|message| message.starts_with(&place)).collect();
        let as_stated = line.split_once("//~ ").map_or(errors.is_empty(), |(_, reason)| {
            let (code, word) = reason.split_once(' ').unwrap_or((reason, ""));
            errors.iter().all(|error| error.contains(&format!("error[{code}]")))
                && errors.iter().any(|error| error.contains(word))
        });
        (!as_stated).then(|| format!("{place} {}\n    gave {errors:?}", line.trim()))
    };
    program.lines().zip(1..).filter_map(judge).collect()
}

#[test]
fn unsound_programs_are_rejected_for_the_stated_reasons() {
    let hash_maps = algorithms(&["hash_map", "snapshot_map", "ordered_map"]);
    let word_maps = algorithms(&["word_map", "snapshot_word_map"]);
    let (snapshots, no_snapshots) = (algorithms(&["snapshot_map", "ordered_map"]), algorithms(&["hash_map"]));
    let unordered = algorithms(&["snapshot_map"]);
    let programs = [
        ("variance", program(include_str!("rejected/variance.rs"), &hash_maps)),
        ("auto_traits", program(include_str!("rejected/auto_traits.rs"), &hash_maps)),
        ("lifetimes", program(include_str!("rejected/lifetimes.rs"), &hash_maps)),
        ("unpinned", program(include_str!("rejected/unpinned.rs"), &hash_maps)),
        ("words", program(include_str!("rejected/words.rs"), &word_maps)),
        ("counted", program(include_str!("rejected/counted.rs"), &["Ggh"])),
        ("snapshots", program(include_str!("rejected/snapshots.rs"), &snapshots)),
        ("no_snapshots", program(include_str!("rejected/no_snapshots.rs"), &no_snapshots)),
        ("no_order", program(include_str!("rejected/no_order.rs"), &unordered)),
    ];
    let messages = check(&programs);
    assert!(messages.contains("could not compile `rejected`"), "the programs were not reached:\n{messages}");
    let surprises: Vec<_> = programs.iter().flat_map(|(name, program)| surprises(name, program, &messages)).collect();
    assert!(surprises.is_empty(), "{}", surprises.join("\n"));
}
