//! How far a sweep in steps has got.
//!
//! A key's hash chooses its bucket by the top bits, whatever the table's size. So a sweep counts off *stretches* of
//! hashes, and not buckets. It strides over them by the golden ratio. Were it to go from front to back, the keys that
//! are left when the first ones are removed would crowd into one end of the shrunken table.

use std::ops::{Range, RangeInclusive};

use crate::stride::golden_stride;

/// A step gives up after this many stretches for each entry that was asked for, so that it is short in a sparse table too.
const STRETCHES_FOR_AN_ENTRY: usize = 8;

/// Once a table is smaller by more than this power of two, it is quicker to sweep it again than to finish.
const MOST_SHRINKAGE: u32 = 3;

/// The place that a sweep has reached, from one call of [`retain_some`](crate::HashMap::retain_some) to the next.
///
/// It borrows nothing and holds nothing back. The default is the start of a pass. With a cursor that another map
/// has used, one pass leaves some keys out, and the next is whole.
#[derive(Clone, Debug, Default)]
pub struct Cursor {
    /// The part that is being swept, in a table that has several. Empty between two parts.
    part: Range<u64>,
    /// The stride is over two to this power of cells, which the table had buckets when the part was begun.
    cell_bits: u32,
    /// How many hashes of the part have been passed, in the stride's order.
    passed: u64,
}

/// The hashes for one visit.
#[doc(hidden)]
pub struct Stretch {
    pub hashes: RangeInclusive<u64>,
    /// Whether it is the last of its part.
    pub is_last: bool,
}

#[doc(hidden)]
impl Cursor {
    /// The next hashes to visit. They lie in one bucket of a table that has two to the power `bucket_bits`.
    pub fn next_stretch(&mut self, bucket_bits: u32) -> Stretch {
        if self.passed == 0 || self.cell_bits > bucket_bits + MOST_SHRINKAGE {
            (self.cell_bits, self.passed) = (bucket_bits, 0);
        }
        let (within_cell, within_stretch) = (u64::MAX >> self.cell_bits, u64::MAX >> self.cell_bits.max(bucket_bits));
        let stride = golden_stride(self.cell_bits);
        let first = (self.passed & !within_cell).wrapping_mul(stride) | self.passed & within_cell;
        self.passed = (self.passed | within_stretch).wrapping_add(1);
        Stretch { hashes: first..=first | within_stretch, is_last: self.passed == 0 }
    }

    /// Where the present part begins.
    pub fn part_start(&self) -> u64 {
        self.part.start
    }

    /// The present part, which the table now ends at `end`. It never widens: its stretches have been passed for it alone.
    pub fn narrow_part(&mut self, end: u64) -> Range<u64> {
        self.part.end = if self.part.is_empty() { end } else { end.min(self.part.end) };
        self.part.clone()
    }

    pub fn end_part(&mut self) {
        self.part.start = self.part.end;
    }

    /// Shows about `entries` to `visit`, a `stretch` at a time. Both that and this tell whether the pass has ended.
    pub fn step<T>(
        &mut self,
        entries: usize,
        mut stretch: impl FnMut(&mut Self, &mut dyn FnMut(T)) -> bool,
        mut visit: impl FnMut(T),
    ) -> bool {
        let mut met = 0;
        for _ in 0..entries.max(1).saturating_mul(STRETCHES_FOR_AN_ENTRY) {
            // A stretch counts as passed only once it has been, so a panic leaves no key out.
            let mut next = self.clone();
            let has_ended = stretch(&mut next, &mut |entry| {
                met += 1;
                visit(entry);
            });
            *self = if has_ended { Self::default() } else { next };
            if has_ended || met >= entries.max(1) {
                return has_ended;
            }
        }
        false
    }
}
