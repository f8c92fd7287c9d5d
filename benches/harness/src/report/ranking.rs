//! Puts contenders in order, with ties.

use std::fmt;

use super::row::Row;
use super::table::{Better, Table};
use crate::contender::Role;

/// A contender's result in some columns.
pub struct Standing<'t> {
    pub row: &'t Row,
    /// The median of one column, or the geometric mean of several.
    pub figure: Option<f64>,
    /// A control, a ceiling and a row with no figure have none.
    pub place: Option<Place>,
}

#[derive(Clone, Copy)]
pub struct Place {
    number: usize,
    shared: bool,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.shared { "=" } else { "" }, self.number)
    }
}

/// `rows` by their figures in `columns`, best first. One shares a place unless one of its holders is clearly ahead.
pub fn rank<'t>(rows: impl IntoIterator<Item = &'t Row>, columns: &[String], better: Better) -> Vec<Standing<'t>> {
    let sign = if better == Better::Higher { -1.0 } else { 1.0 };
    let figure = |row: &Row| if let [column] = columns { row.median(column) } else { Table::mean(row, columns) };
    let mut standings: Vec<_> =
        rows.into_iter().map(|row| Standing { row, figure: figure(row), place: None }).collect();
    let badness = |standing: &Standing<'_>| standing.figure.map_or(f64::MAX, |figure| sign * figure);
    standings.sort_by(|a, b| badness(a).total_cmp(&badness(b)));

    let is_level = |holder: &Standing<'_>, other: &Standing<'_>| {
        let ratio = Table::mean_ratio(other.row, holder.row, columns);
        holder.figure == other.figure || ratio.is_some_and(|ratio| ratio.is_tie() || sign * ratio.value.ln() < 0.0)
    };
    let competes = |each: &&mut Standing<'_>| {
        each.figure.is_some() && each.row.control_of.is_none() && each.row.role != Role::Ceiling
    };
    let (mut placed, mut first): (Vec<_>, _) = (standings.iter_mut().filter(competes).collect(), 0);
    while first < placed.len() {
        let joins = |&next: &usize| placed[first..next].iter().all(|holder| is_level(holder, placed[next]));
        let tied = (first + 1..placed.len()).take_while(joins).count();
        for standing in &mut placed[first..=first + tied] {
            standing.place = Some(Place { number: first + 1, shared: tied > 0 });
        }
        first += tied + 1;
    }
    standings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn maps_that_cannot_be_told_apart_share_a_place() {
        let row = |name: &str, samples: [f64; 3]| Row {
            samples: [("hit".into(), samples.into())].into(),
            ..Row::new(name.into(), Role::Peer)
        };
        let rows = [row("a", [50.0, 20.0, 30.0]), row("b", [101.0, 39.0, 62.0]), row("c", [99.0, 41.0, 60.0])];
        let places = |better| -> Vec<_> {
            let show = |each: Standing<'_>| format!("{} {}", each.place.unwrap(), each.row.contender);
            rank(&rows, &["hit".into()], better).into_iter().map(show).collect()
        };
        assert_eq!(places(Better::Higher), ["=1 b", "=1 c", "3 a"]);
        assert_eq!(places(Better::Lower), ["1 a", "=2 c", "=2 b"]);

        // A leader too noisy to be told from any other does not make those equal.
        let rows = [row("a", [1.0, 9.0, 5000.0]), row("b", [10.0, 10.0, 11.0]), row("c", [99.0, 100.0, 101.0])];
        let places =
            rank(&rows, &["hit".into()], Better::Lower).into_iter().map(|each| each.place.unwrap().to_string());
        assert_eq!(places.collect::<Vec<_>>(), ["=1", "=1", "3"]);
    }
}
