//! Results for a terminal.

use std::iter::once;

use super::grid::{Grid, LEGEND};
use super::results::Report;
use super::table::Table;
use super::targets;

pub fn preamble(report: &Report) -> String {
    format!("{}\n{} A star marks Latchless.\n", report.machine, LEGEND.replace(". ", ".\n"))
}

pub fn targets(report: &Report) -> Option<String> {
    targets::grid(report, false).as_ref().map(grid)
}

/// Each map's figures over those of `map+variation`.
pub fn against(table: &Table, variation: &str) -> Option<String> {
    let (heading, ratios) = (&table.heading, grid(&Grid::against(table, variation)?));
    Some(format!("{} ({} is better)\n\n{ratios}", heading.title, heading.better))
}

pub fn table(table: &Table) -> String {
    let heading = &table.heading;
    let mut parts = vec![format!("{} ({})\n{}\n", heading.title, heading.unit, table.conditions())];
    parts.extend(Grid::all(table).map(|each| grid(&each)));
    let notes = table.notes.iter().map(|note| format!("  note: {note}\n"));
    parts.push(notes.chain(table.failures.iter().map(|failure| format!("  FAILED: {failure}\n"))).collect());
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}

/// Aligned columns, with a star before our own maps.
fn grid(grid: &Grid) -> String {
    let lines = || once((&grid.header, false)).chain(grid.lines.iter().map(|line| (&line.cells, line.ours)));
    let width = |column: usize| lines().map(|(cells, _)| cells[column].chars().count()).max().unwrap_or(0);
    let pad = |(column, cell): (usize, &String)| match width(column) {
        width if column < grid.labels => format!("{cell:<width$}"),
        width => format!("{cell:>width$}"),
    };
    let show = |(cells, ours): (&Vec<String>, bool)| {
        let cells: Vec<_> = cells.iter().enumerate().map(pad).collect();
        format!("{} {}\n", if ours { '*' } else { ' ' }, cells.join("  ").trim_end())
    };
    lines().map(show).collect()
}
