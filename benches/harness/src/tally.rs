//! The sum of a map's answers.

use crate::keys::Key;

/// What a map's answers add up to. Every answer goes into it, so none can be optimised away.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub(crate) reads: u64,
    pub(crate) hits: u64,
    /// The sum of the values read.
    pub(crate) sum: u64,
    /// Not zero if a read gave a value without its key's tag.
    pub(crate) strays: u8,
    /// Keys added, less keys removed.
    pub(crate) growth: i64,
    /// Values written, less values displaced.
    pub(crate) balance: u64,
    /// Counts writes, so that an overwrite is never of an equal value.
    serial: u64,
}

impl Tally {
    pub(crate) fn for_thread(thread: usize) -> Self {
        Self { serial: (thread as u64) << 40, ..Self::default() }
    }

    /// Records the answer to a read of `key`.
    #[inline(always)]
    pub fn read<K: Key>(&mut self, key: &K, answer: Option<u64>) {
        self.reads += 1;
        if let Some(value) = answer {
            self.hits += 1;
            self.sum = self.sum.wrapping_add(value);
            self.strays |= value as u8 ^ key.tag();
        }
    }

    #[inline(always)]
    pub(crate) fn next_value<K: Key>(&mut self, key: &K) -> u64 {
        self.serial += 1;
        self.serial << 8 | key.first_value()
    }

    #[inline(always)]
    pub(crate) fn wrote(&mut self, before: Option<u64>, after: Option<u64>) {
        self.growth += i64::from(after.is_some()) - i64::from(before.is_some());
        self.balance = self.balance.wrapping_add(after.unwrap_or(0)).wrapping_sub(before.unwrap_or(0));
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        self.reads += other.reads;
        self.hits += other.hits;
        self.sum = self.sum.wrapping_add(other.sum);
        self.strays |= other.strays;
        self.growth += other.growth;
        self.balance = self.balance.wrapping_add(other.balance);
    }
}
