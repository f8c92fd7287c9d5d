//! Judges figures against goals.

use super::estimate::Estimate;
use super::grid::{Grid, Line, figure};
use super::results::Report;
use super::table::Table;

#[derive(Clone, Copy)]
pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
    /// No further than this from 1.
    Within(f64),
}

/// A figure, and what it is about where that had to be chosen.
pub type Found = Option<(Estimate, String)>;

/// The lines of the table of targets.
pub struct Verdicts<'r> {
    report: &'r Report,
    /// Whether to list the targets that were not measured.
    all: bool,
    lines: Vec<Line>,
}

impl<'r> Verdicts<'r> {
    pub fn new(report: &'r Report, all: bool) -> Self {
        Self { report, all, lines: Vec::new() }
    }

    /// Adds a target that is measured on the table `id`.
    pub fn add(&mut self, id: &str, text: &str, goal: Goal, measure: &dyn Fn(&Table) -> Found) {
        let table = self.report.table(id);
        let wanted = match goal {
            Goal::AtLeast(least) => format!("≥ {least}"),
            Goal::AtMost(most) => format!("≤ {most}"),
            Goal::Within(distance) => format!("1 ± {distance}"),
        };
        let cells = match table.zip(table.and_then(measure)) {
            None if !self.all => return,
            None => [text.into(), "not measured".into(), wanted, "-".into(), "-".into()],
            Some((table, (found, about))) => [
                if about.is_empty() { text.into() } else { format!("{text} ({about})") },
                if table.heading.standard { verdict(goal, found) } else { "not judged" }.into(),
                wanted,
                figure(found.value),
                found.interval().map_or("-".into(), |(low, high)| format!("{} to {}", figure(low), figure(high))),
            ],
        };
        self.lines.push(Line { cells: cells.into(), ours: false });
    }

    pub fn grid(self) -> Option<Grid> {
        let header = ["target", "result", "goal", "measured", "95% interval"].map(String::from).into();
        (!self.lines.is_empty()).then_some(Grid { header, lines: self.lines, labels: 2 })
    }
}

fn verdict(goal: Goal, found: Estimate) -> &'static str {
    match goal {
        Goal::AtLeast(bound) | Goal::AtMost(bound) if found.admits(bound) => "too close to call",
        Goal::AtLeast(least) if found.value >= least => "met",
        Goal::AtMost(most) if found.value <= most => "met",
        Goal::Within(distance) if (found.value - 1.0).abs() <= distance => "met",
        _ => "missed",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_goal_inside_the_interval_is_neither_met_nor_missed() {
        let found = Estimate::of_rounds(&[1.15, 1.2, 1.25]).unwrap();
        let goals = [Goal::AtLeast(1.0), Goal::AtLeast(1.1), Goal::AtLeast(1.4), Goal::AtMost(1.4), Goal::Within(0.05)];
        assert_eq!(goals.map(|goal| verdict(goal, found)), ["met", "too close to call", "missed", "met", "missed"]);
    }
}
