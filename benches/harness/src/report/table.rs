//! The samples of one race, and the statistics over them.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::contender::Role;

/// Which way a table is ranked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Better {
    /// Speeds, which are summed up by their geometric mean.
    Higher,
    /// Times and sizes, which are ranked by the last column.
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub contender: String,
    pub role: Role,
    /// By column, one for each round.
    pub samples: BTreeMap<String, Vec<f64>>,
}

impl Row {
    fn sorted(&self, column: &str) -> Option<Vec<f64>> {
        let mut samples = self.samples.get(column).filter(|samples| !samples.is_empty())?.clone();
        samples.sort_by(f64::total_cmp);
        Some(samples)
    }

    pub fn median(&self, column: &str) -> Option<f64> {
        let sorted = self.sorted(column)?;
        Some(f64::midpoint(sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2]))
    }

    /// Half the range of the middle half of the samples, as a share of the median. One sample has none.
    pub fn spread(&self, column: &str) -> Option<f64> {
        let sorted = self.sorted(column).filter(|sorted| sorted.len() > 1)?;
        let quarter = (sorted.len() - 1) / 4;
        let range = sorted[sorted.len() - 1 - quarter] - sorted[quarter];
        Some(range / 2.0 / self.median(column).filter(|&median| median > 0.0)?)
    }
}

impl Table {
    pub fn new(heading: Heading, columns: Vec<String>) -> Self {
        Self { heading, columns, rows: Vec::new(), notes: Vec::new(), failures: Vec::new() }
    }

    pub fn row(&self, contender: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.contender == contender)
    }

    pub fn median(&self, contender: &str, column: &str) -> Option<f64> {
        self.row(contender)?.median(column)
    }

    /// The fastest peer in a column, and its median.
    pub fn best_peer(&self, column: &str) -> Option<(&str, f64)> {
        let peers = self.rows.iter().filter(|row| row.role == Role::Peer);
        peers.filter_map(|row| Some((&*row.contender, row.median(column)?))).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The row's medians as multiples of the best peer's, by column.
    pub fn over_best_peer(&self, row: &Row) -> Vec<Option<f64>> {
        self.columns.iter().map(|column| Some(row.median(column)? / self.best_peer(column)?.1)).collect()
    }

    /// The geometric mean of the row's medians, if it has them all.
    pub fn mean(&self, row: &Row) -> Option<f64> {
        geometric_mean(self.columns.iter().map(|column| row.median(column)))
    }

    /// The rows, best first. Those that miss a column come last.
    pub fn ranked(&self) -> Vec<&Row> {
        let badness = |row: &Row| match self.heading.better {
            Better::Higher => self.mean(row).map(|mean| -mean),
            Better::Lower => row.median(self.columns.last()?),
        };
        let mut rows: Vec<_> = self.rows.iter().collect();
        rows.sort_by(|a, b| badness(a).unwrap_or(f64::MAX).total_cmp(&badness(b).unwrap_or(f64::MAX)));
        rows
    }
}

/// `None` if there are no values, or one is missing.
pub fn geometric_mean(values: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
    let logs: Vec<f64> = values.into_iter().map(|value| value.map(f64::ln)).collect::<Option<_>>()?;
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}
