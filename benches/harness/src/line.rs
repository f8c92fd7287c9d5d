//! The time that a cache line takes from one core to another.
//!
//! On a virtual machine it changes severalfold whenever the host moves a core, and with it the speed of every
//! workload that writes. So it is measured around each sample, by two of the threads that take the sample.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::spin;

/// Nanoseconds one way, before a sample and after it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LineTime(pub f64, pub f64);

impl LineTime {
    /// Readings differ by a few tenths while the cores stay where they are, and by two or more times when they move.
    const ALIKE: f64 = 1.6;

    /// Whether the cores stayed as far apart through both samples.
    pub fn is_like(self, other: Self) -> bool {
        let readings = [self.0, self.1, other.0, other.1];
        readings.iter().all(|one| readings.iter().all(|another| *one <= another * Self::ALIKE))
    }

    /// That of a sample taken in several parts: the geometric mean of theirs. `None` if a part has none.
    pub fn mean(parts: impl Iterator<Item = Option<Self>>) -> Option<Self> {
        let parts: Vec<Self> = parts.collect::<Option<_>>()?;
        let mean =
            |of: fn(&Self) -> f64| (parts.iter().map(|part| of(part).ln()).sum::<f64>() / parts.len() as f64).exp();
        (!parts.is_empty()).then(|| Self(mean(|part| part.0), mean(|part| part.1)))
    }
}

/// Lines that two threads pass back and forth. There are several, since the time also depends on the address.
#[derive(Default)]
pub struct Rally([Ball; 7]);

/// Relaxed throughout: its value is the whole message.
#[derive(Default)]
#[repr(align(128))]
struct Ball(AtomicU32);

const AT_REST: u32 = 0;
const SERVED: u32 = 1;
const RETURNED: u32 = 2;
const OUT: u32 = 3;

impl Rally {
    /// The median nanoseconds one way, while another thread is in [`Self::answer`].
    pub fn serve(&self) -> f64 {
        const TRIPS: u32 = 24;
        let mut times = self.0.each_ref().map(|Ball(ball)| {
            let trip = || {
                ball.store(SERVED, Relaxed);
                spin::until(|| ball.load(Relaxed) == RETURNED);
            };
            trip();
            let (start, mut trips) = (Instant::now(), 0);
            // Two threads that share a core would take a time slice a trip.
            while trips < TRIPS && (trips % 8 != 1 || start.elapsed() < Duration::from_micros(200)) {
                trip();
                trips += 1;
            }
            let nanos = start.elapsed().as_nanos().max(1) as f64 / f64::from(2 * trips);
            ball.store(OUT, Relaxed);
            spin::until(|| ball.load(Relaxed) == AT_REST);
            nanos
        });
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    }

    /// The other side of one [`Self::serve`].
    pub fn answer(&self) {
        for Ball(ball) in &self.0 {
            let mut seen = SERVED;
            while seen == SERVED {
                spin::until(|| {
                    seen = ball.load(Relaxed);
                    seen == SERVED || seen == OUT
                });
                ball.store(if seen == SERVED { RETURNED } else { AT_REST }, Relaxed);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_alike_only_if_all_four_readings_are() {
        let near = LineTime(50.0, 55.0);
        assert!(near.is_like(LineTime(70.0, 48.0)));
        for other in [LineTime(150.0, 160.0), LineTime(50.0, 160.0), LineTime(20.0, 50.0)] {
            assert!(!near.is_like(other) && !other.is_like(near), "{other:?}");
        }
    }
}
