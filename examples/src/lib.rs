//! What the programs in `src/bin` share: finding files, reading text and printing results.
//! None of it uses a concurrent map.

mod files;
mod output;
mod text;

pub use files::{File, find_files};
pub use output::{print_most_frequent, run};
pub use text::{Decoding, words};

/// The crate whose map a program uses.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Variant {
    /// Lock-free open addressing
    Ggh,
    /// Wait-free, on a 128-bit compare-and-swap
    Hatrack,
    /// Wait-free, on pointer-sized atomics
    Hatrack64,
    /// A split-ordered list
    Split,
}

/// Runs the code in the migration guide as tests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/migrating.md")]
struct Migrating;

/// Runs the README's example as a test.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
