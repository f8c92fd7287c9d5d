//! A string interner: all threads get the same copy of each string.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Result;
use latchless_examples::{Decoding, find_files, run, words};
use latchless_ggh::HashSet;
use rayon::prelude::*;

/// Loads every word of text files into memory, and prints what interning them saved.
#[derive(clap::Parser)]
struct Args {
    /// Text files, and folders to search for them
    #[arg(required = true)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    decoding: Decoding,
}

#[derive(Default)]
struct Interner(HashSet<Arc<str>>);

impl Interner {
    /// The one shared copy of `text`. Threads that race to make it all get the winner's.
    fn intern(&self, text: &str) -> Arc<str> {
        Arc::clone(self.0.pin().get_or_insert_with(text, |text| text.into()))
    }
}

fn main() -> ExitCode {
    run(|args: Args, out| {
        let interner = Interner::default();
        let load = |file| -> Result<Vec<Arc<str>>> {
            let text = args.decoding.read(file)?.unwrap_or_default();
            Ok(text.par_lines().flat_map_iter(words).map(|word| interner.intern(&word)).collect())
        };
        let files = find_files(&args.paths)?;
        let documents: Vec<_> = files.par_iter().map(load).collect::<Result<_>>()?;

        // Copies are told apart by their addresses, so this measures what is really shared.
        let loaded = || documents.iter().flatten();
        let copies: std::collections::HashMap<_, _> = loaded().map(|word| (word.as_ptr(), word.len())).collect();
        writeln!(out, "{} words in {} bytes", loaded().count(), loaded().map(|word| word.len()).sum::<usize>())?;
        writeln!(out, "{} copies in {} bytes", copies.len(), copies.values().sum::<usize>())?;
        Ok(())
    })
}
