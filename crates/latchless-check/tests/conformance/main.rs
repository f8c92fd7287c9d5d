//! What every map must do. It is one program, so that each map is compiled once.
//!
//! Every check also fails if a key or value is leaked, dropped twice or used after its drop.
//! The checks that count bytes are in the `memory` test.
#![cfg(not(latchless_model))]

mod capacity;
mod cases;
mod child;
mod compile_fail;
mod contracts;
mod drops;
mod garbage;
mod hash_map;
#[cfg(target_os = "linux")]
mod hosts;
mod iteration;
mod layout;
mod model;
mod operations;
mod order;
mod owners;
mod panics;
mod prompt;
mod reentry;
mod references;
mod refs;
mod resident;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod sandbox;
mod snapshots;
mod stress;
mod sweeps;
mod teardown;
mod word_map;
