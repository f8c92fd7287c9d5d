//! A report as one page that needs no other file.

use super::bars::escape;
use super::chart;
use super::grid::{Grid, LEGEND};
use super::results::Report;
use super::table::Table;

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
@media (prefers-color-scheme: dark) {
body { color: #f0f6fc; background: #0d1117 }
th, td { border-color: #3d444d }
.ours { background: #12263f }
.failure { color: #ff7b72 }
}
</style>
<h1>Latchless benchmarks</h1>
"#;

pub fn page(report: &Report) -> String {
    let mut page = String::from(HEAD) + &element("p", "", &format!("{LEGEND} Latchless maps are blue."));
    page += &element("p", "", &format!("{}. {}.", report.machine, report.versions()));
    if let Err(failures) = report.verdict() {
        page += &element("p", " class=\"failure\"", &failures.to_string());
    }
    page.extend(chart::headline(report));
    page.extend(chart::stalls(report));
    for table in report.tables() {
        page += &section(table);
    }
    page + "</html>\n"
}

fn section(table: &Table) -> String {
    let heading = &table.heading;
    let mut html = element("h2", "", &heading.title);
    html += &element("p", "", &format!("{}; {}.", heading.unit, table.conditions()));
    html.extend(Grid::all(table).map(|each| grid(&each)));
    html.extend(table.notes.iter().map(|note| element("p", "", note)));
    html + &chart::columns(table)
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

/// All text outside the charts passes through here.
fn element(tag: &str, attributes: &str, text: &str) -> String {
    format!("<{tag}{attributes}>{}</{tag}>", escape(text))
}

#[cfg(test)]
mod tests {
    use crate::report::results::{FIXTURE, Report};

    #[test]
    fn text_stays_text_wherever_it_is_shown() {
        for shown in ["Example CPU", "6.2.1", "Made-up", "Mops/s", "seed 1", "grow", "scc", "cannot be", "its length"] {
            let report = Report::from_json(&FIXTURE.replace(shown, "<blink>&copy;")).unwrap();
            let page = super::page(&report);
            assert!(page.contains("&lt;blink&gt;&amp;copy;"), "{shown}");
            assert!(!page.contains("<blink") && !page.contains("&copy;"), "{shown}");
        }
    }
}
