//! A table as cells of text, which the terminal, Markdown and HTML all show alike.

use std::iter::once;

use super::estimate::Estimate;
use super::ranking::{Standing, rank};
use super::row::Row;
use super::table::{Better, Table};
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

/// How to read the grids.
pub const LEGEND: &str = "A figure is the median of its rounds, ± half the range of their middle half. A ratio is of \
    samples taken side by side, ± its 95% interval. ≈ marks a ratio that cannot be told from 1, and = a shared place.";

/// How far from 1 the ratio of a control may be.
pub const CONTROL_TOLERANCE: f64 = 0.05;

impl Grid {
    /// The medians with their spread, ranked.
    pub fn medians(table: &Table) -> Self {
        let summed = table.deciding().len() > 1;
        let line = |Standing { row, figure: mean, place }| {
            let cell = |column: &String| match (row.median(column), row.spread(column)) {
                (Some(median), Some(spread)) => format!("{} ±{:.0}%", figure(median), spread * 100.0),
                (median, _) => median.map_or(MISSING.into(), figure),
            };
            let labels = [row.contender.clone(), place.map_or(String::new(), |place| place.to_string())];
            let mean = summed.then(|| mean.map_or(MISSING.into(), figure));
            let cells = labels.into_iter().chain(mean).chain(table.columns.iter().map(cell)).collect();
            Line { cells, ours: row.role == Role::Ours }
        };
        Self { header: header(&["map", "place"], table), lines: ranked(table).map(line).collect(), labels: 1 }
    }

    /// Our maps' speeds over that of each column's best peer, if the table has both.
    pub fn ratios(table: &Table) -> Option<Self> {
        let has = |role| table.rows.iter().any(|row| row.role == role);
        if table.heading.better != Better::Higher || !has(Role::Ours) || !has(Role::Peer) {
            return None;
        }
        let line = |row: &Row| ratio_line(table, row, |column| table.over_best_peer(row, column));
        let peers = table.columns.iter().map(|column| table.best_peer(column).map_or(MISSING, |peer| &peer.contender));
        let cells = once("best peer").chain((table.columns.len() > 1).then_some("")).chain(peers);
        let peers = Line { cells: cells.map(String::from).collect(), ours: false };
        let ours = ranked(table).map(|standing| standing.row).filter(|row| row.role == Role::Ours);
        Some(Self {
            header: header(&["× best peer"], table),
            lines: ours.map(line).chain([peers]).collect(),
            labels: 1,
        })
    }

    /// Each map's figures over those of `map+variation`, if the table has such a pair.
    pub fn against(table: &Table, variation: &str) -> Option<Self> {
        let line = |row: &Row| {
            let other = table.row(&format!("{}+{variation}", row.contender))?;
            Some(ratio_line(table, row, |column| row.over(other, column)))
        };
        let lines: Vec<_> = table.rows.iter().filter_map(line).collect();
        (!lines.is_empty()).then(|| Self { header: header(&[&format!("× {variation}")], table), lines, labels: 1 })
    }

    /// The control's ratios, and whether each is within the tolerance.
    pub fn control(table: &Table) -> Option<Self> {
        let (second, first) = table.control()?;
        let ratios = ratio_line(table, second, |column| second.over(first, column));
        let verdict = |column: &String| match second.over(first, column) {
            Some(ratio) if (ratio.value - 1.0).abs() <= CONTROL_TOLERANCE => "yes".into(),
            Some(_) => "NO".into(),
            None => MISSING.into(),
        };
        let label = format!("within {:.0}%", 100.0 * CONTROL_TOLERANCE);
        let cells = once(label).chain((table.deciding().len() > 1).then(String::new));
        let verdicts = Line { cells: cells.chain(table.columns.iter().map(verdict)).collect(), ours: false };
        Some(Self { header: header(&["× itself"], table), lines: vec![ratios, verdicts], labels: 1 })
    }

    /// All that there is to show of a table.
    pub fn all(table: &Table) -> impl Iterator<Item = Self> {
        once(Self::medians(table)).chain(Self::ratios(table)).chain(Self::control(table))
    }
}

fn ranked(table: &Table) -> impl Iterator<Item = Standing<'_>> {
    rank(&table.rows, table.deciding(), table.heading.better).into_iter()
}

fn ratio_line(table: &Table, row: &Row, ratio: impl Fn(&str) -> Option<Estimate>) -> Line {
    let ratios: Vec<_> = table.columns.iter().map(|column| ratio(column)).collect();
    let mean = (table.deciding().len() > 1).then(|| Estimate::mean(ratios.iter().copied()));
    let cells = mean.into_iter().chain(ratios).map(|ratio| ratio.map_or(MISSING.into(), |ratio| ratio.to_string()));
    Line { cells: once(row.contender.clone()).chain(cells).collect(), ours: row.role == Role::Ours }
}

fn header(corner: &[&str], table: &Table) -> Vec<String> {
    let labels = corner.iter().copied().chain((table.deciding().len() > 1).then_some("geomean"));
    labels.map(String::from).chain(table.columns.iter().cloned()).collect()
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
