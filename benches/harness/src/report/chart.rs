//! Bar charts, as SVG.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::grid::figure;
use super::results::Report;
use super::table::{Row, Table};
use crate::contender::Role;

const WIDTH: i32 = 960;
const LINE: i32 = 18;
const INK: RGBColor = RGBColor(0x22, 0x28, 0x31);

/// A titled set of bars on one linear scale from zero.
struct Panel<'a> {
    title: String,
    bars: Vec<(&'a Row, Option<f64>)>,
}

/// A panel for each column, with the maps in the order of the table.
pub fn columns(table: &Table) -> Result<String> {
    let panel = |column: &String| Panel {
        title: column.clone(),
        bars: table.ranked().into_iter().map(|row| (row, row.median(column))).collect(),
    };
    let heading = &table.heading;
    let title = format!("{} ({}, {} is better)", heading.title, heading.unit, heading.better);
    draw(&title, &table.columns.iter().map(panel).collect::<Vec<_>>())
}

/// The geometric means of the main comparison, if it was run.
pub fn headline(report: &Report) -> Result<Option<String>> {
    let panel = |keys: &str| {
        let table = report.table(&format!("compare-{keys}"))?;
        let means = table.ranked().into_iter().map(|row| (row, table.mean(row)));
        let bars = means.filter(|(row, mean)| mean.is_some() && row.role != Role::Ceiling).collect();
        let threads = table.heading.conditions.split(',').next()?;
        Some(Panel { title: format!("{keys} keys, {threads}, {} workloads", table.columns.len()), bars })
    };
    let panels: Vec<_> = ["u64", "string"].into_iter().filter_map(panel).collect();
    let title = "Millions of operations a second: the geometric mean over the workloads. Latchless is blue.";
    (!panels.is_empty()).then(|| draw(title, &panels)).transpose()
}

fn draw(title: &str, panels: &[Panel<'_>]) -> Result<String> {
    let across = if panels.len() == 4 { 2 } else { panels.len().clamp(1, 3) };
    let down = panels.len().div_ceil(across).max(1);
    let lines = panels.iter().map(|panel| panel.bars.len()).max().unwrap_or(0) + 2;
    let height = LINE * (2 + down * lines) as i32;
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32)).into_drawing_area();
        page.fill(&WHITE)?;
        page.draw_text(title, &lettering(18, HPos::Left), (12, LINE))?;
        for (panel, area) in panels.iter().zip(page.margin(2 * LINE, 0, 12, 0).split_evenly((down, across))) {
            panel.draw(&area)?;
        }
        page.present()?;
    }
    Ok(svg)
}

impl Panel<'_> {
    fn draw(&self, area: &DrawingArea<SVGBackend<'_>, Shift>) -> Result<()> {
        let longest_name = self.bars.iter().map(|(row, _)| row.contender.chars().count()).max().unwrap_or(0);
        let left = 7 * longest_name as i32 + 6;
        let room = f64::from(area.dim_in_pixel().0 as i32 - left - 56);
        let most = self.bars.iter().filter_map(|bar| bar.1).fold(f64::MIN_POSITIVE, f64::max);
        area.draw_text(&self.title, &lettering(16, HPos::Left), (left, LINE / 2))?;
        for (&(row, value), line) in self.bars.iter().zip(1..) {
            let middle = line * LINE + LINE / 2;
            let right = left + value.map_or(0, |value| (value.max(0.0) / most * room).ceil() as i32);
            area.draw_text(&row.contender, &lettering(15, HPos::Right), (left - 6, middle))?;
            area.draw(&Rectangle::new([(left, middle - 7), (right, middle + 7)], colour(row.role).filled()))?;
            area.draw_text(&value.map_or("-".into(), figure), &lettering(15, HPos::Left), (right + 4, middle))?;
        }
        Ok(())
    }
}

fn lettering(size: i32, align: HPos) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK).pos(Pos::new(align, VPos::Center))
}

fn colour(role: Role) -> RGBColor {
    match role {
        Role::Ours => RGBColor(0x1f, 0x6f, 0xd0),
        Role::Peer | Role::Baseline => RGBColor(0x9a, 0xa3, 0xad),
        Role::Ceiling => RGBColor(0xd9, 0xdd, 0xe2),
    }
}
