//! One contender's samples, and how they are paired with another's.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::estimate::Estimate;
use crate::contender::Role;
use crate::line::LineTime;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub contender: String,
    pub role: Role,
    /// The contender of which this is a second instance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub control_of: Option<String>,
    /// By column.
    pub samples: BTreeMap<String, Vec<f64>>,
    /// One for each sample. Where a file has none, each sample is a round.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub occasions: BTreeMap<String, Vec<Occasion>>,
}

/// When a sample was taken, and under what conditions.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Occasion {
    pub round: usize,
    pub turn: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line_ns: Option<LineTime>,
}

/// A round's samples, by turn.
type Round = BTreeMap<usize, (f64, Option<LineTime>)>;

impl Row {
    pub fn new(contender: String, role: Role) -> Self {
        Self { contender, role, control_of: None, samples: BTreeMap::new(), occasions: BTreeMap::new() }
    }

    pub fn push(&mut self, column: &str, value: f64, occasion: Occasion) {
        self.samples.entry(column.into()).or_default().push(value);
        self.occasions.entry(column.into()).or_default().push(occasion);
    }

    fn rounds(&self, column: &str) -> BTreeMap<usize, Round> {
        let (mut rounds, occasions) = (BTreeMap::<usize, Round>::new(), self.occasions.get(column));
        for (nth, &value) in self.samples.get(column).into_iter().flatten().enumerate() {
            let lone = Occasion { round: nth, turn: 0, line_ns: None };
            let occasion = occasions.and_then(|all| all.get(nth)).unwrap_or(&lone);
            rounds.entry(occasion.round).or_default().insert(occasion.turn, (value, occasion.line_ns));
        }
        rounds
    }

    /// The mean of each round, lowest first.
    fn sorted(&self, column: &str) -> Option<Vec<f64>> {
        let mean = |round: &Round| round.values().map(|sample| sample.0).sum::<f64>() / round.len() as f64;
        let mut means: Vec<_> = self.rounds(column).values().map(mean).collect();
        means.sort_by(f64::total_cmp);
        (!means.is_empty()).then_some(means)
    }

    /// The median of the rounds.
    pub fn median(&self, column: &str) -> Option<f64> {
        let sorted = self.sorted(column)?;
        Some(f64::midpoint(sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2]))
    }

    /// Half the range of the middle half of the rounds, as a share of the median. One round has none.
    pub fn spread(&self, column: &str) -> Option<f64> {
        let sorted = self.sorted(column).filter(|sorted| sorted.len() > 1)?;
        let quarter = (sorted.len() - 1) / 4;
        let range = sorted[sorted.len() - 1 - quarter] - sorted[quarter];
        Some(range / 2.0 / self.median(column).filter(|&median| median > 0.0)?)
    }

    /// The figure itself, with its interval.
    pub fn level(&self, column: &str) -> Option<Estimate> {
        Estimate::of_rounds(&self.sorted(column)?)
    }

    /// This row's figure over `other`'s, from the samples that the two took in the same turn and under like conditions.
    ///
    /// A round gives one ratio, since its samples share the luck of one process. That is a ratio of sums, so work
    /// that a map does only now and then is counted.
    pub fn over(&self, other: &Self, column: &str) -> Option<Estimate> {
        let (ours, theirs) = (self.rounds(column), other.rounds(column));
        let ratio = |(number, round): (&usize, &Round)| {
            let pairs = round.iter().filter_map(|(turn, ours)| Some((ours, theirs.get(number)?.get(turn)?)));
            let alike = pairs.filter(|(a, b)| a.1.zip(b.1).is_none_or(|(a, b)| a.is_like(b)));
            alike.map(|(a, b)| (a.0, b.0)).reduce(|sum, pair| (sum.0 + pair.0, sum.1 + pair.1)).map(|(a, b)| a / b)
        };
        Estimate::of_rounds(&ours.iter().filter_map(ratio).collect::<Vec<_>>())
    }

    /// Every reading of a cache line's time.
    pub fn line_times(&self) -> impl Iterator<Item = f64> {
        self.occasions.values().flatten().filter_map(|occasion| occasion.line_ns).flat_map(|line| [line.0, line.1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each sample is its round, turn, value and time of a cache line.
    fn row(samples: &[(usize, usize, f64, f64)]) -> Row {
        let mut row = Row::new("map".into(), Role::Ours);
        for &(round, turn, value, line) in samples {
            row.push("hot", value, Occasion { round, turn, line_ns: Some(LineTime(line, line)) });
        }
        row
    }

    #[test]
    fn only_like_samples_of_one_turn_are_paired() {
        // Twice as fast whether the cores are near or far, but with the worse luck.
        let fast = row(&[(0, 0, 60.0, 50.0), (0, 1, 20.0, 150.0), (1, 0, 20.0, 150.0), (2, 0, 20.0, 150.0)]);
        let slow = row(&[(0, 0, 30.0, 50.0), (0, 1, 30.0, 50.0), (2, 0, 10.0, 150.0), (2, 1, 30.0, 50.0)]);
        assert_eq!(fast.over(&slow, "hot").unwrap().to_string(), "2.00 ±0%");
        assert_eq!(slow.over(&fast, "hot").unwrap().to_string(), "0.50 ±0%");
        assert_eq!(fast.over(&row(&[(0, 0, 30.0, 150.0)]), "hot"), None);
    }

    #[test]
    fn the_turns_of_one_round_give_no_interval() {
        let (a, b) = (row(&[(0, 0, 1.0, 50.0), (0, 1, 5.0, 50.0)]), row(&[(0, 0, 2.0, 50.0), (0, 1, 2.0, 50.0)]));
        assert_eq!(a.over(&b, "hot").unwrap().to_string(), "1.50");
    }
}
