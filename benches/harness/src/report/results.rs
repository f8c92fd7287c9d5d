//! The results of a run, and their saved form.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::machine::{self, Machine};
use super::table::Table;

/// The version of the JSON form. Raise it for any change that an older reader would misread.
const FORMAT: u64 = 1;

/// Every sample of a run, or of several that were merged.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    format: u64,
    pub(super) machine: Machine,
    /// Versions, by name.
    crates: BTreeMap<String, String>,
    tables: Vec<Table>,
}

impl Report {
    /// An empty report about this machine and this build.
    pub fn new() -> Self {
        Self { format: FORMAT, machine: Machine::this(), crates: machine::crates(), tables: Vec::new() }
    }

    pub fn load(path: &Path) -> Result<Self> {
        let report = fs::read_to_string(path).map_err(Into::into).and_then(|json| Self::from_json(&json));
        report.with_context(|| format!("cannot load {}", path.display()))
    }

    pub(super) fn from_json(json: &str) -> Result<Self> {
        let value: serde_json::Value =
            serde_json::from_str(json.trim_start_matches('\u{feff}')).context("it is not JSON")?;
        match value.get("format") {
            Some(format) if *format == FORMAT => serde_json::from_value(value).context("it is damaged"),
            Some(format) => bail!("it has format {format}, and this version reads format {FORMAT}"),
            None => bail!("it has no \"format\", so it is not a result of this benchmark"),
        }
    }

    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string(self)? + "\n")
    }

    /// Adds a table, in place of any with its id.
    pub fn add(&mut self, table: Table) {
        match self.tables.iter_mut().find(|old| old.heading.id == table.heading.id) {
            Some(old) => *old = table,
            None => self.tables.push(table),
        }
    }

    pub fn merge(&mut self, later: Self) -> Result<()> {
        ensure!(self.machine == later.machine, "one is from {}, and the other from {}", self.machine, later.machine);
        ensure!(self.crates == later.crates, "one has {}, and the other {}", self.versions(), later.versions());
        later.tables.into_iter().for_each(|table| self.add(table));
        Ok(())
    }

    pub fn tables(&self) -> &[Table] {
        &self.tables
    }

    /// Fails if any map did.
    pub fn verdict(&self) -> Result<()> {
        let of_table = |table: &Table| -> Vec<_> {
            table.failures.iter().map(|failure| format!("\n  {}: {failure}", table.heading.id)).collect()
        };
        let failures: String = self.tables.iter().flat_map(of_table).collect();
        ensure!(failures.is_empty(), "a map failed its checks:{failures}");
        Ok(())
    }

    pub(super) fn table(&self, id: &str) -> Option<&Table> {
        self.tables.iter().find(|table| table.heading.id == id)
    }

    pub(super) fn versions(&self) -> String {
        self.crates.iter().map(|(name, version)| format!("{name} {version}")).collect::<Vec<_>>().join(", ")
    }
}

/// A report with made-up figures, as format 1 was first written. It must open for ever.
#[cfg(test)]
pub const FIXTURE: &str = include_str!("../../tests/format-1.json");

#[cfg(test)]
pub fn fixture() -> Report {
    Report::from_json(FIXTURE).unwrap()
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    #[test]
    fn format_1_opens_whole() {
        let json = |text: &str| serde_json::from_str::<Value>(text).unwrap();
        assert_eq!(json(&fixture().to_json().unwrap()), json(FIXTURE));
    }

    #[test]
    fn other_files_get_a_clear_error() {
        let error = |json| Report::from_json(json).unwrap_err().to_string();
        assert_eq!(error(r#"{"format": 2, "tables": 7}"#), "it has format 2, and this version reads format 1");
        assert_eq!(error(r#"{"format": 1}"#), "it is damaged");
        assert_eq!(error(&FIXTURE[..100]), "it is not JSON");
        assert!(error("[]").contains("not a result of this benchmark"));
    }

    #[test]
    fn merging_keeps_the_later_table_of_each_id() {
        let (mut report, mut later) = (fixture(), fixture());
        let memory = report.tables.pop().unwrap();
        later.tables[0].heading.title = "again".into();
        report.merge(later).unwrap();
        assert_eq!((report.tables.len(), &*report.tables[0].heading.title, &report.tables[1]), (2, "again", &memory));
    }

    #[test]
    fn figures_of_different_machines_do_not_merge() {
        let error = fixture().merge(Report::new()).unwrap_err();
        assert!(error.to_string().starts_with("one is from Example CPU"));
    }

    #[test]
    fn statistics_and_ranks() {
        let report = fixture();
        let table = &report.tables[0];
        let row = table.row("ggh-word").unwrap();
        assert_eq!((row.median("hit"), row.spread("hit"), row.median("grow")), (Some(80.0), Some(0.125), Some(20.0)));
        assert!((Table::mean(row, &table.columns).unwrap() - 40.0).abs() < 1e-9);
        // The peers have one round, which is paired with this map's first.
        let ratio = |column| table.over_best_peer(row, column).unwrap().value;
        assert!((ratio("hit") - 90.0 / 40.0).abs() < 1e-9 && (ratio("grow") - 19.0 / 40.0).abs() < 1e-9);
        let ranks = crate::report::ranking::rank(&table.rows, table.deciding(), table.heading.better);
        let ranks: Vec<_> = ranks.iter().map(|standing| &*standing.row.contender).collect();
        assert_eq!(ranks, ["ggh-word", "scc", "dashmap", "rwlock", "hashbrown"]);
    }
}
