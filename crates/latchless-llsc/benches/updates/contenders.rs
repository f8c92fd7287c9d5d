//! The ways to share an object, each doing the same update.

use std::sync::{Arc, Mutex};

use arc_swap::ArcSwap;
use crossbeam_utils::CachePadded;
use crossbeam_utils::atomic::AtomicCell;
use latchless_llsc::{Backoff, LargeObjects, Objects};

/// `W` groups of `K` words.
pub type Value<const K: usize, const W: usize> = [[u64; K]; W];

fn change<const K: usize>(group: &mut [u64; K]) {
    group[0] += 1;
    group[K - 1] += 3;
}

fn changed<const K: usize, const W: usize>(mut value: Value<K, W>, group: usize) -> Value<K, W> {
    change(&mut value[group]);
    value
}

/// Some shared objects.
pub trait Contender<const K: usize, const W: usize>: Sync {
    /// One thread's way to update a group, given the object's index and the group's.
    fn updater(&self) -> impl FnMut(usize, usize);
}

/// Single objects, each on cache lines of its own as ours are.
pub type Each<T> = Vec<CachePadded<T>>;

impl<const K: usize, const W: usize> Contender<K, W> for Each<Mutex<Value<K, W>>> {
    fn updater(&self) -> impl FnMut(usize, usize) {
        |index, group| change(&mut self[index].lock().unwrap()[group])
    }
}

impl<const K: usize, const W: usize> Contender<K, W> for Each<AtomicCell<Value<K, W>>> {
    fn updater(&self) -> impl FnMut(usize, usize) {
        |index, group| assert!(self[index].fetch_update(|value| Some(changed(value, group))).is_ok())
    }
}

impl<const K: usize, const W: usize> Contender<K, W> for Each<ArcSwap<Value<K, W>>> {
    fn updater(&self) -> impl FnMut(usize, usize) {
        |index, group| {
            self[index].rcu(|old| {
                // The cheaper way for each size: a small value is changed on the stack, and a
                // large one is copied once, straight into its new allocation.
                if size_of::<Value<K, W>>() <= 256 {
                    return Arc::new(changed(**old, group));
                }
                let mut new = Arc::clone(old);
                change(&mut Arc::make_mut(&mut new)[group]);
                new
            });
        }
    }
}

impl<const K: usize, const W: usize> Contender<K, W> for (Objects<Value<K, W>>, Backoff) {
    fn updater(&self) -> impl FnMut(usize, usize) {
        let mut handle = self.0.join().unwrap().with_backoff(self.1);
        move |index, group| handle.update(index, |value| change(&mut value[group])).unwrap()
    }
}

impl<const K: usize, const W: usize> Contender<K, W> for (LargeObjects<[u64; K], W>, Backoff) {
    fn updater(&self) -> impl FnMut(usize, usize) {
        let mut handle = self.0.join().unwrap().with_backoff(self.1);
        move |index, group| handle.update(index, group, |group, _| change(group)).unwrap()
    }
}
