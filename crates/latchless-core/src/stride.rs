//! Steps by which a scan spreads any part of itself over a whole table.

use crate::hash::GOLDEN;

/// How many odd numbers on each side of the golden section are tried.
const REACH: u64 = 8;

static STRIDES: [u64; 64] = {
    let (mut strides, mut bits) = ([1; 64], 1);
    while bits < 64 {
        strides[bits] = best_stride(bits as u32);
        bits += 1;
    }
    strides
};

/// An odd step that visits each of two to the power `bits` places once, and spreads any run of them evenly.
#[inline]
pub fn golden_stride(bits: u32) -> u64 {
    STRIDES[bits as usize]
}

/// To round the golden section is not enough. Of 512 places that gives 317, half of whose steps fill blocks of twelve.
const fn best_stride(bits: u32) -> u64 {
    let (places, golden) = (1 << bits, GOLDEN >> (u64::BITS - bits) | 1);
    let (mut best, mut nth) = (golden, 0);
    while nth <= 2 * REACH {
        let stride = (golden + 2 * nth).wrapping_sub(2 * REACH) % places;
        if clumping(stride, places) < clumping(best, places) {
            best = stride;
        }
        nth += 1;
    }
    best
}

/// The largest term of the continued fraction of `stride / places`. It bounds how uneven the gaps between steps can be.
const fn clumping(mut stride: u64, mut places: u64) -> u64 {
    let mut largest = 0;
    while stride != 0 {
        if places / stride > largest {
            largest = places / stride;
        }
        (stride, places) = (places % stride, stride);
    }
    largest
}

#[cfg(test)]
mod tests {
    use super::golden_stride;

    /// The keys that an eviction in a scan's order leaves must have room beside them.
    #[test]
    fn half_a_scan_fills_no_long_block() {
        for bits in 1..=18 {
            let places = 1 << bits;
            let mut is_met = vec![false; places];
            (0..places / 2)
                .for_each(|step: usize| is_met[step.wrapping_mul(golden_stride(bits) as usize) % places] = true);
            assert_eq!(is_met.iter().filter(|&&is_met| is_met).count(), places / 2);
            let longest = is_met.chunk_by(|left, right| left == right).map(<[_]>::len).max();
            assert!(longest <= Some(3), "{longest:?} in a row of 2^{bits}");
        }
    }
}
