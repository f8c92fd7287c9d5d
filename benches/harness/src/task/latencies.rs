//! The times of many operations, and their percentiles.

use std::time::Duration;

use hdrhistogram::Histogram;

const PERCENTILES: [(&str, f64); 5] = [("p50", 0.5), ("p99", 0.99), ("p99.9", 0.999), ("p99.99", 0.9999), ("max", 1.0)];

pub struct Latencies(Histogram<u64>);

impl Latencies {
    pub fn new() -> Self {
        const HOUR: u64 = 3_600_000_000_000;
        Self(Histogram::new_with_max(HOUR, 3).expect("the bounds are valid"))
    }

    /// The names of the percentiles.
    pub fn columns() -> [&'static str; 5] {
        PERCENTILES.map(|(name, _)| name)
    }

    #[inline]
    pub fn record(&mut self, latency: Duration) {
        self.0.saturating_record(latency.as_nanos() as u64);
    }

    /// Those of all `parts` together.
    pub fn merged(parts: impl IntoIterator<Item = Self>) -> Self {
        Self(parts.into_iter().fold(Self::new().0, |all, part| all + part.0))
    }

    /// Nanoseconds at each of [`PERCENTILES`].
    pub fn percentiles(&self) -> Vec<f64> {
        PERCENTILES.map(|(_, quantile)| self.0.value_at_quantile(quantile) as f64).into()
    }
}
