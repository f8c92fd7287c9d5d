//! The three algorithms, one atomic step at a time. Run by `scripts/check-models`.
//!
//! In this build a word changes era at every second SC. `scripts/planted-bugs llsc`
//! shows that each of these checks can fail.

#![cfg(latchless_model)]

#[path = "../support/mod.rs"]
mod support;

/// Gives the checks their common prefix.
#[path = "."]
mod llsc {
    mod ownership;
    mod scheduled;
    mod weak_memory;
}

#[global_allocator]
static HEAP: latchless_check::sim::Heap = latchless_check::sim::Heap;
