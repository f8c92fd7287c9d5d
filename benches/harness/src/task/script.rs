//! One thread's keys and operations.

use super::mix::Mix;
use crate::keys::Key;
use crate::subject::Op;

/// Operations between two looks at the clock.
pub const BATCH: usize = 1024;

/// All are made before the clock starts.
///
/// The keys are laid out in the order of use, so fetching the next one costs no cache miss.
/// Aligned, so that two threads' cursors never share a cache line.
#[repr(align(128))]
pub struct Script<K> {
    keys: Vec<K>,
    /// Empty if all are reads. Each batch takes a different window, so a key does not always get the same operation.
    ops: Vec<Op>,
    next_key: usize,
    window: usize,
}

impl<K: Key> Script<K> {
    pub fn mixed(keys: Vec<K>, mix: Mix, random: &mut fastrand::Rng) -> Self {
        // Too long for a branch predictor to learn.
        let ops = if mix.only_reads() { Vec::new() } else { mix.deal(1000, random) };
        Self { keys, ops, next_key: 0, window: 0 }
    }

    /// Repeats `pattern`, which has one or two operations.
    pub fn repeating(keys: Vec<K>, pattern: &[Op]) -> Self {
        Self { keys, ops: pattern.repeat(BATCH / pattern.len()), next_key: 0, window: 0 }
    }

    pub fn len(&self) -> usize {
        self.keys.len()
    }

    /// The next batch. After the last key comes the first.
    pub fn next_batch(&mut self) -> (&[Op], &[K]) {
        let keys = &self.keys[self.next_key..self.keys.len().min(self.next_key + BATCH)];
        self.next_key = (self.next_key + keys.len()) % self.keys.len().max(1);
        if self.ops.is_empty() {
            return (&[], keys);
        }
        self.window = (self.window + BATCH) % (self.ops.len() - BATCH + 1);
        (&self.ops[self.window..][..keys.len()], keys)
    }
}
