//! The checks that every Latchless map must pass, written once.

#[cfg(latchless_model)]
pub mod sim;
pub mod subject;
