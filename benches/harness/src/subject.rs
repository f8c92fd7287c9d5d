//! The timed loops. They are compiled for each map, and called through a pointer once a batch.

use crate::keys::Key;
use crate::map::{Handle, Map, Setup};
use crate::tally::Tally;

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

/// Makes an empty map.
pub type Make<K> = fn(Setup) -> Box<dyn Subject<K>>;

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
