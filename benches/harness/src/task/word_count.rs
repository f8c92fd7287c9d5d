//! Counts the words of a text.

use std::collections::HashMap;

use anyhow::ensure;

use super::sample::Findings;
use super::stint::{Queue, Stint};
use crate::programs::{MakeProgram, WordCount};

/// A short text is read again and again, until the stint has its size.
pub fn run(stint: &Stint<'_>, make: MakeProgram<dyn WordCount>) -> Findings {
    // In one piece, as they would be in a file's buffer.
    let joined = stint.text.join(" ");
    let words: Vec<_> = joined.split(' ').cycle().take(stint.size).collect();
    let mut expected = HashMap::new();
    words.iter().for_each(|&word| *expected.entry(word).or_insert(0) += 1);
    stint.repeat(&|| {
        let (counts, queue) = (make(), Queue::default());
        let count = |(_, passage): (usize, &[&str])| {
            counts.count(passage);
            passage.len()
        };
        let sample = stint.time(&|_| queue.chunks(&words).map(count).sum());
        let verdict = expected.iter().try_for_each(|(word, &times)| {
            let counted = counts.total(word).unwrap_or(0);
            ensure!(counted == times, "it counted {word:?} {counted} times, not {times}");
            Ok(())
        });
        (sample, verdict)
    })
}
