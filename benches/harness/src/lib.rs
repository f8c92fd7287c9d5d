//! The harness behind `cargo bench --bench compare`: workloads, peers and reports.
//!
//! It does not depend on the Latchless crates, so a change to a map does not rebuild it.
//!
//! ```text
//! run ──► suites ──► race ──► worker ──► task ──► subject ──► map
//!         what to    rounds   a child    keys,    the timed   one
//!         measure    & turns  process    checks   loop        adapter
//!                      │
//!                      ▼
//!                    report: pairs, intervals, targets, charts
//! ```
//!
//! Each group of `mod` lines, here and in a folder's `mod.rs`, is a layer. A module uses only the layers before its
//! own, so imports form no circle.

mod catalogue;
mod cores;
mod gauge;
mod keys;
mod membarrier;
mod paths;
#[macro_use]
pub mod programs;
mod spin;
mod stopper;

mod awake;
mod buffer;
mod heap;
mod keyfile;
mod line;
mod tally;

mod corpus;
mod map;
#[macro_use]
mod methods;

mod bustled;
mod subject;

mod batches;
mod copier;

mod contender;

pub mod peers;
mod report;
mod task;

mod cli;
mod worker;

mod race;

mod suites;

mod run;

pub use batches::Batches;
pub use buffer::{Buffer, Buffers};
pub use contender::{Contender, Role};
pub use keys::Key;
pub use map::{Fold, Handle, Map, Setup, Shared};
pub use run::main;
pub use tally::Tally;
