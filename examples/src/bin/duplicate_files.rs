//! Finds files with equal contents, on all cores, with a `DigestMap`.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, ensure};
use latchless_examples::{File, find_files, run};
use latchless_hatrack::{Digest, DigestMap, WordMap};
use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3Default;

/// Lists the groups of files that have the same contents. Empty files are left out.
#[derive(clap::Parser)]
struct Args {
    /// Folders to search, and files
    #[arg(required = true)]
    paths: Vec<PathBuf>,
}

fn open(path: &Path) -> io::Result<BufReader<fs::File>> {
    fs::File::open(path).map(|file| BufReader::with_capacity(64 << 10, file))
}

/// What `Digest::of` would give for the file's bytes, without holding them all.
fn digest(path: &Path) -> Result<Digest> {
    let (mut file, mut hasher) = (open(path)?, Xxh3Default::new());
    while let bytes @ [_, ..] = file.fill_buf()? {
        hasher.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
    Ok(Digest::new(hasher.digest128()))
}

/// XXH3 collisions can be crafted, and people delete what this program lists. So the bytes have the last word.
fn ensure_same_bytes(path: &Path, original: &Path) -> Result<()> {
    let (mut ours, mut theirs) = (open(path)?, open(original)?);
    loop {
        let (left, right) = (ours.fill_buf()?, theirs.fill_buf()?);
        if left.is_empty() && right.is_empty() {
            return Ok(());
        }
        let length = left.len().min(right.len());
        ensure!(length > 0 && left[..length] == right[..length], "only its digest equals {}", original.display());
        ours.consume(length);
        theirs.consume(length);
    }
}

/// The groups of equal files, as ascending indices into `files`.
fn find_duplicates(files: &[File]) -> Result<Vec<Vec<usize>>> {
    // A file whose size is its own need not be read.
    let sizes = WordMap::<u64, usize>::new();
    files.par_iter().for_each(|file| _ = sizes.update_or_insert(file.size, |count| count + 1, 1));

    // The first file to claim a digest stands for all that have it.
    let originals = DigestMap::<usize>::new();
    let original_of = |index: usize| -> Result<usize> {
        let original = originals.get_or_insert(digest(&files[index].path)?, index);
        if original != index {
            ensure_same_bytes(&files[index].path, &files[original].path)?;
        }
        Ok(original)
    };
    let suspects = files.par_iter().enumerate().filter(|(_, file)| file.size > 0 && sizes.get(&file.size) > Some(1));
    let found: Vec<_> =
        suspects.map(|(index, file)| Ok((index, file.or_skip(original_of(index))?))).collect::<Result<_>>()?;

    let mut groups = BTreeMap::<usize, Vec<usize>>::new();
    for (index, original) in found {
        if let Some(original) = original {
            groups.entry(original).or_default().push(index);
        }
    }
    let mut groups = Vec::from_iter(groups.into_values().filter(|group| group.len() > 1));
    groups.sort_unstable();
    Ok(groups)
}

fn main() -> ExitCode {
    run(|args: Args, out| {
        let files = find_files(&args.paths)?;
        let groups = find_duplicates(&files)?;
        for group in &groups {
            group.iter().try_for_each(|&index| writeln!(out, "{}", files[index].path.display()))?;
            writeln!(out)?;
        }
        let repeated: u64 = groups.iter().flat_map(|group| &group[1..]).map(|&index| files[index].size).sum();
        Ok(writeln!(out, "files: {}, groups: {}, repeated bytes: {repeated}", files.len(), groups.len())?)
    })
}
