//! Draws panels of bars as SVG, in colours that follow a light or a dark page.

use super::ranking::Standing;
use crate::contender::Role;

const WIDTH: usize = 900;
const LINE: usize = 20;
const MARGIN: usize = 14;
/// A generous width of one letter.
const LETTER: usize = 8;

/// The chart brings its own background, so it can be read even where the page and the browser disagree on the theme.
const STYLE: &str = "\
.bars text{font-family:system-ui,sans-serif;font-size:13px;fill:#1f2328}\
.bars .strong{font-weight:600}.bars .title{font-size:16px;font-weight:600}.bars .faint{fill:#59636e}\
.bars .page{fill:#fff}.bars .latchless{fill:#0969da}.bars .other{fill:#9aa3ad}.bars .ceiling{fill:#d9dde2}\
@media(prefers-color-scheme:dark){.bars text{fill:#f0f6fc}.bars .faint{fill:#9198a1}\
.bars .page{fill:#0d1117}.bars .latchless{fill:#4493f8}.bars .other{fill:#656c76}.bars .ceiling{fill:#3d444d}}";

/// A titled set of bars.
pub struct Panel<'t> {
    pub title: String,
    pub bars: Vec<Standing<'t>>,
}

/// How a figure becomes a length.
#[derive(Clone, Copy)]
pub enum Scale {
    /// From zero to the panel's greatest figure.
    Linear,
    /// From a power of ten below the chart's least figure to its greatest.
    Logarithmic,
}

pub struct Chart<'t> {
    pub title: String,
    pub subtitle: String,
    pub panels: Vec<Panel<'t>>,
    pub scale: Scale,
    /// Writes a figure.
    pub label: fn(f64) -> String,
}

impl Chart<'_> {
    pub fn svg(&self) -> String {
        let across = if self.panels.len() == 4 { 2 } else { self.panels.len().clamp(1, 3) };
        let tall = LINE * (2 + self.panels.iter().map(|panel| panel.bars.len()).max().unwrap_or(0));
        let (wide, height) = ((WIDTH - MARGIN) / across, 3 * LINE + tall * self.panels.len().div_ceil(across));
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"bars\" role=\"img\" width=\"{WIDTH}\" \
             height=\"{height}\" viewBox=\"0 0 {WIDTH} {height}\">\n<title>{}</title>\n<style>{STYLE}</style>\n\
             <rect class=\"page\" width=\"{WIDTH}\" height=\"{height}\" rx=\"6\"/>\n",
            escape(&self.title)
        );
        svg += &text((MARGIN, LINE + 4), "start", "title", &self.title);
        svg += &text((MARGIN, 2 * LINE + 4), "start", "faint", &self.subtitle);
        for (nth, panel) in self.panels.iter().enumerate() {
            svg += &self.panel(panel, (MARGIN + nth % across * wide, 4 * LINE + nth / across * tall - 4), wide);
        }
        svg + "</svg>\n"
    }

    fn panel(&self, panel: &Panel<'_>, (x, top): (usize, usize), wide: usize) -> String {
        let longest_name = panel.bars.iter().map(|bar| bar.row.contender.chars().count()).max().unwrap_or(0);
        let left = x + LETTER * (longest_name + 5);
        let room = (x + wide).saturating_sub(left + 10 * LETTER) as f64;
        let mut svg = text((x, top), "start", "strong", &panel.title);
        for (bar, y) in panel.bars.iter().zip((top + LINE..).step_by(LINE)) {
            let length = bar.figure.map_or(0, |figure| (self.share(panel, figure) * room).ceil() as usize);
            let (colour, weight) = match bar.row.role {
                Role::Ours => ("latchless", "strong"),
                Role::Peer | Role::Baseline => ("other", ""),
                Role::Ceiling => ("ceiling", ""),
            };
            svg.extend(bar.place.map(|place| text((x + 3 * LETTER + 2, y), "end", "faint", &place.to_string())));
            svg += &text((left - 6, y), "end", weight, &bar.row.contender);
            svg +=
                &format!("<rect class=\"{colour}\" x=\"{left}\" y=\"{}\" width=\"{length}\" height=\"14\"/>\n", y - 12);
            svg += &text((left + length + 5, y), "start", weight, &bar.figure.map_or("-".into(), self.label));
        }
        svg
    }

    /// The length of a bar, from 0 to 1.
    fn share(&self, panel: &Panel<'_>, figure: f64) -> f64 {
        let figures = |panel: &Panel<'_>| panel.bars.iter().filter_map(|bar| bar.figure).collect::<Vec<_>>();
        let share = match self.scale {
            Scale::Linear => figure / figures(panel).into_iter().fold(f64::MIN_POSITIVE, f64::max),
            Scale::Logarithmic => {
                let logs = || self.panels.iter().flat_map(figures).map(|figure| figure.max(1.0).log10());
                let start = (logs().fold(f64::MAX, f64::min) - 0.2).floor();
                (figure.max(1.0).log10() - start) / (logs().fold(0.0, f64::max) - start)
            }
        };
        share.clamp(0.0, 1.0)
    }
}

fn text((x, y): (usize, usize), anchor: &str, class: &str, words: &str) -> String {
    format!("<text x=\"{x}\" y=\"{y}\" text-anchor=\"{anchor}\" class=\"{class}\">{}</text>\n", escape(words))
}

/// Text as it must be written in SVG or HTML.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
