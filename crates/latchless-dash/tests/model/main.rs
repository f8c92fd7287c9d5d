//! loom models. Run by `scripts/check-models`.
//!
//! The table, the reclaimer, the lock and its queue are the shipped code. Only the system's mutex and its way to
//! park a thread are stood in for.
//! `scripts/planted-bugs dash` shows that these checks can fail.

#![cfg(latchless_model)]

#[path = "../support/calls.rs"]
mod calls;
mod dash;
#[path = "../support/task.rs"]
mod task;

#[global_allocator]
static HEAP: latchless_check::sim::Heap = latchless_check::sim::Heap;
