//! One thread's handle on a [`CountedWordMap`]: the paper's process.

use std::cell::LazyCell;
use std::convert::Infallible;
use std::fmt;
use std::hash::BuildHasher;
use std::iter::FusedIterator;

use latchless_core::raw::{Rounds, When, WordView, hash_mixed_word};
use latchless_core::{TryReserveError, Word, WordState};
use latchless_open::{Decision, Id, Intent, Reader, Scrambled, Store, Trigger};
use latchless_reclaim::sync::Ordering;

use super::CountedWordMap;
use super::migrate::new_size;
use super::tables::Held;
use crate::word_slots::WordSlots;

/// A key's bits, and their hash.
#[derive(Clone, Copy)]
struct Address {
    key: u64,
    hash: u64,
}

/// A handle on a [`CountedWordMap`]. Its methods are those of [`WordMap`](crate::WordMap).
///
/// They take `&mut self` because a handle is in one table at a time. An idle
/// handle keeps the last table that it used allocated.
pub struct Access<'map, K, V, S = WordState> {
    map: &'map CountedWordMap<K, V, S>,
    /// `None` only while it is being exchanged.
    held: Option<Held>,
}

impl<'map, K, V, S> Access<'map, K, V, S> {
    pub(super) fn new(map: &'map CountedWordMap<K, V, S>) -> Self {
        Self { map, held: Some(map.tables.get_access()) }
    }

    /// The map that this is a handle on.
    pub fn map(&self) -> &'map CountedWordMap<K, V, S> {
        self.map
    }

    /// Moves on to the current table, if that is another: the first half of `refresh`.
    #[inline(always)]
    fn current(&mut self) -> &Held {
        let tables = &self.map.tables;
        if let Some(old) = self.held.take_if(|held| !tables.is_current(held)) {
            tables.release_access(old);
        }
        self.held.get_or_insert_with(|| tables.get_access())
    }

    /// The current table, protected until the handle is next used.
    #[inline(always)]
    fn view(&mut self) -> Reader<WordSlots> {
        let map = self.map;
        // SAFETY: callers are done with the view before they let go of `self`.
        unsafe { Reader::of(map.tables.store(self.current()), map.seed.get()) }
    }
}

impl<K: Word + Eq, V: Word, S: BuildHasher> CountedWordMap<K, V, S> {
    /// Returns when the held table has been replaced. `lines` sizes its successor, if it has none yet.
    /// That is `dense` unless it is only reserved.
    #[cold]
    fn replace_table(&self, held: &Held, lines: impl FnOnce() -> usize, dense: bool) -> Result<(), TryReserveError> {
        if !self.tables.has_next(held) {
            self.tables.new_table(held, lines(), dense)?;
        }
        let rehash = |key| hash_mixed_word(&self.hasher, key);
        // The seed is read for each key, since the first may arrive while the migration is under way.
        self.tables.migrate(held, |migration| migration.move_contents(|| self.seed.get(), &rehash));
        Ok(())
    }

    fn resize(&self, held: &Held, trigger: Trigger) {
        let lines = || new_size(self.tables.store(held), trigger, self.census.floor());
        self.replace_table(held, lines, true).unwrap_or_else(|error| error.raise());
    }
}

impl<K: Word + Eq, V: Word, S: BuildHasher> Access<'_, K, V, S> {
    #[inline(always)]
    fn address(&self, key: K) -> Address {
        let key = key.to_word();
        Address { key, hash: hash_mixed_word(&self.map.hasher, key) }
    }

    #[inline(always)]
    fn read(&mut self, address: Address) -> Option<u64> {
        // SAFETY: the handle is not used again during the call.
        unsafe { self.view().get(address.key, address.hash) }
    }

    /// `delete`, `insert` and `assign` as in [`table::write`](crate::table::write), but with the paper's own `refresh`.
    #[inline(always)]
    fn write(&mut self, Address { key, hash }: Address, when: When<u64>, to: Option<V>) -> Option<u64> {
        let (map, to) = (self.map, to.map(V::to_word));
        let intent = Intent::of(&when, to.is_some());
        let seed = match map.seed.get() {
            0 if intent == Intent::Find => return None,
            0 => map.seed.derive::<Scrambled>(key, hash),
            seed => seed,
        };
        let place = Scrambled::place(key, hash, seed);
        loop {
            let held = self.current();
            let store = map.tables.store(held);
            if when != When::Absent {
                store.prefetch_to_write(place);
            }
            let slot = store.probe(place, intent);
            let decision = Decision::of_word(slot.and_then(|slot| slot.read()), when, to);
            if decision.writes {
                let Some(slot) = slot.filter(|slot| !slot.is_frozen()) else {
                    map.resize(held, Trigger::Blocked);
                    continue;
                };
                let arrival = decision.arrival(&map.census);
                // SAFETY: the slot is the key's or `null`, and not `old`. A word can always be kept in it.
                if !unsafe { slot.exchange(place.id, to) } {
                    continue;
                }
                decision.count(&map.census, arrival);
                if let Some(trigger) = store.count(slot, to.is_some()).then(|| store.due(map.census.floor())).flatten()
                {
                    map.resize(held, trigger);
                    self.current();
                }
            }
            map.self_writes.report(|| when.admits(decision.found).then(|| key.into()));
            return decision.found;
        }
    }

    /// Writes what `decide` makes of the value, unless it gives an error, trying again until the value was unchanged.
    /// Returns the values before and after.
    #[inline(always)]
    fn decide<E>(
        &mut self,
        key: K,
        mut decide: impl FnMut(Option<V>) -> Result<Option<V>, E>,
    ) -> Result<[Option<V>; 2], E> {
        let address = self.address(key);
        let (mut seen, mut rounds) = (self.read(address), Rounds::default());
        loop {
            let before = seen.map(V::from_word);
            let (after, regardless) =
                self.map.self_writes.round(&mut rounds, Some(address.key.into()), || decide(before));
            let (after, when) = (after?, if regardless { When::Always } else { When::unchanged(seen) });
            seen = self.write(address, when, after);
            if when.admits(seen) {
                return Ok([before, after]);
            }
        }
    }

    /// The value of `key`.
    #[inline]
    pub fn get(&mut self, key: &K) -> Option<V> {
        self.read(self.address(*key)).map(V::from_word)
    }

    /// Whether `key` is present.
    #[inline]
    pub fn contains_key(&mut self, key: &K) -> bool {
        self.get(key).is_some()
    }

    /// Sets the value of `key`, and returns the one that it had.
    #[inline]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        self.write(self.address(key), When::Always, Some(value)).map(V::from_word)
    }

    /// Inserts only if `key` is absent, and returns `value`.
    ///
    /// # Errors
    ///
    /// If the key is present: the error is its value.
    #[inline]
    pub fn try_insert(&mut self, key: K, value: V) -> Result<V, V> {
        self.write(self.address(key), When::Absent, Some(value)).map(V::from_word).map_or(Ok(value), Err)
    }

    /// Sets the value of `key` only if it has one, and returns that.
    #[inline]
    pub fn replace(&mut self, key: K, value: V) -> Option<V> {
        self.write(self.address(key), When::Present, Some(value)).map(V::from_word)
    }

    /// Removes `key`, and returns the value that it had.
    #[inline]
    pub fn remove(&mut self, key: &K) -> Option<V> {
        self.write(self.address(*key), When::Present, None).map(V::from_word)
    }

    /// Sets the value of `key` to `new` if its bits are those of `current`, and returns `current`.
    ///
    /// # Errors
    ///
    /// If the key has another value, or none: the error is what it has.
    #[inline]
    pub fn compare_exchange(&mut self, key: K, current: V, new: V) -> Result<V, Option<V>> {
        let when = When::Is(current.to_word());
        let found = self.write(self.address(key), when, Some(new));
        if when.admits(found) { Ok(current) } else { Err(found.map(V::from_word)) }
    }

    /// Atomically replaces the value of `key` with `update(&value)`, and returns the new one.
    /// An absent key stays absent. `update` is called again whenever another handle's write gets in between.
    /// If it keeps writing this very key itself, its result is in the end applied on top of that write.
    #[inline]
    pub fn update<F: Fn(&V) -> V>(&mut self, key: K, update: F) -> Option<V> {
        self.decide(key, |value| value.map(|value| Some(update(&value))).ok_or(())).ok()?[1]
    }

    /// As [`update`](Self::update), but an absent key gets `value`.
    #[inline]
    pub fn update_or_insert<F: Fn(&V) -> V>(&mut self, key: K, update: F, value: V) -> V {
        self.upsert(key, update, || value)
    }

    /// As [`update`](Self::update), but an absent key gets `f()`.
    #[inline]
    pub fn update_or_insert_with<U: Fn(&V) -> V, F: FnOnce() -> V>(&mut self, key: K, update: U, f: F) -> V {
        let initial = LazyCell::new(f);
        self.upsert(key, update, || *initial)
    }

    #[inline(always)]
    fn upsert(&mut self, key: K, update: impl Fn(&V) -> V, initial: impl Fn() -> V) -> V {
        let updated = |seen: Option<V>| Ok::<_, Infallible>(Some(seen.as_ref().map_or_else(&initial, &update)));
        let Ok([_, after]) = self.decide(key, updated);
        after.expect("the closure always inserts")
    }

    /// Removes `key` if `should_remove` accepts its value, atomically. Returns the
    /// removed value, or `None` if the key is absent.
    ///
    /// # Errors
    ///
    /// If it refuses: the error is the value that stays.
    pub fn remove_if<F: FnMut(&K, &V) -> bool>(&mut self, key: &K, mut should_remove: F) -> Result<Option<V>, V> {
        let removed = self.decide(*key, |value| value.filter(|value| !should_remove(key, value)).map_or(Ok(None), Err));
        removed.map(|[before, _]| before)
    }

    /// The entries, in no particular order. A key that is present throughout is yielded exactly once, and no key twice.
    pub fn iter(&mut self) -> impl FusedIterator<Item = (K, V)> {
        let start = self.map.census.start();
        // SAFETY: the result keeps the borrow of the handle.
        unsafe { self.view().scan_from(start) }.map(|(key, value)| (K::from_word(key), V::from_word(value))).fuse()
    }

    /// Removes the entries for which `keep` is false, each atomically. It makes a list of the keys first.
    pub fn retain<F: FnMut(&K, &V) -> bool>(&mut self, mut keep: F) {
        for key in self.keys().collect::<Vec<_>>() {
            // An entry that stays is no error here.
            let _ = self.remove_if(&key, |key, value| !keep(key, value));
        }
    }

    /// Removes all entries, one by one. A key that is inserted meanwhile may stay.
    pub fn clear(&mut self) {
        self.retain(|_, _| false);
    }

    /// About how many entries the table holds before it grows.
    pub fn capacity(&mut self) -> usize {
        // SAFETY: the handle is not used again during the call.
        unsafe { self.view().capacity() }
    }

    /// Makes room for about `additional` more entries. The table will not shrink below that by itself.
    ///
    /// # Panics
    ///
    /// If no table can be that large.
    pub fn reserve(&mut self, additional: usize) {
        self.try_reserve(additional).unwrap_or_else(|error| error.raise());
    }

    /// As [`reserve`](Self::reserve).
    ///
    /// # Errors
    ///
    /// If no table can be that large, or there is no memory for it. The map is as it was.
    pub fn try_reserve(&mut self, additional: usize) -> Result<(), TryReserveError> {
        let map = self.map;
        map.census.reserve(map.len().saturating_add(additional), |capacity| {
            let lines = Store::<WordSlots>::lines_for(capacity)?;
            loop {
                let held = self.current();
                if map.tables.store(held).lines() >= lines {
                    return Ok(());
                }
                map.replace_table(held, || lines, false)?;
            }
        })
    }

    /// Shrinks the table to what its entries need, and forgets any capacity that was asked for.
    pub fn shrink_to_fit(&mut self) {
        let (map, held) = (self.map, self.current());
        map.census.drop_floor();
        if map.tables.store(held).can_shrink(map.census.floor()) {
            map.resize(held, Trigger::Fit);
            self.current();
        }
    }
}

impl<K, V, S> Drop for Access<'_, K, V, S> {
    fn drop(&mut self) {
        if let Some(held) = self.held.take() {
            self.map.tables.release_access(held);
        }
        // Pairs with the exchange in `CountedWordMap::access`.
        self.map.handles.fetch_sub(1, Ordering::Release);
    }
}

impl<K, V, S> fmt::Debug for Access<'_, K, V, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Access").finish_non_exhaustive()
    }
}
