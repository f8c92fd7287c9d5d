//! The crate as its users meet it, on real threads.

#![cfg(not(latchless_model))]

mod allocation;
mod api;
mod layouts;
#[path = "../support/mod.rs"]
mod support;
mod threads;
