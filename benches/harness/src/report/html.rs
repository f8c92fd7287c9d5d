//! A report as one page that needs no other file.

use std::iter::once;

use anyhow::Result;

use super::grid::Grid;
use super::results::Report;
use super::table::Table;
use super::{chart, targets};

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Latchless benchmarks</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #222831; background: #fff; max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin: 2.5rem 0 0; overflow-wrap: anywhere }
svg { display: block; max-width: 100%; height: auto; margin: 1rem 0 }
.scroll { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .5rem; text-align: right; white-space: nowrap; border-bottom: 1px solid #d9dde2 }
.label { text-align: left }
.ours { background: #eaf2fc }
.failure { color: #b3261e; font-weight: bold }
</style>
<h1>Latchless benchmarks</h1>
<p>Each figure is the median of its rounds, ± half the range of the middle half of them.
Latchless maps are blue. Compare figures only within a column.</p>
"#;

pub fn page(report: &Report) -> Result<String> {
    let mut page = String::from(HEAD);
    page += &element("p", "", &format!("{}. {}.", report.machine, report.versions()));
    if let Err(failures) = report.verdict() {
        page += &element("p", " class=\"failure\"", &failures.to_string());
    }
    page.extend(chart::headline(report)?);
    for table in report.tables() {
        page += &section(table)?;
    }
    if let Some(targets) = targets::grid(report, false) {
        page += &(element("h2", "", "Targets") + &grid(&targets));
    }
    Ok(page + "</html>\n")
}

fn section(table: &Table) -> Result<String> {
    let heading = &table.heading;
    let mut html = element("h2", "", &heading.title);
    html += &element("p", "", &format!("{}; {}.", heading.unit, heading.conditions));
    html.extend(once(Grid::medians(table)).chain(Grid::ratios(table)).map(|each| grid(&each)));
    html.extend(table.notes.iter().map(|note| element("p", "", note)));
    Ok(html + &chart::columns(table)?)
}

fn grid(grid: &Grid) -> String {
    let row = |tag: &str, cells: &[String], ours: bool| {
        let class = |column| if column < grid.labels { " class=\"label\"" } else { "" };
        let cells: String = cells.iter().enumerate().map(|(column, cell)| element(tag, class(column), cell)).collect();
        format!("<tr{}>{cells}</tr>\n", if ours { " class=\"ours\"" } else { "" })
    };
    let body: String = grid.lines.iter().map(|line| row("td", &line.cells, line.ours)).collect();
    format!("<div class=\"scroll\"><table>\n{}{body}</table></div>\n", row("th", &grid.header, false))
}

/// All text outside the charts passes through here. plotters escapes that of the charts.
fn element(tag: &str, attributes: &str, text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<{tag}{attributes}>{text}</{tag}>")
}

#[cfg(test)]
mod tests {
    use crate::report::results::{FIXTURE, Report};

    #[test]
    fn text_stays_text_wherever_it_is_shown() {
        for shown in ["Example CPU", "6.2.1", "Made-up", "Mops/s", "seed 1", "grow", "scc", "cannot be", "its length"] {
            let report = Report::from_json(&FIXTURE.replace(shown, "<blink>&copy;")).unwrap();
            let page = super::page(&report).unwrap();
            assert!(page.contains("&lt;blink&gt;&amp;copy;"), "{shown}");
            assert!(!page.contains("<blink") && !page.contains("&copy;"), "{shown}");
        }
    }
}
