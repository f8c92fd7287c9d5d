//! The conformance suite's `sandbox` alone, so that checking the `fences` feature does not build the whole suite again.
#![cfg(all(target_os = "linux", target_arch = "x86_64", not(latchless_model)))]

#[expect(dead_code, reason = "the rest serves the other modules of the suite")]
#[path = "conformance/cases.rs"]
mod cases;
#[path = "conformance/child.rs"]
mod child;
#[path = "conformance/sandbox.rs"]
mod sandbox;
