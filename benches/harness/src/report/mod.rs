//! The results of a run, and the ways to show them.

mod grid;
mod machine;
mod table;
pub mod text;

pub use machine::cores;
pub use table::{Better, Heading, Row, Table};
