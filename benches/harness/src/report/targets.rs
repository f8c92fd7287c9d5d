//! The project's targets, each worked out from the tables of a report.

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
    for group in [controls, speed, programs, stalls, batches, memory, older_peers, features] {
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
    let best = [("u64", "WordMap", &WORD_MAPS[..], 1.2, 0.8), ("string", "HashMap", &HASH_MAPS[..], 1.1, 0.7)];
    for (keys, kind, maps, mean, floor) in best {
        // Both figures are of one map: the one that is furthest ahead of the goal that it does worse at.
        let champion = |table: &Table| {
            let figures = |&map| {
                let row = table.row(map)?;
                Some((map, mean_and_worst(by_column(table, |column| table.over_best_peer(row, column))?)?))
            };
            let lead = |(overall, worst): &(Estimate, (Estimate, _))| (overall.value / mean).min(worst.0.value / floor);
            maps.iter().filter_map(figures).max_by(|a, b| lead(&a.1).total_cmp(&lead(&b.1)))
        };
        let id = &format!("compare-{keys}");
        targets.add(id, &format!("One {kind} over the best peer, {keys} keys"), AtLeast(mean), &|table| {
            champion(table).map(|(map, (overall, _))| (overall, map.into()))
        });
        targets.add(id, &format!("That {kind} on its worst workload"), AtLeast(floor), &|table| {
            champion(table).map(|(_, (_, worst))| worst)
        });
    }
    targets.add("compare-u64", "One HashMap over dashmap, u64 keys", AtLeast(1.2), &|table| {
        highest(HASH_MAPS, |map| ratio(table, map, "dashmap", &table.columns))
    });
    targets.add("threads", "One WordMap over dashmap, on one thread", AtLeast(0.9), &|table| {
        let alone: Vec<_> = table.columns.iter().filter(|column| column.ends_with(" ×1")).cloned().collect();
        highest(WORD_MAPS, |map| ratio(table, map, "dashmap", &alone))
    });
    versus(targets, "compare-string", "dash", "dashmap", "string", 1.0);
    targets.add("compare-string", "That map on its worst workload", AtLeast(0.6), &|table| {
        let (dash, dashmap) = (table.row("dash")?, table.row("dashmap")?);
        Some(mean_and_worst(by_column(table, |column| dash.over(dashmap, column))?)?.1)
    });
}

fn programs(targets: &mut Verdicts<'_>) {
    let best = |table: &Table| {
        let of_ours = |column: &str| Some(highest_of_ours(table, |row| table.over_best_peer(row, column))?.0);
        mean_and_worst(by_column(table, of_ours)?)
    };
    targets.add("programs", "Programs: our best map for each over the best peer", AtLeast(1.2), &|table| {
        plain(Some(best(table)?.0))
    });
    targets.add("programs", "The worst of those programs", AtLeast(0.9), &|table| Some(best(table)?.1));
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
    targets.add("get-many", "get_many out of cache over the best peer's get", AtLeast(3.5), &|table| {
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
    for (peer, keys, goal) in [("papaya", "u64", 1.5), ("papaya-tuned", "u64", 1.3), ("papaya-tuned", "string", 1.3)] {
        let text = format!("The slowest open-addressing HashMap over {peer}, {keys} keys");
        targets.add(&format!("compare-{keys}"), &text, AtLeast(goal), &|table| {
            lowest(OPEN_MAPS, |map| ratio(table, map, peer, &table.columns))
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

/// The geometric mean of `ratios`, and the lowest of them.
fn mean_and_worst(ratios: Vec<(Estimate, String)>) -> Option<(Estimate, (Estimate, String))> {
    let mean = Estimate::mean(ratios.iter().map(|ratio| Some(ratio.0)))?;
    Some((mean, ratios.into_iter().min_by(|a, b| a.0.value.total_cmp(&b.0.value))?))
}

/// The figures of those `names` that have one, lowest first.
fn sorted<'a>(
    names: impl IntoIterator<Item = &'a str>,
    measure: impl Fn(&str) -> Option<Estimate>,
) -> Vec<(Estimate, String)> {
    let mut found: Vec<_> = names.into_iter().filter_map(|name| Some((measure(name)?, name.to_owned()))).collect();
    found.sort_by(|a, b| a.0.value.total_cmp(&b.0.value));
    found
}

fn highest<'a>(names: impl IntoIterator<Item = &'a str>, measure: impl Fn(&str) -> Option<Estimate>) -> Found {
    sorted(names, measure).pop()
}

fn lowest<'a>(names: impl IntoIterator<Item = &'a str>, measure: impl Fn(&str) -> Option<Estimate>) -> Found {
    sorted(names, measure).into_iter().next()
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
            "One WordMap over the best peer, u64 keys (ggh-word) | missed | ≥ 1.2 | 1.03 | -",
            "That WordMap on its worst workload (grow) | missed | ≥ 0.8 | 0.47 | -",
            "ggh-word's resident bytes an entry | not judged | ≤ 35 | 30.0 | -",
        ];
        assert_eq!(lines(false), expected);
        assert!(lines(true).contains(&"split over flurry, u64 keys | not measured | ≥ 1.5 | - | -".into()));
    }
}
