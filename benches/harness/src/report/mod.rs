//! The results of a run, and the ways to show them.

mod machine;
mod table;

mod grid;
mod results;

mod chart;
mod targets;

pub mod html;
pub mod manual;
pub mod text;

pub use results::Report;
pub use table::{Better, Heading, Row, Table};
