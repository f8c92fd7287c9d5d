//! Uniform and skewed draws.

/// Draws numbers below a bound.
pub enum Ranks {
    Uniform(usize),
    /// The running totals of the weights.
    Zipf(Vec<f64>),
}

impl Ranks {
    pub fn new(size: usize, skew: f64) -> Self {
        if skew == 0.0 {
            return Self::Uniform(size);
        }
        let mut total = 0.0;
        let add = |rank| {
            total += (rank as f64).powf(-skew);
            total
        };
        Self::Zipf((1..=size).map(add).collect())
    }

    pub fn draw(&self, random: &mut fastrand::Rng) -> usize {
        match self {
            Self::Uniform(size) => random.usize(..size),
            Self::Zipf(totals) => {
                let point = random.f64() * totals[totals.len() - 1];
                totals.partition_point(|&total| total < point)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zipf_draws_follow_their_weights() {
        let (ranks, mut random) = (Ranks::new(3, 1.0), fastrand::Rng::with_seed(1));
        let mut counts = [0_i32; 3];
        (0..11_000).for_each(|_| counts[ranks.draw(&mut random)] += 1);
        for (count, expected) in counts.into_iter().zip([6000, 3000, 2000]) {
            assert!((count - expected).abs() < 200, "{counts:?}");
        }
    }
}
