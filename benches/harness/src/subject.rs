//! The timed loops. They are compiled for each map, and called through a pointer once a batch.

use crate::keys::Key;
use crate::map::{Handle, Map};

/// One operation on one key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// Reads the value.
    Get,
    /// Sets the value.
    Insert,
    /// Removes the key.
    Remove,
    /// Sets the value if the key is present.
    Update,
}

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
    fn next_value<K: Key>(&mut self, key: &K) -> u64 {
        self.serial += 1;
        self.serial << 8 | key.first_value()
    }

    #[inline(always)]
    fn wrote(&mut self, before: Option<u64>, after: Option<u64>) {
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

/// A [`Map`] of any type.
pub trait Subject<K>: Sync {
    fn session(&self) -> Box<dyn Session<K> + '_>;
    fn load(&mut self, keys: &[K]);
    fn count(&self) -> usize;
    fn keys(&self) -> Option<Vec<K>>;
}

/// A [`Handle`] of any type.
pub trait Session<K> {
    /// Does `ops[i]` to `keys[i]`, for each `i`.
    fn run(&mut self, ops: &[Op], keys: &[K], tally: &mut Tally);
    fn read(&mut self, keys: &[K], tally: &mut Tally);
}

impl<M: Map> Subject<M::Key> for M {
    fn session(&self) -> Box<dyn Session<M::Key> + '_> {
        Box::new(Loops(self.handle()))
    }

    fn load(&mut self, keys: &[M::Key]) {
        self.fill(keys);
    }

    fn count(&self) -> usize {
        self.entries()
    }

    fn keys(&self) -> Option<Vec<M::Key>> {
        self.order()
    }
}

/// Aligned, so that two threads' handles never share a cache line.
#[repr(align(128))]
struct Loops<H>(H);

impl<K: Key, H: Handle<K>> Session<K> for Loops<H> {
    fn run(&mut self, ops: &[Op], keys: &[K], total: &mut Tally) {
        // A copy can stay in registers.
        let mut tally = *total;
        for (op, key) in ops.iter().zip(keys) {
            match op {
                Op::Get => tally.read(key, self.0.get(key)),
                Op::Insert => {
                    let value = tally.next_value(key);
                    tally.wrote(self.0.insert(key, value), Some(value));
                }
                Op::Remove => tally.wrote(self.0.remove(key), None),
                Op::Update => {
                    let value = tally.next_value(key);
                    let before = self.0.update(key, value);
                    tally.wrote(before, before.and(Some(value)));
                }
            }
        }
        *total = tally;
    }

    fn read(&mut self, keys: &[K], total: &mut Tally) {
        let mut tally = *total;
        self.0.get_all(keys, &mut tally);
        *total = tally;
    }
}
