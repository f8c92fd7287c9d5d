//! A figure or a ratio, with its 95% confidence interval.

use std::fmt;

/// The interval is worked out on logarithms, so that of `a / b` is the inverse of that of `b / a`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// Half the width of the interval of the value's logarithm. One round gives none.
    margin: Option<f64>,
}

impl Estimate {
    /// A figure of which nothing more is known.
    pub fn bare(value: f64) -> Self {
        Self { value, margin: None }
    }

    /// The geometric mean of independent rounds, with Student's interval. `None` unless all are positive.
    pub fn of_rounds(rounds: &[f64]) -> Option<Self> {
        if rounds.is_empty() || !rounds.iter().all(|&round| round > 0.0 && round.is_finite()) {
            return None;
        }
        let count = rounds.len() as f64;
        let mean = rounds.iter().map(|round| round.ln()).sum::<f64>() / count;
        let squares: f64 = rounds.iter().map(|round| (round.ln() - mean).powi(2)).sum();
        let margin = (rounds.len() > 1).then(|| student(rounds.len() - 1) * (squares / (count - 1.0) / count).sqrt());
        Some(Self { value: mean.exp(), margin })
    }

    /// The geometric mean of independent estimates. `None` if there are none, or one is missing.
    pub fn mean(parts: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        let parts: Vec<Self> = parts.into_iter().collect::<Option<_>>()?;
        let value = Self::of_rounds(&parts.iter().map(|part| part.value).collect::<Vec<_>>())?.value;
        Some(Self { value, margin: joint_margin(&parts).map(|margin| margin / parts.len() as f64) })
    }

    /// This over an independent estimate.
    pub fn over(self, other: Self) -> Self {
        Self { value: self.value / other.value, margin: joint_margin(&[self, other]) }
    }

    pub fn interval(self) -> Option<(f64, f64)> {
        self.margin.map(|margin| (self.value / margin.exp(), self.value * margin.exp()))
    }

    /// Whether the interval holds `level`.
    pub fn admits(self, level: f64) -> bool {
        self.interval().is_some_and(|(low, high)| (low..=high).contains(&level))
    }

    /// Whether, as a ratio, it cannot be told from 1.
    pub fn is_tie(self) -> bool {
        self.admits(1.0)
    }
}

/// As a ratio: `≈` marks a tie, and the percentage is the way up to the end of the interval.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:.2}", if self.is_tie() { "≈" } else { "" }, self.value)?;
        self.margin.map_or(Ok(()), |margin| write!(f, " ±{:.0}%", 100.0 * margin.exp_m1()))
    }
}

/// The margin of a product or quotient of independent `parts`.
fn joint_margin(parts: &[Estimate]) -> Option<f64> {
    parts.iter().map(|part| Some(part.margin?.powi(2))).sum::<Option<f64>>().map(f64::sqrt)
}

/// The 97.5th percentile of Student's distribution, to within 0.01.
fn student(degrees: usize) -> f64 {
    const FIRST: [f64; 5] = [12.706, 4.303, 3.182, 2.776, 2.571];
    let series = || 1.96 + 2.372 / degrees as f64 + 3.2 / (degrees * degrees) as f64;
    FIRST.get(degrees - 1).copied().unwrap_or_else(series)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_match_the_tables() {
        for (degrees, expected) in [(2, 4.303), (6, 2.447), (10, 2.228), (30, 2.042), (1000, 1.962)] {
            assert!((student(degrees) - expected).abs() < 0.01, "{degrees}");
        }
    }

    #[test]
    fn nineteen_intervals_in_twenty_hold_the_truth() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut noisy = || 1.5 * (0.1 * (0..12).map(|_| random.f64() - 0.5).sum::<f64>()).exp();
        for rounds in [3, 8] {
            let mut estimate = || Estimate::of_rounds(&(0..rounds).map(|_| noisy()).collect::<Vec<_>>()).unwrap();
            let held = (0..2000).filter(|_| estimate().admits(1.5)).count();
            assert!((1870..=1930).contains(&held), "{held} with {rounds} rounds");
        }
    }

    #[test]
    fn a_tie_is_shown_as_one() {
        let shown = |rounds: &[f64]| Estimate::of_rounds(rounds).unwrap().to_string();
        assert_eq!(shown(&[1.0, 1.1, 1.05]), "≈1.05 ±13%");
        assert_eq!(shown(&[1.04, 1.06, 1.05]), "1.05 ±2%");
        assert_eq!(shown(&[1.0]), "1.00");
        assert_eq!(Estimate::of_rounds(&[1.0, 0.0]), None);
    }
}
