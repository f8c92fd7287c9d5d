//! The checks that every Latchless map must pass, written once.

pub mod history;
#[cfg(latchless_model)]
pub mod sim;
pub mod subject;
pub mod suite;
#[cfg(latchless_model)]
pub mod weak;
