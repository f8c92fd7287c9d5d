//! The shares of the four operations.

use std::fmt;
use std::iter::repeat_n;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::subject::Op;

/// Percentages, which add up to 100.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mix {
    read: u8,
    insert: u8,
    remove: u8,
    update: u8,
}

impl Mix {
    pub const READS: Self = Self { read: 100, insert: 0, remove: 0, update: 0 };
    pub const CACHE: Self = Self { read: 98, insert: 1, remove: 1, update: 0 };
    pub const OVERWRITE: Self = Self { read: 50, insert: 50, remove: 0, update: 0 };
    pub const EXCHANGE: Self = Self { read: 10, insert: 40, remove: 40, update: 10 };

    pub fn only_reads(self) -> bool {
        self == Self::READS
    }

    pub fn mostly_reads(self) -> bool {
        self.read >= 90
    }

    pub(super) fn removes(self) -> bool {
        self.remove > 0
    }

    /// How many of `keys` to start with: the number at which inserts and removes balance.
    pub(super) fn present(self, keys: usize) -> usize {
        match (usize::from(self.insert), usize::from(self.remove)) {
            (0, _) | (_, 0) => keys,
            (insert, remove) => keys * insert / (insert + remove),
        }
    }

    /// `hundreds` times 100 operations in exactly these shares, shuffled.
    pub(super) fn deal(self, hundreds: usize, random: &mut fastrand::Rng) -> Vec<Op> {
        let shares =
            [(Op::Get, self.read), (Op::Insert, self.insert), (Op::Remove, self.remove), (Op::Update, self.update)];
        let mut ops: Vec<_> =
            shares.into_iter().flat_map(|(op, share)| repeat_n(op, usize::from(share) * hundreds)).collect();
        random.shuffle(&mut ops);
        ops
    }
}

impl fmt::Display for Mix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}/{}/{}", self.read, self.insert, self.remove, self.update)
    }
}

impl FromStr for Mix {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const FORM: &str = "give whole percentages as READ/INSERT/REMOVE/UPDATE, such as 90/5/5";
        let mut shares =
            text.split('/').map(|share| share.trim().parse()).collect::<Result<Vec<u8>, _>>().map_err(|_| FORM)?;
        let total: u32 = shares.iter().copied().map(u32::from).sum();
        shares.resize(shares.len().max(4), 0);
        match shares[..] {
            [read, insert, remove, update] if total == 100 => Ok(Self { read, insert, remove, update }),
            [_, _, _, _] => Err(format!("the shares add up to {total}, not 100")),
            _ => Err(FORM.into()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parses_shares_that_add_up() {
        assert_eq!("98/1/1".parse(), Ok(Mix::CACHE));
        assert_eq!(Mix::EXCHANGE.to_string().parse(), Ok(Mix::EXCHANGE));
        assert!("90/5".parse::<Mix>().unwrap_err().contains("add up to 95"));
        for bad in ["", "a/b", "101/-1", "20/20/20/20/20", "99.5/0.5"] {
            assert!(bad.parse::<Mix>().unwrap_err().contains("READ/INSERT"), "{bad}");
        }
    }

    #[test]
    fn deals_exact_shares() {
        let ops = Mix::EXCHANGE.deal(3, &mut fastrand::Rng::with_seed(1));
        let count = |wanted| ops.iter().filter(|&&op| op == wanted).count();
        assert_eq!([Op::Get, Op::Insert, Op::Remove, Op::Update].map(count), [30, 120, 120, 30]);
    }
}
