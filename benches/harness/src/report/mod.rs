//! The results of a run, and the ways to show them.

mod estimate;
mod machine;

mod row;

mod table;

mod ranking;
mod results;

mod grid;

mod bars;
mod verdicts;

mod chart;
mod targets;

pub mod html;
pub mod manual;
pub mod text;

pub use results::Report;
pub use row::{Occasion, Row};
pub use table::{Better, Heading, Table};
