//! The samples of one race, and the statistics over them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::estimate::Estimate;
use super::row::Row;
use crate::contender::Role;

/// Which way a table is ranked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Better {
    /// Speeds, which are summed up by their geometric mean.
    Higher,
    /// Times and sizes, which are ranked by one column.
    Lower,
}

impl fmt::Display for Better {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Higher { "higher" } else { "lower" })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Heading {
    /// Names the table in targets, in the manual's markers and when reports are merged.
    pub id: String,
    pub title: String,
    pub unit: String,
    pub better: Better,
    /// The threads, rounds, seed and sizes.
    pub conditions: String,
    /// Whether these are the standard workloads at full size, on which alone a target is judged.
    pub standard: bool,
    /// The column that ranks a table of times or sizes, if not the last.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ranked_by: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Table {
    #[serde(flatten)]
    pub heading: Heading,
    pub columns: Vec<String>,
    pub rows: Vec<Row>,
    pub notes: Vec<String>,
    /// Wrong answers, crashes and hangs. Any of them fails the run.
    pub failures: Vec<String>,
}

impl Table {
    pub fn new(heading: Heading, columns: Vec<String>) -> Self {
        Self { heading, columns, rows: Vec::new(), notes: Vec::new(), failures: Vec::new() }
    }

    pub fn row(&self, contender: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.contender == contender)
    }

    /// The geometric mean of the row's medians in `columns`, if it has them all.
    pub fn mean(row: &Row, columns: &[String]) -> Option<f64> {
        Estimate::mean(columns.iter().map(|column| row.median(column).map(Estimate::bare))).map(|mean| mean.value)
    }

    /// The geometric mean of the ratios of two rows in `columns`.
    pub fn mean_ratio(row: &Row, other: &Row, columns: &[String]) -> Option<Estimate> {
        Estimate::mean(columns.iter().map(|column| row.over(other, column)))
    }

    /// The fastest peer in a column.
    pub fn best_peer(&self, column: &str) -> Option<&Row> {
        let peers = self.rows.iter().filter(|row| row.role == Role::Peer && row.median(column).is_some());
        peers.reduce(|best, row| if row.over(best, column).is_some_and(|ratio| ratio.value > 1.0) { row } else { best })
    }

    pub fn over_best_peer(&self, row: &Row, column: &str) -> Option<Estimate> {
        row.over(self.best_peer(column)?, column)
    }

    /// The second instance of a contender, and the first.
    pub fn control(&self) -> Option<(&Row, &Row)> {
        self.rows.iter().find_map(|row| Some((row, self.row(row.control_of.as_ref()?)?)))
    }

    /// The columns by which the whole table is ranked.
    pub fn deciding(&self) -> &[String] {
        match (self.heading.better, &self.heading.ranked_by) {
            (Better::Higher, _) => &self.columns,
            (Better::Lower, Some(column)) => std::slice::from_ref(column),
            (Better::Lower, None) => &self.columns[self.columns.len().saturating_sub(1)..],
        }
    }

    /// The median nanoseconds of a cache line between the cores, and the bounds of nine readings in ten.
    pub fn line_times(&self) -> Option<[f64; 3]> {
        let mut times: Vec<_> = self.rows.iter().flat_map(Row::line_times).collect();
        times.sort_by(f64::total_cmp);
        (!times.is_empty()).then(|| [10, 1, 19].map(|twentieths| times[times.len() * twentieths / 20]))
    }

    /// All that is known of how the figures were taken.
    pub fn conditions(&self) -> String {
        let line =
            |[median, low, high]: [f64; 3]| format!("; a cache line took {median:.0} ns ({low:.0} to {high:.0})");
        self.heading.conditions.clone() + &self.line_times().map(line).unwrap_or_default()
    }
}
