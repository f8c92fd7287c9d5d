//! The table of lockers as a whole: its size, its room and its end.

use std::marker::PhantomData;
use std::mem;
use std::panic::UnwindSafe;

use latchless_core::TryReserveError;
use latchless_core::raw::{Algorithm, Census, EntryOf, Table, View, ViewOf};
use latchless_ggh::GghOfLocks;
use latchless_reclaim::sync::{AtomicBool, Ordering};
use latchless_reclaim::unwind::{Finally, destroy_all};
use latchless_reclaim::{Domain, Local, Pin, cache};

use super::locker::Locker;
use super::turn::PassedOver;
use crate::lock::Queue;

/// To the table a locker is a key with no value.
type TableOf<K, V> = <GghOfLocks as Algorithm>::Table<Locker<K, V>, ()>;
type Header<K, V> = <TableOf<K, V> as Table<Locker<K, V>, ()>>::Header;
pub(super) type Entry<K, V> = EntryOf<GghOfLocks, Locker<K, V>, ()>;

/// A map, all but its hasher.
pub(crate) struct Index<K, V> {
    table: TableOf<K, V>,
    pub(super) domain: Domain,
    /// Counts the full lockers, where the table's own census counts the vacant ones too.
    pub(super) full: Census,
    pub(super) queue: Queue,
    pub(super) passed_over: PassedOver,
    /// Whether `shrink_to_fit` has found it empty since room was last asked for. It orders nothing.
    gave_up_room: AtomicBool,
    /// It owns keys and values, and is invariant in both.
    contents: PhantomData<(K, V, *mut (K, V))>,
}

// SAFETY: it owns its keys and values, and a table may change threads.
unsafe impl<K: Send, V: Send> Send for Index<K, V> {}
// SAFETY: through a shared map, any thread can read a key or a value, and take one out. The locks order that.
unsafe impl<K: Send + Sync, V: Send + Sync> Sync for Index<K, V> {}

// The contents are on the heap.
impl<K, V> Unpin for Index<K, V> {}
// As with dashmap, no lock is poisoned, and a shared map is not `RefUnwindSafe`.
impl<K: UnwindSafe, V: UnwindSafe> UnwindSafe for Index<K, V> {}

impl<K, V> Index<K, V> {
    pub(crate) const fn new() -> Self {
        Self {
            table: Table::<Locker<K, V>, ()>::EMPTY,
            domain: Domain::new(),
            full: Census::new(),
            queue: Queue::new(),
            passed_over: PassedOver::new(),
            gave_up_room: AtomicBool::new(false),
            contents: PhantomData,
        }
    }

    #[inline(always)]
    pub(super) fn pin(&self) -> Pin<'_> {
        self.domain.pin::<Local>()
    }

    /// The table, which could hold any type, as one of lockers.
    #[inline]
    pub(super) fn table(
        &self,
    ) -> &impl Table<Locker<K, V>, (), Header = Header<K, V>, View = ViewOf<GghOfLocks, Locker<K, V>, ()>> {
        &self.table
    }

    /// The number of keys that have a value.
    pub(crate) fn len(&self) -> usize {
        self.full.count()
    }

    /// The table never gives up its smallest store, which other threads may be about to use. That is not counted
    /// once the user has asked an empty map to give up its room.
    pub(crate) fn capacity(&self) -> usize {
        if self.gave_up_room.load(Ordering::Relaxed) && self.len() == 0 {
            return 0;
        }
        let _pin = self.pin();
        // SAFETY: the pin outlives the view.
        unsafe { View::<Entry<K, V>>::capacity(self.table().view()) }
    }

    /// Makes room for the keys of `original`, which are about to arrive in the order of its scan.
    pub(crate) fn expect(&self, original: &Self) {
        // SAFETY: the pin is of this domain.
        unsafe {
            Table::<Locker<K, V>, ()>::expect(&self.table, original.len(), Some(&original.table), self.pin().guard())
        }
    }

    /// Makes room for `capacity` keys in all. The table will not shrink below that by itself.
    pub(crate) fn reserve(&self, capacity: usize) -> Result<(), TryReserveError> {
        self.gave_up_room.store(false, Ordering::Relaxed);
        // SAFETY: the pin is of this domain.
        self.table().census().reserve(capacity, |capacity| unsafe { self.table().grow(capacity, self.pin().guard()) })
    }

    pub(crate) fn shrink_to_fit(&self) {
        self.table().census().drop_floor();
        // SAFETY: the pin is of this domain.
        unsafe { self.table().shrink(self.pin().guard()) };
        self.gave_up_room.store(self.len() == 0, Ordering::Relaxed);
        self.domain.flush();
    }

    pub(crate) fn into_pairs(mut self) -> Vec<(K, V)> {
        let mut pairs = Vec::with_capacity(self.len());
        self.drain(|key, value| pairs.push((key, value)));
        pairs
    }

    /// Hands over all that the map has, and goes on even if `take` panics.
    fn drain(&mut self, mut take: impl FnMut(K, V)) {
        let table = mem::replace(&mut self.table, Table::<Locker<K, V>, ()>::EMPTY);
        // What a dead map leaves is of no use to the next write.
        let _uncache = Finally::new(cache::clear);
        // SAFETY: access is exclusive. The scan yields each locker once, and the table does not look at them again.
        unsafe {
            destroy_all(View::<Entry<K, V>>::scan(Table::<Locker<K, V>, ()>::view(&table)), |entry: Entry<K, V>| {
                let (key, value) = entry.key().contents();
                entry.destroy();
                if let Some((key, value)) = key.zip(value) {
                    take(key, value);
                }
            });
        }
    }
}

impl<K, V> Drop for Index<K, V> {
    fn drop(&mut self) {
        if self.table().census().count() > 0 {
            self.drain(|_key, _value| {});
        }
    }
}
