//! What a map must offer to have its batched writes raced.

use crate::map::{Map, Shared};
use crate::subject::{Make, Op, Session, Subject};
use crate::tally::Tally;

/// A map that takes many writes in one call.
pub trait Batches: Shared<Key = u64> {
    /// Sets each key's value, and returns how many keys were new.
    fn insert_all(&self, pairs: impl Iterator<Item = (u64, u64)>) -> usize;
    /// Applies `update` to the value of each key that is present, and returns how many were.
    fn update_all(&self, keys: &[u64], update: impl Fn(&u64) -> u64) -> usize;
}

/// Makes a [`Batched`] map, which only the workloads of batches can use.
pub struct MakeBatched(pub Make<u64>);

/// A map to which a run of operations goes in one call. They must be all inserts or all updates.
pub struct Batched<M>(pub M);

impl<M: Batches> Subject<u64> for Batched<M> {
    fn session(&self) -> Box<dyn Session<u64> + '_> {
        Box::new(self)
    }

    fn load(&mut self, keys: &[u64]) {
        self.0.fill(keys);
    }

    fn count(&self) -> usize {
        self.0.entries()
    }

    fn keys(&self) -> Option<Vec<u64>> {
        self.0.order()
    }
}

impl<M: Batches> Session<u64> for &Batched<M> {
    /// A batch returns no values, so only the count of entries is kept.
    fn run(&mut self, ops: &[Op], keys: &[u64], total: &mut Tally) {
        let mut tally = *total;
        let growth = match ops[0] {
            Op::Insert => self.0.insert_all(keys.iter().map(|key| (*key, tally.next_value(key)))) as i64,
            // The lowest byte is the key's tag. A key that is missing counts as lost.
            Op::Update => self.0.update_all(keys, |old| old + (1 << 8)) as i64 - keys.len() as i64,
            Op::Get | Op::Remove => unreachable!("only writes are batched"),
        };
        tally.growth += growth;
        *total = tally;
    }

    fn read(&mut self, keys: &[u64], tally: &mut Tally) {
        self.0.get_all(keys, tally);
    }
}
