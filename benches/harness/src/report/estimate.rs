//! A figure or a ratio, with its 95% confidence interval.

use std::fmt;

/// The interval is worked out on logarithms, so that of `a / b` is the inverse of that of `b / a`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// One round gives none.
    error: Option<Error>,
}

/// The uncertainty of a logarithm.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Error {
    variance: f64,
    degrees_of_freedom: f64,
}

impl Estimate {
    /// A figure of which nothing more is known.
    pub fn bare(value: f64) -> Self {
        Self { value, error: None }
    }

    /// The geometric mean of independent rounds, with Student's interval. `None` unless all are positive.
    pub fn of_rounds(rounds: &[f64]) -> Option<Self> {
        if rounds.is_empty() || !rounds.iter().all(|&round| round > 0.0 && round.is_finite()) {
            return None;
        }
        let count = rounds.len() as f64;
        let mean = rounds.iter().map(|round| round.ln()).sum::<f64>() / count;
        let squares: f64 = rounds.iter().map(|round| (round.ln() - mean).powi(2)).sum();
        let error = Error { variance: squares / (count - 1.0) / count, degrees_of_freedom: count - 1.0 };
        Some(Self { value: mean.exp(), error: (rounds.len() > 1).then_some(error) })
    }

    /// The geometric mean of independent estimates. `None` if there are none, or one is missing.
    pub fn mean(parts: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        let parts: Vec<Self> = parts.into_iter().collect::<Option<_>>()?;
        let value = Self::of_rounds(&parts.iter().map(|part| part.value).collect::<Vec<_>>())?.value;
        Some(Self { value, error: joint_error(&parts, 1.0 / parts.len() as f64) })
    }

    /// This over an independent estimate.
    pub fn over(self, other: Self) -> Self {
        Self { value: self.value / other.value, error: joint_error(&[self, other], 1.0) }
    }

    /// Half the width of the interval of the value's logarithm.
    fn margin(self) -> Option<f64> {
        self.error.map(|error| student((error.degrees_of_freedom + 1e-6).max(1.0) as usize) * error.variance.sqrt())
    }

    pub fn interval(self) -> Option<(f64, f64)> {
        self.margin().map(|margin| (self.value / margin.exp(), self.value * margin.exp()))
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
        self.margin().map_or(Ok(()), |margin| write!(f, " ±{:.0}%", 100.0 * margin.exp_m1()))
    }
}

/// That of a product or quotient of independent `parts`, to some `power`, by Welch and Satterthwaite's equation.
fn joint_error(parts: &[Estimate], power: f64) -> Option<Error> {
    let errors: Vec<_> = parts.iter().map(|part| part.error).collect::<Option<_>>()?;
    let variance: f64 = errors.iter().map(|error| error.variance).sum();
    let doubt: f64 = errors.iter().map(|error| error.variance.powi(2) / error.degrees_of_freedom).sum();
    let degrees_of_freedom = if doubt > 0.0 { variance.powi(2) / doubt } else { 1.0 };
    Some(Error { variance: variance * power.powi(2), degrees_of_freedom })
}

/// The 97.5th percentile of Student's distribution, to within 0.01.
fn student(degrees: usize) -> f64 {
    const FIRST: [f64; 5] = [12.706, 4.303, 3.182, 2.776, 2.571];
    let series = || 1.96 + 2.372 / degrees as f64 + 3.2 / (degrees as f64).powi(2);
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
            let mut mean = || Estimate::mean((0..10).map(|_| Some(estimate()))).unwrap();
            let held = (0..1000).filter(|_| mean().admits(1.5)).count();
            assert!((930..=980).contains(&held), "{held} for a mean of ten, with {rounds} rounds");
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
