//! What the programs in `src/bin` share: finding files, reading text and printing results.
//! None of it uses a concurrent map.

mod files;
#[cfg(doctest)]
mod manual;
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
