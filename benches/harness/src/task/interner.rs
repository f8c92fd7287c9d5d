//! Interns a stream of names, of which a few are common and most are rare.

use std::collections::HashSet;
use std::sync::Mutex;

use anyhow::{Result, ensure};

use super::ranks::Ranks;
use super::sample::Findings;
use super::stint::{Queue, Stint};
use crate::keys::Keys;
use crate::map::Fold;
use crate::programs::{Interner, MakeProgram, Supply};

/// One thread's output: the symbols, and the place and length in the stream of each run of them.
struct Output {
    symbols: Vec<u32>,
    runs: Vec<(usize, usize)>,
}

pub fn run(stint: &Stint<'_>, make: MakeProgram<dyn Interner>) -> Findings {
    let distinct = stint.size.div_ceil(4);
    let vocabulary = Keys::<String>::Generated { seed: stint.seed }.range(0..distinct);
    let (ranks, mut random) = (Ranks::new(distinct, 0.9), fastrand::Rng::with_seed(stint.seed));
    let stream: Vec<_> = (0..stint.size).map(|_| ranks.draw(&mut random)).collect();
    // In one piece, as they would be in a file's buffer.
    let source = stream.iter().map(|&name| &*vocabulary[name]).collect::<Vec<_>>().join(" ");
    let names: Vec<_> = source.split(' ').collect();
    stint.repeat(&|| {
        let (interner, supply, queue, outputs) = (make(), Supply::default(), Queue::default(), Mutex::new(Vec::new()));
        let sample = stint.time(&|_| {
            let mut output = Output { symbols: Vec::with_capacity(names.len()), runs: Vec::new() };
            for (start, chunk) in queue.chunks(&names) {
                interner.intern(chunk, &supply, &mut output.symbols);
                output.runs.push((start, chunk.len()));
            }
            let interned = output.symbols.len();
            outputs.lock().expect("a panic ends the worker").push(output);
            interned
        });
        (sample, check(&stream, distinct, &outputs.into_inner().expect("a panic ends the worker")))
    })
}

/// Two symbols must be equal exactly if their names are.
fn check(stream: &[usize], distinct: usize, outputs: &[Output]) -> Result<()> {
    let (mut symbol_of, mut interned) = (vec![None; distinct], 0);
    for Output { symbols, runs } in outputs {
        let names = runs.iter().flat_map(|&(start, len)| &stream[start..start + len]);
        for (&name, &symbol) in names.zip(symbols) {
            ensure!(*symbol_of[name].get_or_insert(symbol) == symbol, "it gave one name two symbols");
        }
        interned += symbols.len();
    }
    ensure!(interned == stream.len(), "it gave {interned} symbols for {} names", stream.len());
    let mut taken = HashSet::with_capacity_and_hasher(distinct, Fold::default());
    ensure!(symbol_of.into_iter().flatten().all(|symbol| taken.insert(symbol)), "it gave two names one symbol");
    Ok(())
}
