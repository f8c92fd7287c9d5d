//! The crate as a user meets it, on real threads and real locks.

#[path = "../support/calls.rs"]
mod calls;
#[cfg(all(feature = "serde", feature = "rayon"))]
mod features;
mod guards;
mod heap;
mod keys;
mod like_dashmap;
mod panics;
mod support;
mod sweeps;
#[path = "../support/task.rs"]
mod task;
mod tasks;
mod threads;
mod types;
mod wake_ups;
