//! The checks that every Latchless map must pass, written once.

pub mod subject;
