//! A table as cells of text, which the terminal, Markdown and HTML all show alike.

use std::iter::once;

use super::table::{Better, Row, Table, geometric_mean};
use crate::contender::Role;

pub struct Grid {
    pub header: Vec<String>,
    pub lines: Vec<Line>,
    /// How many columns at the left hold words, not numbers.
    pub labels: usize,
}

pub struct Line {
    pub cells: Vec<String>,
    /// Whether it is about a Latchless map.
    pub ours: bool,
}

const MISSING: &str = "-";

impl Grid {
    /// The medians with their spread, ranked.
    pub fn medians(table: &Table) -> Self {
        let summed = table.heading.better == Better::Higher && table.columns.len() > 1;
        let line = |row: &Row| {
            let cell = |column: &String| match (row.median(column), row.spread(column)) {
                (Some(median), Some(spread)) => format!("{} ±{:.0}%", figure(median), spread * 100.0),
                (median, _) => median.map_or(MISSING.into(), figure),
            };
            let mean = summed.then(|| table.mean(row).map_or(MISSING.into(), figure));
            let cells = once(row.contender.clone()).chain(mean).chain(table.columns.iter().map(cell)).collect();
            Line { cells, ours: row.role == Role::Ours }
        };
        Self { header: header("map", table, summed), lines: table.ranked().into_iter().map(line).collect(), labels: 1 }
    }

    /// Our maps' speeds over that of each column's best peer, if the table has both.
    pub fn ratios(table: &Table) -> Option<Self> {
        let has = |role| table.rows.iter().any(|row| row.role == role);
        if table.heading.better != Better::Higher || !has(Role::Ours) || !has(Role::Peer) {
            return None;
        }
        let summed = table.columns.len() > 1;
        let line = |row: &Row| {
            let ratios = table.over_best_peer(row);
            let mean = summed.then(|| geometric_mean(ratios.iter().copied()));
            let cells = mean.into_iter().chain(ratios).map(|ratio| ratio.map_or(MISSING.into(), |r| format!("{r:.2}")));
            Line { cells: once(row.contender.clone()).chain(cells).collect(), ours: true }
        };
        let peers = table.columns.iter().map(|column| table.best_peer(column).map_or(MISSING, |peer| peer.0));
        let cells = once("best peer").chain(summed.then_some("")).chain(peers).map(String::from).collect();
        let ours = table.ranked().into_iter().filter(|row| row.role == Role::Ours);
        let lines = ours.map(line).chain([Line { cells, ours: false }]).collect();
        Some(Self { header: header("× best peer", table, summed), lines, labels: 1 })
    }
}

fn header(corner: &str, table: &Table, summed: bool) -> Vec<String> {
    once(corner).chain(summed.then_some("geomean")).map(String::from).chain(table.columns.iter().cloned()).collect()
}

/// Three significant digits, with `k`, `M` or `G` from ten thousand up.
pub fn figure(value: f64) -> String {
    let (value, suffix) = match value.abs() {
        1e9.. => (value / 1e9, "G"),
        1e6.. => (value / 1e6, "M"),
        1e4.. => (value / 1e3, "k"),
        _ => (value, ""),
    };
    let decimals = usize::from(value.abs() < 99.95) + usize::from(value.abs() < 9.995);
    format!("{value:.decimals$}{suffix}")
}

#[cfg(test)]
mod tests {
    #[test]
    fn figures_have_three_digits() {
        let shown = [0.5, 9.999, 12.34, 123.4, 1234.0, 12_345.0, 2.5e6].map(super::figure);
        assert_eq!(shown, ["0.50", "10.0", "12.3", "123", "1234", "12.3k", "2.50M"]);
    }
}
