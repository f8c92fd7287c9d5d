//! Pausing after a lost race.

/// What a handle does when another participant's update has spoiled its attempt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backoff {
    /// Try again at once.
    #[default]
    None,
    /// Spin first, twice as long after each loss, up to some microseconds. The pause
    /// ends whatever other threads do. It helps when many of them update one object.
    Exponential,
}

const FIRST_SPINS: u32 = 8;
const MOST_SPINS: u32 = 512;

/// The pauses of one operation.
pub(crate) struct Pauses {
    spins: u32,
}

impl Pauses {
    #[inline]
    pub(crate) fn new(backoff: Backoff) -> Self {
        match backoff {
            Backoff::None => Self { spins: 0 },
            Backoff::Exponential => Self { spins: FIRST_SPINS },
        }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn pause(&mut self) {
        for _ in 0..self.spins {
            std::hint::spin_loop();
        }
        self.spins = (self.spins * 2).min(MOST_SPINS);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spins(backoff: Backoff) -> [u32; 9] {
        let mut pauses = Pauses::new(backoff);
        std::array::from_fn(|_| {
            let spins = pauses.spins;
            pauses.pause();
            spins
        })
    }

    #[test]
    fn pauses_double_up_to_a_limit() {
        assert_eq!(spins(Backoff::Exponential), [8, 16, 32, 64, 128, 256, 512, 512, 512]);
        assert_eq!(spins(Backoff::None), [0; 9]);
    }
}
