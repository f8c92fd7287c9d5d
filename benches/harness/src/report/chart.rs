//! The charts of a report.

use std::slice;

use super::bars::{Chart, Panel, Scale};
use super::grid::figure;
use super::ranking::rank;
use super::results::Report;
use super::row::Row;
use super::table::Table;
use crate::contender::Role;

const KEY: &str = "Latchless is blue. = marks a tie.";

/// A panel for each column.
pub fn columns(table: &Table) -> String {
    let of_column = |column: &String| panel(table, column.clone(), slice::from_ref(column), |_| true);
    let heading = &table.heading;
    let subtitle = format!("{}, {} is better. {KEY}", heading.unit, heading.better);
    let panels = table.columns.iter().map(of_column).collect();
    Chart { title: heading.title.clone(), subtitle, panels, scale: Scale::Linear, label: figure }.svg()
}

/// The geometric means of the main comparison, if it was run.
pub fn headline(report: &Report) -> Option<String> {
    let of_keys = |keys: &str| {
        let table = report.table(&format!("compare-{keys}"))?;
        let threads = table.heading.conditions.split(',').next()?;
        let title = format!("{keys} keys, {threads}, {} workloads", table.columns.len());
        Some(panel(table, title, &table.columns, |row| row.role != Role::Ceiling))
    };
    let panels: Vec<_> = ["u64", "string"].into_iter().filter_map(of_keys).collect();
    let subtitle = format!("Millions of operations a second, as the geometric mean over the workloads. {KEY}");
    let chart = Chart { title: "Throughput".into(), subtitle, panels, scale: Scale::Linear, label: figure };
    (!chart.panels.is_empty()).then(|| chart.svg())
}

/// What a stopped writer and growth cost the other operations, if that was measured.
pub fn stalls(report: &Report) -> Option<String> {
    let of_case = |(id, title): (&str, &str)| {
        let table = report.table(id)?;
        Some(panel(table, title.into(), table.deciding(), |row| matches!(row.role, Role::Ours | Role::Peer)))
    };
    let cases = [("stalls-stopped", "Another thread is stopped as it writes"), ("stalls-growing", "The map grows")];
    let chart = Chart {
        title: "How long one operation in a thousand waits".into(),
        subtitle: format!("p99.9 at a million operations a second, on a logarithmic scale. Shorter is better. {KEY}"),
        panels: cases.into_iter().filter_map(of_case).collect(),
        scale: Scale::Logarithmic,
        label: duration,
    };
    (!chart.panels.is_empty()).then(|| chart.svg())
}

fn duration(nanos: f64) -> String {
    match nanos {
        1e6.. => format!("{} ms", figure(nanos / 1e6)),
        _ => format!("{} µs", figure(nanos / 1e3)),
    }
}

/// The rows that are `shown` and have a figure in `columns`, ranked.
fn panel<'t>(table: &'t Table, title: String, columns: &[String], shown: fn(&Row) -> bool) -> Panel<'t> {
    let rows = table.rows.iter().filter(|row| row.control_of.is_none() && shown(row));
    let mut bars = rank(rows, columns, table.heading.better);
    bars.retain(|bar| bar.figure.is_some());
    Panel { title, bars }
}
