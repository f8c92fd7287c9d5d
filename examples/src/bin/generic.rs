//! Code that is written once, over `Algorithm`, and runs on every variant.
//!
//! The generic types are in the `map` and `set` modules of any variant crate.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use latchless_examples::{Decoding, Variant, find_files, run, words};
use latchless_ggh::Algorithm;
use latchless_ggh::set::HashSet;
use rayon::prelude::*;

/// Prints the words that one text uses and another does not.
#[derive(clap::Parser)]
struct Args {
    /// The text file or folder whose words are listed
    text: PathBuf,

    /// The text file or folder whose words are left out, such as a dictionary
    known: PathBuf,

    /// The set to gather words in
    #[arg(long, value_enum, default_value_t = Variant::Ggh)]
    variant: Variant,

    #[command(flatten)]
    decoding: Decoding,
}

fn vocabulary<A: Algorithm>(path: &Path, decoding: &Decoding) -> Result<HashSet<A, String>> {
    let mut vocabulary = HashSet::new();
    for file in find_files(&[path.to_owned()])? {
        let text = decoding.read(&file)?.unwrap_or_default();
        vocabulary.par_extend(text.par_lines().flat_map_iter(words).map(String::from));
    }
    Ok(vocabulary)
}

fn print_new_words<A: Algorithm>(args: &Args, out: &mut dyn Write) -> Result<()> {
    let (used, known) = (vocabulary::<A>(&args.text, &args.decoding)?, vocabulary::<A>(&args.known, &args.decoding)?);
    let (used, known) = (used.pin(), known.pin());
    let mut new = Vec::from_iter(used.difference(&known));
    new.sort_unstable();
    Ok(new.iter().try_for_each(|word| writeln!(out, "{word}"))?)
}

fn main() -> ExitCode {
    run(|args: Args, out| match args.variant {
        Variant::Ggh => print_new_words::<latchless_ggh::Ggh>(&args, out),
        Variant::Hatrack => print_new_words::<latchless_hatrack::Hatrack>(&args, out),
        Variant::Hatrack64 => print_new_words::<latchless_hatrack64::Hatrack64>(&args, out),
        Variant::Split => print_new_words::<latchless_split::Split>(&args, out),
    })
}
