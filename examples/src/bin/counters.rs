//! Counters in a `WordMap`, which needs no pin and allocates nothing for an entry.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use latchless_examples::{Decoding, find_files, print_most_frequent, run, words};
use latchless_ggh::WordMap;
use rayon::prelude::*;

/// Prints the most frequent letters in text files.
#[derive(clap::Parser)]
struct Args {
    /// Text files, and folders to search for them
    #[arg(required = true)]
    paths: Vec<PathBuf>,

    /// How many letters to list
    #[arg(long, default_value_t = 10)]
    top: usize,

    #[command(flatten)]
    decoding: Decoding,
}

fn count_letters(counts: &WordMap<char, u64>, text: &str) {
    text.par_lines().flat_map_iter(words).for_each(|word| {
        for letter in word.chars().filter(|letter| letter.is_alphabetic()) {
            counts.update_or_insert(letter, |count| count + 1, 1);
        }
    });
}

fn main() -> ExitCode {
    run(|args: Args, out| {
        let counts = WordMap::new();
        find_files(&args.paths)?.par_iter().try_for_each(|file| -> Result<()> {
            count_letters(&counts, &args.decoding.read(file)?.unwrap_or_default());
            Ok(())
        })?;
        Ok(print_most_frequent(out, counts, args.top, "letters")?)
    })
}
