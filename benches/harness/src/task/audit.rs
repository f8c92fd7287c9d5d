//! Checks a map's contents against the answers that it gave.

use anyhow::{Result, ensure};

use crate::keys::{Key, Keys};
use crate::subject::Subject;
use crate::tally::Tally;

/// A map, and the sum of all that was done to it.
pub struct Audited<K> {
    pub map: Box<dyn Subject<K>>,
    pub books: Tally,
}

impl<K: Key> Audited<K> {
    pub fn new(map: Box<dyn Subject<K>>) -> Self {
        Self { map, books: Tally::default() }
    }

    /// Adds keys that are not in the map yet.
    pub fn load(&mut self, keys: &Keys<K>, numbers: impl Iterator<Item = usize>) {
        keys.in_batches(numbers, |batch| {
            self.map.load(batch);
            self.books.growth += batch.len() as i64;
            self.books.balance = batch.iter().map(K::first_value).fold(self.books.balance, u64::wrapping_add);
        });
    }

    /// Checks that the map's length and its answers both come to `expected` entries.
    pub fn check_len(&self, expected: usize) -> Result<()> {
        let (len, growth) = (self.map.count(), self.books.growth);
        ensure!(len == expected, "its length is {len}, not {expected}");
        ensure!(growth == expected as i64, "its answers add up to {growth} entries, but it has {len}");
        Ok(())
    }

    /// Checks that `numbers`, which are all the keys that can be present, hold what was written and not displaced.
    pub fn check_contents(&self, keys: &Keys<K>, numbers: impl Iterator<Item = usize>) -> Result<()> {
        let found = self.read(keys, numbers);
        self.check_len(found.hits as usize)?;
        ensure!(found.strays | self.books.strays == 0, "{STRAY}");
        ensure!(found.sum == self.books.balance, "it lost a write, or returned a wrong previous value");
        Ok(())
    }

    /// Checks that the keys below `size` are present, by the length and by reading one in 16.
    pub fn check_filled(&self, keys: &Keys<K>, size: usize) -> Result<()> {
        self.check_len(size)?;
        check_reads(&self.read(keys, (0..size).step_by(16)), true)
    }

    fn read(&self, keys: &Keys<K>, numbers: impl Iterator<Item = usize>) -> Tally {
        let (mut session, mut found) = (self.map.session(), Tally::default());
        keys.in_batches(numbers, |batch| session.read(batch, &mut found));
        found
    }
}

const STRAY: &str = "a read gave another key's value";

/// Checks reads of keys that were all `present`, or all absent.
pub fn check_reads(tally: &Tally, present: bool) -> Result<()> {
    let expected = if present { tally.reads } else { 0 };
    ensure!(tally.hits == expected, "{} of {} reads found their key, not {expected}", tally.hits, tally.reads);
    ensure!(tally.strays == 0, "{STRAY}");
    Ok(())
}
