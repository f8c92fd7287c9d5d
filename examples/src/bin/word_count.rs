//! Counts words on all cores, in one shared map.
//!
//! The values are atomics. So only the first sight of a word writes to the map, and only that allocates.

use std::collections::HashMap as StdMap;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Result, ensure};
use latchless_examples::{Decoding, File, Variant, find_files, print_most_frequent, run, words};
use latchless_ggh::Algorithm;
use latchless_ggh::map::HashMap;
use rayon::prelude::*;

/// Prints the most frequent words in text files.
#[derive(clap::Parser)]
struct Args {
    /// Text files, and folders to search for them
    #[arg(required = true)]
    paths: Vec<PathBuf>,

    /// The map to count in
    #[arg(long, value_enum, default_value_t = Variant::Ggh)]
    variant: Variant,

    /// How many words to list
    #[arg(long, default_value_t = 10)]
    top: usize,

    /// Count again on one thread in std's map, and fail if any count differs
    #[arg(long)]
    check: bool,

    #[command(flatten)]
    decoding: Decoding,
}

type Counts = StdMap<String, u64>;

/// How much text is read before it is counted, unless one file is larger.
const BATCH_BYTES: u64 = 64 << 20;

fn count_in_parallel<A: Algorithm>(counts: &HashMap<A, String, AtomicU64>, texts: &[String]) {
    texts.par_iter().flat_map(|text| text.par_lines()).for_each(|line| {
        let counts = counts.pin();
        for word in words(line) {
            let count = match counts.get(&*word) {
                Some(count) => count,
                None => counts.get_or_insert(word.into_owned(), AtomicU64::new(0)),
            };
            // Rayon joins its threads before the counts are read.
            count.fetch_add(1, Ordering::Relaxed);
        }
    });
}

fn count_in_sequence(counts: &mut Counts, texts: &[String]) {
    for word in texts.iter().flat_map(|text| text.lines()).flat_map(words) {
        *counts.entry(word.into_owned()).or_default() += 1;
    }
}

fn batches(files: &[File]) -> impl Iterator<Item = &[File]> {
    let mut bytes = 0;
    files.split_inclusive(move |file| {
        bytes += file.size;
        let full = bytes >= BATCH_BYTES;
        bytes = if full { 0 } else { bytes };
        full
    })
}

fn count_words<A: Algorithm>(args: &Args, out: &mut dyn Write) -> Result<()> {
    let (shared, mut expected, mut bytes) = (HashMap::<A, _, _>::new(), Counts::new(), 0);
    for batch in batches(&find_files(&args.paths)?) {
        let texts = batch.par_iter().filter_map(|file| args.decoding.read(file).transpose());
        let texts: Vec<String> = texts.collect::<Result<_>>()?;
        bytes += texts.iter().map(String::len).sum::<usize>();
        count_in_parallel(&shared, &texts);
        if args.check {
            count_in_sequence(&mut expected, &texts);
        }
    }

    let counts = Vec::from_iter(shared.into_iter().map(|(word, count)| (word, count.into_inner())));
    print_most_frequent(out, counts.iter().map(|(word, count)| (word, *count)), args.top, "words")?;
    if args.check {
        for (word, count) in counts {
            let in_sequence = expected.remove(&word).unwrap_or(0);
            ensure!(count == in_sequence, "{word:?} was counted {count} times in parallel, {in_sequence} in sequence");
        }
        ensure!(expected.is_empty(), "{} words were counted in sequence and not in parallel", expected.len());
        writeln!(out, "checked: equal to a sequential count of {bytes} bytes")?;
    }
    Ok(())
}

fn main() -> ExitCode {
    run(|args: Args, out| match args.variant {
        Variant::Ggh => count_words::<latchless_ggh::Ggh>(&args, out),
        Variant::Hatrack => count_words::<latchless_hatrack::Hatrack>(&args, out),
        Variant::Hatrack64 => count_words::<latchless_hatrack64::Hatrack64>(&args, out),
        Variant::Split => count_words::<latchless_split::Split>(&args, out),
    })
}
