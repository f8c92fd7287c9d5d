//! Visiting every locker.

use std::marker::PhantomData;
use std::time::{Duration, Instant};

use latchless_core::raw::{ScanOf, Table, View};
use latchless_ggh::GghOfLocks;
use latchless_reclaim::{Owned, Pin, Reservations};

use super::index::Entry;
use super::locker::Locker;
use super::place::Place;
use super::{Held, Index};
use crate::lock::{Access, Patience, Shared, Site, at_once};
use crate::try_result::TryResult;

/// How many milliseconds each attempt of [`Index::read_all`] waits for one key.
const PATIENCE: [u64; 4] = [1, 4, 16, 64];

/// The lockers of a map. It meets each key that is present throughout, and no key twice.
pub(crate) struct Scan<'a, K, V> {
    index: &'a Index<K, V>,
    entries: ScanOf<GghOfLocks, Locker<K, V>, ()>,
    site: Site,
    _pin: Pin<'a, Reservations, Owned>,
}

// SAFETY: it stands for a reference to the map. A table's scan and an owned pin may change threads.
unsafe impl<K: Send + Sync, V: Send + Sync> Send for Scan<'_, K, V> {}
// SAFETY: a shared reference gives only the map, which is `Sync` under these bounds.
unsafe impl<K: Send + Sync, V: Send + Sync> Sync for Scan<'_, K, V> {}

/// A locker that a scan has met, and protects for `'scan`.
pub(crate) struct Met<'scan, 'a, K, V> {
    place: Place<'a, K, V>,
    scan: PhantomData<&'scan ()>,
}

impl<'a, K, V> Met<'_, 'a, K, V> {
    /// Waits for its lock. `None` if the key has been removed.
    #[inline]
    pub(crate) fn lock<A: Access>(&self) -> Option<Held<'a, K, V, A>> {
        // SAFETY: the scan's pin protects it.
        unsafe { self.place.lock_quickly() }.or_else(|| self.wait(Patience::Block).try_unwrap())
    }

    #[inline(never)]
    fn wait<A: Access>(&self, patience: Patience) -> TryResult<Held<'a, K, V, A>> {
        // SAFETY: the scan's pin protects it, and the future ends here.
        at_once(unsafe { self.place.lock(patience) })
    }
}

impl<'a, K, V> Scan<'a, K, V> {
    /// A scan of the same map, from the start.
    pub(crate) fn restart(&self) -> Self {
        self.index.scan(self.site)
    }

    fn next_place(&mut self) -> Option<Place<'a, K, V>> {
        self.entries.next().map(|entry| Place { index: self.index, entry, site: self.site })
    }

    /// The lockers that are left.
    pub(crate) fn rest(&mut self) -> impl Iterator<Item = Met<'_, 'a, K, V>> {
        std::iter::from_fn(|| self.next_place()).map(|place| Met { place, scan: PhantomData })
    }

    /// Locks the next key.
    #[inline]
    pub(crate) fn lock_next<A: Access>(&mut self) -> Option<Held<'a, K, V, A>> {
        self.rest().find_map(|met| met.lock())
    }
}

impl<K, V> Index<K, V> {
    pub(crate) fn scan(&self, site: Site) -> Scan<'_, K, V> {
        let pin = self.domain.pin();
        // SAFETY: the scan keeps the pin.
        let entries = unsafe { View::<Entry<K, V>>::scan_from(self.table().view(), self.table().census().start()) };
        Scan { index: self, entries, site, _pin: pin }
    }

    /// Locks each key in its turn.
    pub(crate) fn lock_each<A: Access>(&self, site: Site) -> impl Iterator<Item = Held<'_, K, V, A>> {
        let mut scan = self.scan(site);
        std::iter::from_fn(move || scan.lock_next())
    }

    /// The keys and values, with no locks.
    ///
    /// # Safety
    ///
    /// Nothing writes to the map while it is borrowed.
    pub(crate) unsafe fn peek_each(&self) -> impl Iterator<Item = (&K, &V)> {
        let mut scan = self.scan(Site::of_caller());
        // SAFETY: with no writes, no locker changes or leaves the table.
        std::iter::from_fn(move || scan.rest().find_map(|met| unsafe { met.place.locker().peek() }))
    }

    /// Locks every key at once, unless other guards keep getting in the way.
    ///
    /// It never waits long for one while it has others: the holder of that one may be waiting for them.
    #[cfg_attr(not(feature = "serde"), expect(dead_code))]
    pub(crate) fn read_all(&self, site: Site) -> Option<Vec<Held<'_, K, V, Shared>>> {
        PATIENCE.map(Duration::from_millis).into_iter().find_map(|patience| {
            let mut all = Vec::with_capacity(self.len());
            for met in self.scan(site).rest() {
                // SAFETY: the scan's pin protects it.
                let quickly = unsafe { met.place.lock_quickly() }.map(TryResult::Present);
                match quickly.unwrap_or_else(|| met.wait(Patience::BlockUntil(Instant::now() + patience))) {
                    TryResult::Present(held) => all.push(held),
                    TryResult::Absent => {}
                    TryResult::Locked => {
                        drop(all);
                        met.lock::<Shared>();
                        return None;
                    }
                }
            }
            Some(all)
        })
    }
}
