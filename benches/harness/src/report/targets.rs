//! The project's targets, each worked out from the tables of a report.

use std::cmp::Ordering;

use super::estimate::Estimate;
use super::grid::{CONTROL_TOLERANCE, Grid};
use super::results::Report;
use super::row::Row;
use super::table::Table;
use super::verdicts::Goal::{AtLeast, AtMost, Within};
use super::verdicts::{Found, Verdicts};
use crate::contender::Role;

const WORD_MAPS: [&str; 2] = ["ggh-word", "hatrack-word"];
const HASH_MAPS: [&str; 4] = ["ggh", "hatrack", "hatrack64", "split"];
const OPEN_MAPS: [&str; 3] = ["ggh", "hatrack", "hatrack64"];

/// The targets whose suites are in `report`, or every target if `all`.
pub fn grid(report: &Report, all: bool) -> Option<Grid> {
    let mut targets = Verdicts::new(report, all);
    for group in [controls, speed, stalls, batches, memory, older_peers, features] {
        group(&mut targets);
    }
    targets.grid()
}

fn controls(targets: &mut Verdicts<'_>) {
    for keys in ["u64", "string"] {
        let text = format!("Control: a map over itself at its furthest from 1, {keys} keys");
        targets.add(&format!("compare-{keys}"), &text, Within(CONTROL_TOLERANCE), &|table| {
            let (second, first) = table.control()?;
            let ratios = by_column(table, |column| second.over(first, column))?;
            ratios.into_iter().max_by(|a, b| (a.0.value - 1.0).abs().total_cmp(&(b.0.value - 1.0).abs()))
        });
    }
}

fn speed(targets: &mut Verdicts<'_>) {
    for (map, keys, goal) in [("ggh-word", "u64", 1.1), ("ggh", "string", 0.95)] {
        let text = format!("{map} over the best peer, {keys} keys");
        overall(targets, &format!("compare-{keys}"), &text, (goal, 0.7), |table, column| {
            table.over_best_peer(table.row(map)?, column)
        });
    }
    versus(targets, "compare-u64", "ggh", "dashmap", "u64", 1.1);
    targets.add("threads", "ggh-word over dashmap, on one thread", AtLeast(1.1), &|table| {
        let alone: Vec<_> = table.columns.iter().filter(|column| column.ends_with(" ×1")).cloned().collect();
        plain(ratio(table, "ggh-word", "dashmap", &alone))
    });
    for keys in ["u64", "string"] {
        let text = format!("dash over dashmap, {keys} keys");
        overall(targets, &format!("compare-{keys}"), &text, (1.0, 0.6), |table, column| {
            table.row("dash")?.over(table.row("dashmap")?, column)
        });
    }
    let text = "Programs: our best map for each over the best peer";
    overall(targets, "programs", text, (1.0, 0.9), |table, column| {
        Some(highest_of_ours(table, |row| table.over_best_peer(row, column))?.0)
    });
}

fn stalls(targets: &mut Verdicts<'_>) {
    for (id, case) in [("stalls-stopped", "with a stopped writer"), ("stalls-growing", "while growing")] {
        targets.add(id, &format!("p99.9 {case}: our lowest over the lowest of the others"), AtMost(1.0), &|table| {
            let others = table.rows.iter().filter(|row| row.role != Role::Ours).map(|row| &*row.contender);
            let (_, rival) = lowest(others, |other| table.row(other)?.level("p99.9"))?;
            let (ratio, map) = lowest(ours(table), |map| ratio(table, map, &rival, table.deciding()))?;
            Some((ratio, format!("{map} over {rival}")))
        });
    }
}

fn batches(targets: &mut Verdicts<'_>) {
    targets.add("get-many", "get_many out of cache over the best peer's get", AtLeast(3.0), &|table| {
        highest(WORD_MAPS, |map| table.over_best_peer(table.row(&format!("{map}+get-many"))?, table.columns.first()?))
    });
    for (kind, maps) in [("WordMap", &WORD_MAPS[..]), ("HashMap", &HASH_MAPS[..])] {
        for write in ["insert", "update"] {
            let text = format!("A {kind}'s {write}_many out of cache over the best peer's {write}");
            targets.add("write-many", &text, AtLeast(2.0), &|table| {
                highest(maps.iter().copied(), |map| {
                    table.over_best_peer(table.row(&format!("{map}+write-many"))?, write)
                })
            });
        }
    }
}

fn memory(targets: &mut Verdicts<'_>) {
    targets.add("memory", "Resident bytes of the largest one-entry map, among 20,000", AtMost(600.0), &|table| {
        highest_of_ours(table, |row| row.level("one-entry map, resident"))
    });
    let limits = [35.0, 35.0, 50.0, 83.0, 50.0, 71.0];
    for (map, limit) in WORD_MAPS.into_iter().chain(HASH_MAPS).zip(limits) {
        targets.add("memory", &format!("{map}'s resident bytes an entry"), AtMost(limit), &|table| {
            plain(table.row(map)?.level("an entry"))
        });
    }
    let rise = |row: &Row, column: &str| Some(row.level(&format!("{column} at 10×"))?.over(row.level(column)?));
    targets.add("scale", "Ten times the entries: the greatest rise in bytes an entry", AtMost(1.1), &|table| {
        highest_of_ours(table, |row| rise(row, "bytes"))
    });
    let text = "Ten times the entries: the greatest rise in time a read, over hashbrown's";
    targets.add("scale", text, AtMost(1.0), &|table| {
        highest_of_ours(table, |row| Some(rise(row, "ns")?.over(rise(table.row("hashbrown")?, "ns")?)))
    });
}

fn older_peers(targets: &mut Verdicts<'_>) {
    versus(targets, "compare-u64", "hatrack", "papaya", "u64", 1.5);
    for keys in ["u64", "string"] {
        let text = format!("The slowest open-addressing HashMap over papaya-tuned, {keys} keys");
        targets.add(&format!("compare-{keys}"), &text, AtLeast(1.3), &|table| {
            lowest(OPEN_MAPS, |map| ratio(table, map, "papaya-tuned", &table.columns))
        });
    }
    versus(targets, "compare-u64", "split", "flurry", "u64", 1.5);
}

fn features(targets: &mut Verdicts<'_>) {
    for map in ["hatrack", "hatrack-word"] {
        versus(targets, "lock-free", map, &format!("{map}+lock-free"), "u64", 0.95);
    }
    targets.add("snapshots-idle", "The largest idle snapshot over a clone, at worst", AtMost(2.0), &|table| {
        let cost = |map: &str| ratio(table, &format!("{map}+snapshot"), &format!("{map}+clone"), table.deciding());
        highest(["hatrack-word", "hatrack", "hatrack64"], cost)
    });
    targets.add("moves", "Moving entries in the worst order, over a random one", AtMost(2.0), &|table| {
        let [random, reversed, own] = table.columns.last_chunk()?;
        highest_of_ours(table, |row| {
            let worst = highest([&**reversed, own], |order| row.level(order))?.0;
            Some(worst.over(row.level(random)?))
        })
    });
}

fn versus(targets: &mut Verdicts<'_>, id: &str, map: &str, other: &str, keys: &str, goal: f64) {
    let text = format!("{map} over {other}, {keys} keys");
    targets.add(id, &text, AtLeast(goal), &|table| plain(ratio(table, map, other, &table.columns)));
}

/// Two targets for a ratio that every column has: its geometric `mean`, and a `floor` under the lowest.
fn overall(
    targets: &mut Verdicts<'_>,
    id: &str,
    text: &str,
    (mean, floor): (f64, f64),
    measure: impl Fn(&Table, &str) -> Option<Estimate>,
) {
    let ratios = |table: &Table| by_column(table, |column| measure(table, column));
    targets
        .add(id, text, AtLeast(mean), &|table| plain(Estimate::mean(ratios(table)?.iter().map(|each| Some(each.0)))));
    targets.add(id, "The same on its worst workload", AtLeast(floor), &|table| {
        ratios(table)?.into_iter().min_by(by_value)
    });
}

fn plain(estimate: Option<Estimate>) -> Found {
    Some((estimate?, String::new()))
}

fn ratio(table: &Table, map: &str, other: &str, columns: &[String]) -> Option<Estimate> {
    Table::mean_ratio(table.row(map)?, table.row(other)?, columns)
}

/// A figure for every column, with the column's name.
fn by_column(table: &Table, measure: impl Fn(&str) -> Option<Estimate>) -> Option<Vec<(Estimate, String)>> {
    table.columns.iter().map(|column| Some((measure(column)?, column.clone()))).collect()
}

/// The figures of those `names` that have one.
fn by_name<'a>(
    names: impl IntoIterator<Item = &'a str>,
    measure: impl Fn(&str) -> Option<Estimate>,
) -> impl Iterator<Item = (Estimate, String)> {
    names.into_iter().filter_map(move |name| Some((measure(name)?, name.to_owned())))
}

fn by_value(a: &(Estimate, String), b: &(Estimate, String)) -> Ordering {
    a.0.value.total_cmp(&b.0.value)
}

fn highest<'a>(names: impl IntoIterator<Item = &'a str>, measure: impl Fn(&str) -> Option<Estimate>) -> Found {
    by_name(names, measure).max_by(by_value)
}

fn lowest<'a>(names: impl IntoIterator<Item = &'a str>, measure: impl Fn(&str) -> Option<Estimate>) -> Found {
    by_name(names, measure).min_by(by_value)
}

fn ours(table: &Table) -> impl Iterator<Item = &str> {
    table.rows.iter().filter(|row| row.role == Role::Ours).map(|row| &*row.contender)
}

fn highest_of_ours(table: &Table, measure: impl Fn(&Row) -> Option<Estimate>) -> Found {
    highest(ours(table), |map| measure(table.row(map)?))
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
            "ggh-word over the best peer, u64 keys | missed | ≥ 1.1 | 1.03 | -",
            "The same on its worst workload (grow) | missed | ≥ 0.7 | 0.47 | -",
            "ggh-word's resident bytes an entry | not judged | ≤ 35 | 30.0 | -",
        ];
        assert_eq!(lines(false), expected);
        assert!(lines(true).contains(&"split over flurry, u64 keys | not measured | ≥ 1.5 | - | -".into()));
    }
}
