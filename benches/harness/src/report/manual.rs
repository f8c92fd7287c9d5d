//! Fills in the figures of the manual's pages, and draws their charts.
//!
//! Everything from a line `<!-- figures: NAME -->` to the next `<!-- end -->` is replaced. The name is
//! `machine`, `targets`, `headline`, `stalls`, a table's id, or a table's id and ` chart`.

use std::fs;
use std::iter::once;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::grid::Grid;
use super::results::Report;
use super::table::Table;
use super::{chart, targets};

const OPEN: &str = "<!-- figures: ";
const CLOSE: &str = "<!-- end -->";

/// Rewrites the pages and `charts/` in `folder`. With `keep_others`, only the report's own tables change.
pub fn update(report: &Report, folder: &Path, keep_others: bool) -> Result<()> {
    let further = Some(folder.join("further-benchmarks.md")).filter(|page| page.exists());
    once(folder.join("benchmarks.md"))
        .chain(further)
        .try_for_each(|page| update_page(report, folder, &page, keep_others))
}

fn update_page(report: &Report, folder: &Path, page: &Path, keep_others: bool) -> Result<()> {
    let rewrite = || -> Result<()> {
        let mut charts = Vec::new();
        let text = filled(report, &fs::read_to_string(page)?, keep_others, &mut charts)?;
        fs::create_dir_all(folder.join("charts"))?;
        charts.into_iter().try_for_each(|(file, svg)| fs::write(folder.join(file), svg))?;
        Ok(fs::write(page, text)?)
    };
    rewrite().with_context(|| format!("cannot update {}", page.display()))
}

fn filled(report: &Report, page: &str, keep_others: bool, charts: &mut Vec<(String, String)>) -> Result<String> {
    fill(page, |name| {
        let sources = match name {
            "headline" => &["compare-u64", "compare-string"][..],
            "stalls" => &["stalls-stopped", "stalls-growing"],
            _ => &[name.strip_suffix(" chart").unwrap_or(name)],
        };
        if keep_others && sources.iter().any(|id| report.table(id).is_none()) {
            return Ok(None);
        }
        let mut text = figures(report, name, charts).unwrap_or_else(|| "Not measured.".into());
        // The page names one machine for all its figures.
        let machine = escape(&report.machine.to_string());
        if keep_others && !page.contains(&format!("{OPEN}machine -->\n{machine}. ")) {
            text = format!("{}\n\nMeasured on {machine}.", text.trim_end());
        }
        Ok(Some(text))
    })
}

/// Puts `figures` between each pair of markers, or keeps what is there if it gives none.
fn fill(page: &str, mut figures: impl FnMut(&str) -> Result<Option<String>>) -> Result<String> {
    ensure!(page.contains(OPEN), "it has no `{OPEN}NAME -->` marker");
    let (mut text, mut lines) = (String::new(), page.lines());
    while let Some(line) = lines.next() {
        text += &format!("{line}\n");
        let Some(name) = line.strip_prefix(OPEN).and_then(|rest| rest.trim_end().strip_suffix(" -->")) else {
            continue;
        };
        // Stopping at the next marker of either kind keeps a missing end from swallowing the text after it.
        let mut old = String::new();
        let end = lines.find(|line| {
            let is_marker = line.starts_with(OPEN) || line.starts_with(CLOSE);
            old.extend((!is_marker).then(|| format!("{line}\n")));
            is_marker
        });
        match end {
            Some(end) if end.starts_with(CLOSE) => {
                let figures = figures(name)?.map_or(old, |new| format!("{}\n\n", new.trim_end()));
                text += &format!("{figures}{end}\n");
            }
            _ => bail!("the figures called {name} have no `{CLOSE}`"),
        }
    }
    Ok(text)
}

/// The Markdown for a marker. Each chart that it shows is added to `charts`, with its file's name.
fn figures(report: &Report, name: &str, charts: &mut Vec<(String, String)>) -> Option<String> {
    let mut image = |id: &str, title: &str, svg: String| {
        let file = format!("charts/{id}.svg");
        let link = format!("![{}]({file})", escape(title));
        charts.push((file, svg));
        link
    };
    match (name, name.strip_suffix(" chart")) {
        ("machine", _) => Some(escape(&format!("{}. {}.", report.machine, report.versions()))),
        ("targets", _) => targets::grid(report, true).as_ref().map(grid),
        ("headline", _) => chart::headline(report).map(|svg| image(name, "Geometric means of the comparison", svg)),
        ("stalls", _) => {
            chart::stalls(report).map(|svg| image(name, "Latency with a stopped writer and in growth", svg))
        }
        (_, Some(id)) => report.table(id).map(|table| image(id, &table.heading.title, chart::columns(table))),
        (id, None) => report.table(id).map(section),
    }
}

fn section(table: &Table) -> String {
    let heading = &table.heading;
    let caption = escape(&format!("{} ({}); {}.", heading.title, heading.unit, table.conditions())) + "\n";
    let grids = Grid::all(table).map(|each| grid(&each));
    let notes = table.notes.iter().map(|note| format!("- {}\n", escape(note))).collect();
    once(caption).chain(grids).chain([notes]).collect::<Vec<_>>().join("\n")
}

fn grid(grid: &Grid) -> String {
    let row = |cells: &[String], ours: bool| {
        let mut cells: Vec<_> = cells.iter().map(|cell| escape(cell)).collect();
        if ours {
            cells[0] = format!("**{}**", cells[0]);
        }
        format!("| {} |\n", cells.join(" | "))
    };
    let rule: String =
        (0..grid.header.len()).map(|column| if column < grid.labels { "|---" } else { "|--:" }).collect();
    let body: String = grid.lines.iter().map(|line| row(&line.cells, line.ours)).collect();
    format!("{}{rule}|\n{body}", row(&grid.header, false))
}

fn escape(text: &str) -> String {
    text.chars().flat_map(|c| r"\|<[]*`&".contains(c).then_some('\\').into_iter().chain([c])).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::results::fixture;

    fn filled(page: &str) -> Result<String> {
        super::filled(&fixture(), page, false, &mut Vec::new())
    }

    #[test]
    fn only_the_marked_parts_change() {
        let page =
            "Before.\n<!-- figures: memory -->\nstale\n<!-- end -->\nAfter.\n<!-- figures: skew -->\n<!-- end -->\n";
        let expected = "Before.\n<!-- figures: memory -->\n\
            Made-up sizes (bytes); 1 thread, 1 round, seed 1, reduced sizes.\n\n\
            | map | place | one-entry map | an entry |\n|---|--:|--:|--:|\n| **ggh-word** | 1 | 500 | 30.0 |\n\n\
            <!-- end -->\nAfter.\n<!-- figures: skew -->\nNot measured.\n\n<!-- end -->\n";
        assert_eq!(filled(page).unwrap(), expected);
        assert_eq!(filled(expected).unwrap(), expected);
    }

    #[test]
    fn other_figures_can_be_kept() {
        let refreshed = |machine: &str| {
            let kept = format!("{OPEN}machine -->\n{machine}. Old.\n{CLOSE}\n{OPEN}skew -->\nold\n\n{CLOSE}\n");
            let page = format!("{kept}{OPEN}memory -->\nstale\n{CLOSE}\n");
            let page = super::filled(&fixture(), &page, true, &mut Vec::new()).unwrap();
            assert!(page.starts_with(&kept) && page.contains("Made-up sizes") && !page.contains("stale"), "{page}");
            page
        };
        assert!(!refreshed(&fixture().machine.to_string()).contains("Measured on"));
        assert!(refreshed("Another CPU").contains("Measured on Example CPU"));
    }

    #[test]
    fn a_missing_end_is_an_error() {
        let error = filled("<!-- figures: memory -->\nProse.\n<!-- figures: skew -->\n<!-- end -->\n").unwrap_err();
        assert!(error.to_string().contains("memory have no"));
    }
}
