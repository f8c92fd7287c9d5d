//! The project's targets, each worked out from the tables of a report.

use super::grid::{Grid, Line, figure};
use super::results::Report;
use super::table::{Table, geometric_mean};
use crate::contender::Role;

const WORD_MAPS: [&str; 2] = ["ggh-word", "hatrack-word"];
const HASH_MAPS: [&str; 4] = ["ggh", "hatrack", "hatrack64", "split"];
const OPEN_MAPS: [&str; 3] = ["ggh", "hatrack", "hatrack64"];

#[derive(Clone, Copy)]
enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

use Goal::{AtLeast, AtMost};

/// A figure, and what it is about where that had to be chosen.
type Found = Option<(f64, String)>;

/// The targets whose suites are in `report`, or every target if `all`.
pub fn grid(report: &Report, all: bool) -> Option<Grid> {
    let mut targets = Targets { report, all, lines: Vec::new() };
    targets.speed();
    targets.features();
    targets.memory();
    let header = ["target", "result", "goal", "measured"].map(String::from).into();
    (!targets.lines.is_empty()).then_some(Grid { header, lines: targets.lines, labels: 2 })
}

struct Targets<'r> {
    report: &'r Report,
    all: bool,
    lines: Vec<Line>,
}

impl Targets<'_> {
    fn speed(&mut self) {
        let best = [("u64", "WordMap", &WORD_MAPS[..], 1.2, 0.8), ("string", "HashMap", &HASH_MAPS[..], 1.0, 0.7)];
        for (keys, kind, maps, mean, floor) in best {
            let id = format!("compare-{keys}");
            // Both figures are of one map: the one that is furthest ahead of the goal that it does worse at.
            let champion = |table: &Table| {
                let figures = maps.iter().filter_map(|&map| Some((map, against_best_peer(table, map)?)));
                let margin = |(figure, worst): &(f64, (f64, String))| (figure / mean).min(worst.0 / floor);
                figures.max_by(|a, b| margin(&a.1).total_cmp(&margin(&b.1)))
            };
            self.add(&id, &format!("One {kind} over the best peer, {keys} keys"), AtLeast(mean), |table| {
                champion(table).map(|(map, (figure, _))| (figure, map.into()))
            });
            self.add(&id, &format!("That {kind} on its worst workload"), AtLeast(floor), |table| {
                champion(table).map(|(_, (_, worst))| worst)
            });
        }
        self.add("compare-u64", "The better WordMap over dashmap", AtLeast(1.0), |table| {
            highest(WORD_MAPS, |map| mean_ratio(table, map, "dashmap"))
        });
        self.versus("compare-string", "dash", "dashmap", "string", 1.0);
        self.add("compare-string", "That map on its worst workload", AtLeast(0.6), |table| {
            let ratio = |column: &str| Some(table.median("dash", column)? / table.median("dashmap", column)?);
            let ratios = table.columns.iter().filter_map(|column| Some((ratio(column)?, column.clone())));
            ratios.min_by(|a, b| a.0.total_cmp(&b.0))
        });
        for (peer, keys, goal) in
            [("papaya", "u64", 1.5), ("papaya-tuned", "u64", 1.3), ("papaya-tuned", "string", 1.3)]
        {
            for map in OPEN_MAPS {
                self.versus(&format!("compare-{keys}"), map, peer, keys, goal);
            }
        }
        self.versus("compare-u64", "split", "flurry", "u64", 1.5);
    }

    fn features(&mut self) {
        self.add("get-many", "get_many out of cache over the best peer's get", AtLeast(2.5), |table| {
            highest(WORD_MAPS, |map| Some(against_best_peer(table, &format!("{map}+get-many"))?.0))
        });
        for map in ["hatrack", "hatrack-word"] {
            self.versus("lock-free", map, &format!("{map}+lock-free"), "u64", 0.95);
        }
        let text = "split's slowest insert while growing, over the lowest of the others'";
        self.add("latency-growing", text, AtMost(1.0), |table| {
            let others = table.rows.iter().map(|row| &*row.contender).filter(|&name| name != "split");
            let split = table.median("split", "max")?;
            highest(others, |other| Some(split / table.median(other, "max")?))
        });
        for map in ["hatrack-word", "hatrack", "hatrack64"] {
            self.add("snapshots-idle", &format!("{map}'s largest idle snapshot over a clone"), AtMost(2.0), |table| {
                let cost = |way| table.median(&format!("{map}+{way}"), table.columns.last()?);
                plain(cost("snapshot")? / cost("clone")?)
            });
        }
        self.add("moves", "Moving entries in the worst order, over a random one", AtMost(2.0), |table| {
            let [random, reversed, own] = table.columns.last_chunk()?;
            worst_of_ours(table, |map| {
                Some(table.median(map, reversed)?.max(table.median(map, own)?) / table.median(map, random)?)
            })
        });
    }

    fn memory(&mut self) {
        let limits = [36.0, 36.0, 52.0, 96.0, 52.0, 80.0];
        for (map, limit) in WORD_MAPS.into_iter().chain(HASH_MAPS).zip(limits) {
            self.add("memory", &format!("{map}'s resident bytes an entry"), AtMost(limit), |table| {
                plain(table.median(map, "an entry")?)
            });
        }
        self.add("memory", "Bytes of the largest map of one entry", AtMost(600.0), |table| {
            worst_of_ours(table, |map| table.median(map, "one-entry map"))
        });
        let rise = |table: &Table, map: &str, column: &str| {
            Some(table.median(map, &format!("{column} at 10×"))? / table.median(map, column)?)
        };
        self.add("scale", "Ten times the entries: the greatest rise in bytes an entry", AtMost(1.1), |table| {
            worst_of_ours(table, |map| rise(table, map, "bytes"))
        });
        for map in WORD_MAPS.into_iter().chain(HASH_MAPS) {
            let text = format!("Ten times the entries: {map}'s rise in time a read, over hashbrown's");
            self.add("scale", &text, AtMost(1.0), |table| {
                plain(rise(table, map, "ns")? / rise(table, "hashbrown", "ns")?)
            });
        }
    }

    fn versus(&mut self, id: &str, map: &str, other: &str, keys: &str, goal: f64) {
        let text = format!("{map} over {other}, {keys} keys");
        self.add(id, &text, AtLeast(goal), |table| plain(mean_ratio(table, map, other)?));
    }

    fn add(&mut self, id: &str, text: &str, goal: Goal, measure: impl FnOnce(&Table) -> Found) {
        let table = self.report.table(id);
        let found = table.and_then(measure);
        let (met, goal) = match goal {
            AtLeast(least) => (found.as_ref().map(|found| found.0 >= least), format!("≥ {least}")),
            AtMost(most) => (found.as_ref().map(|found| found.0 <= most), format!("≤ {most}")),
        };
        let result = match met {
            None if !self.all => return,
            None => "not measured",
            _ if table.is_some_and(|table| !table.heading.standard) => "not judged",
            Some(true) => "met",
            Some(false) => "missed",
        };
        let (text, measured) = match found {
            Some((value, about)) if about.is_empty() => (text.into(), figure(value)),
            Some((value, about)) => (format!("{text} ({about})"), figure(value)),
            None => (text.into(), "-".into()),
        };
        self.lines.push(Line { cells: vec![text, result.into(), goal, measured], ours: false });
    }
}

fn plain(value: f64) -> Found {
    Some((value, String::new()))
}

fn highest<'a>(names: impl IntoIterator<Item = &'a str>, measure: impl Fn(&str) -> Option<f64>) -> Found {
    names.into_iter().filter_map(|name| Some((measure(name)?, name.to_owned()))).max_by(|a, b| a.0.total_cmp(&b.0))
}

fn worst_of_ours(table: &Table, measure: impl Fn(&str) -> Option<f64>) -> Found {
    highest(table.rows.iter().filter(|row| row.role == Role::Ours).map(|row| &*row.contender), measure)
}

fn mean_ratio(table: &Table, map: &str, other: &str) -> Option<f64> {
    Some(table.mean(table.row(map)?)? / table.mean(table.row(other)?)?)
}

/// The geometric mean of the ratios, and the lowest of them with its column.
fn against_best_peer(table: &Table, map: &str) -> Option<(f64, (f64, String))> {
    let ratios = table.over_best_peer(table.row(map)?);
    let mean = geometric_mean(ratios.iter().copied())?;
    let lowest = ratios.into_iter().flatten().zip(table.columns.iter().cloned()).min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((mean, lowest))
}

#[cfg(test)]
mod tests {
    use crate::report::results::fixture;

    fn lines(all: bool) -> Vec<String> {
        super::grid(&fixture(), all).unwrap().lines.iter().map(|line| line.cells.join(" | ")).collect()
    }

    #[test]
    fn verdicts_follow_from_the_samples() {
        let expected = [
            "One WordMap over the best peer, u64 keys (ggh-word) | missed | ≥ 1.2 | 1.00",
            "That WordMap on its worst workload (grow) | missed | ≥ 0.8 | 0.50",
            "The better WordMap over dashmap (ggh-word) | met | ≥ 1 | 2.00",
            "ggh-word's resident bytes an entry | not judged | ≤ 36 | 30.0",
            "Bytes of the largest map of one entry (ggh-word) | not judged | ≤ 600 | 500",
        ];
        assert_eq!(lines(false), expected);
        assert!(lines(true).contains(&"split over flurry, u64 keys | not measured | ≥ 1.5 | -".into()));
    }
}
