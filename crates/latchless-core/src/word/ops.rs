//! An empty [`WordMap`], and the operations on its keys.

use std::cell::{Cell, LazyCell};
use std::hash::BuildHasher;

use super::iter::OwnedPin;
use super::{Word, WordKey, WordMap};
use crate::Cursor;
use crate::raw::{Cleared, Guard, When, WordAlgorithm, WordTable, WordView};
use crate::retry::Rounds;

/// A key is hashed once for each operation, so a hasher that changes its mind cannot make one loop.
#[derive(Clone, Copy)]
pub(super) struct Hashed<B> {
    pub(super) bits: B,
    pub(super) hash: u64,
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word> WordMap<A, K, V> {
    /// An empty map. It allocates nothing until the first insert.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S: BuildHasher> WordMap<A, K, V, S> {
    /// Sets the value of `key`, and returns the one that it had.
    #[inline]
    pub fn insert(&self, key: K, value: V) -> Option<V> {
        self.write(self.hashed(key), When::Always, Some(value.to_word())).map(V::from_word)
    }

    /// The value of `key`.
    #[inline(always)]
    pub fn get(&self, key: &K) -> Option<V> {
        self.read(self.hashed(*key)).map(V::from_word)
    }

    /// Removes `key`, and returns the value that it had.
    #[inline]
    pub fn remove(&self, key: &K) -> Option<V> {
        self.write(self.hashed(*key), When::Present, None).map(V::from_word)
    }

    #[inline(always)]
    pub(super) fn hashed(&self, key: K) -> Hashed<K::Bits> {
        let bits = key.to_key_bits();
        Hashed { bits, hash: self.hash(bits) }
    }

    #[inline(always)]
    fn read(&self, key: Hashed<K::Bits>) -> Option<u64> {
        self.read_under(self.pin().guard(), key)
    }

    /// The guard, here and below, is of this map's domain.
    #[inline(always)]
    fn read_under(&self, _: &Guard<'_>, key: Hashed<K::Bits>) -> Option<u64> {
        // SAFETY: the guard outlives the view.
        unsafe { self.table.0.view().get(key.bits, key.hash) }
    }

    #[inline(always)]
    fn write(&self, key: Hashed<K::Bits>, when: When<u64>, to: Option<u64>) -> Option<u64> {
        self.write_under(self.pin().guard(), key, when, to)
    }

    #[inline(always)]
    pub(super) fn write_under(
        &self,
        guard: &Guard<'_>,
        key: Hashed<K::Bits>,
        when: When<u64>,
        to: Option<u64>,
    ) -> Option<u64> {
        // SAFETY: the guard lasts for the call.
        let found = unsafe { self.table.0.write(key.bits, key.hash, when, to, self.rehash(), guard) };
        self.note_write(guard, key, when.admits(found));
        found
    }

    #[inline(always)]
    fn note_write(&self, guard: &Guard<'_>, key: Hashed<K::Bits>, took_effect: bool) {
        guard.note_write();
        self.self_writes.report(|| took_effect.then(|| key.bits.into()));
    }

    /// `key` and its value.
    #[inline]
    pub fn get_key_value(&self, key: &K) -> Option<(K, V)> {
        self.get(key).map(|value| (*key, value))
    }

    /// Whether `key` is present.
    #[inline]
    pub fn contains_key(&self, key: &K) -> bool {
        self.read(self.hashed(*key)).is_some()
    }

    /// Inserts only if `key` is absent, and returns `value`.
    ///
    /// # Errors
    ///
    /// If the key is present: the error is its value.
    #[inline]
    pub fn try_insert(&self, key: K, value: V) -> Result<V, V> {
        self.write(self.hashed(key), When::Absent, Some(value.to_word())).map(V::from_word).map_or(Ok(value), Err)
    }

    /// Inserts `f()` only if `key` is absent, and returns the inserted value. Racing callers may each run `f`.
    ///
    /// # Errors
    ///
    /// If the key is present: the error is its value.
    #[inline]
    pub fn try_insert_with<F: FnOnce() -> V>(&self, key: K, f: F) -> Result<V, V> {
        self.get(&key).map_or_else(|| self.try_insert(key, f()), Err)
    }

    /// The value of `key`, which is `value` if the key was absent.
    #[inline]
    pub fn get_or_insert(&self, key: K, value: V) -> V {
        self.try_insert(key, value).unwrap_or_else(|current| current)
    }

    /// The value of `key`, which is `f()` if the key was absent. Racing callers all get the same value.
    #[inline]
    pub fn get_or_insert_with<F: FnOnce() -> V>(&self, key: K, f: F) -> V {
        self.try_insert_with(key, f).unwrap_or_else(|current| current)
    }

    /// Sets the value of `key` only if it has one, and returns that.
    #[inline]
    pub fn replace(&self, key: K, value: V) -> Option<V> {
        self.write(self.hashed(key), When::Present, Some(value.to_word())).map(V::from_word)
    }

    /// Removes `key`, and returns it with the value that it had.
    #[inline]
    pub fn remove_entry(&self, key: &K) -> Option<(K, V)> {
        self.remove(key).map(|value| (*key, value))
    }

    /// Sets the value of `key` to `new` if it is `current`, and returns `current`.
    ///
    /// Values are compared by their bits, so a NaN equals itself, and `0.0` is not `-0.0`.
    ///
    /// ```
    /// let versions = latchless_ggh::WordMap::from([('a', 1)]);
    /// assert_eq!(versions.compare_exchange('a', 1, 2), Ok(1));
    /// assert_eq!(versions.compare_exchange('a', 1, 3), Err(Some(2)));
    /// assert_eq!(versions.compare_exchange('b', 1, 3), Err(None));
    /// ```
    ///
    /// # Errors
    ///
    /// If the key has another value, or none: the error is what it has.
    #[inline]
    pub fn compare_exchange(&self, key: K, current: V, new: V) -> Result<V, Option<V>> {
        let expected = current.to_word();
        match self.write(self.hashed(key), When::Is(expected), Some(new.to_word())) {
            Some(found) if found == expected => Ok(current),
            found => Err(found.map(V::from_word)),
        }
    }

    /// Writes what `decide` makes of the value, unless it gives `None`, trying again
    /// until the value was unchanged. Returns what it saw last, and what it answered.
    #[inline(always)]
    fn decide(
        &self,
        guard: &Guard<'_>,
        key: Hashed<K::Bits>,
        mut seen: Option<u64>,
        mut decide: impl FnMut(Option<V>) -> Option<Option<V>>,
    ) -> (Option<V>, Option<Option<V>>) {
        let mut rounds = Rounds::default();
        loop {
            let value = seen.map(V::from_word);
            let (answer, regardless) = self.self_writes.round(&mut rounds, Some(key.bits.into()), || decide(value));
            let Some(to) = answer else { return (value, None) };
            let when = if regardless { When::Always } else { When::unchanged(seen) };
            seen = self.write_under(guard, key, when, to.map(V::to_word));
            if when.admits(seen) {
                return (value, answer);
            }
        }
    }

    /// Atomically replaces the value of `key` with `update(&value)`, and returns the new one.
    /// An absent key stays absent.
    ///
    /// If another write gets in between, `update` is called again with the newer
    /// value, so it should have no other effects. It may use the map. If it keeps
    /// writing this very key itself, its result is in the end applied on top of that write.
    /// While it runs, the parts of the table that are replaced are not freed.
    #[inline]
    pub fn update<F: Fn(&V) -> V>(&self, key: K, update: F) -> Option<V> {
        let key = self.hashed(key);
        self.update_under(self.pin().guard(), key, update)
    }

    #[inline(always)]
    pub(super) fn update_under(&self, guard: &Guard<'_>, key: Hashed<K::Bits>, update: impl Fn(&V) -> V) -> Option<V> {
        let offer = Cell::new(None);
        let first = |seen| {
            let new = update(&V::from_word(seen));
            offer.set(Some((seen, new)));
            new.to_word()
        };
        // SAFETY: the guard lasts for the call.
        let found = unsafe { self.table.0.try_update(key.bits, key.hash, first, self.rehash(), guard) };
        let written = offer.get().filter(|&(seen, _)| found == Some(seen)).map(|(_, new)| new);
        self.note_write(guard, key, written.is_some());
        written.or_else(|| self.update_again(guard, key, found?, update))
    }

    /// The rest of an update whose first try has ended with the key at `seen`.
    #[inline(never)]
    fn update_again(&self, guard: &Guard<'_>, key: Hashed<K::Bits>, seen: u64, update: impl Fn(&V) -> V) -> Option<V> {
        self.decide(guard, key, Some(seen), |value| value.map(|value| Some(update(&value)))).1.flatten()
    }

    /// As [`update`](Self::update), but an absent key gets `value`.
    #[inline]
    pub fn update_or_insert<F: Fn(&V) -> V>(&self, key: K, update: F, value: V) -> V {
        self.upsert(key, update, || value)
    }

    /// As [`update`](Self::update), but an absent key gets `f()`.
    #[inline]
    pub fn update_or_insert_with<U: Fn(&V) -> V, F: FnOnce() -> V>(&self, key: K, update: U, f: F) -> V {
        let initial = LazyCell::new(f);
        self.upsert(key, update, || *initial)
    }

    #[inline(always)]
    fn upsert(&self, key: K, update: impl Fn(&V) -> V, initial: impl Fn() -> V) -> V {
        let (key, pin) = (self.hashed(key), self.pin());
        self.update_under(pin.guard(), key, &update).unwrap_or_else(|| {
            let next = |seen: Option<V>| Some(Some(seen.as_ref().map_or_else(&initial, &update)));
            self.decide(pin.guard(), key, None, next).1.flatten().expect("the closure always inserts")
        })
    }

    /// Removes `key` if `should_remove` accepts its value, atomically. Returns the
    /// removed value, or `None` if the key is absent.
    ///
    /// `should_remove` may be called more than once, as in [`update`](Self::update).
    ///
    /// # Errors
    ///
    /// If it refuses: the error is the value that stays.
    pub fn remove_if<F: FnMut(&K, &V) -> bool>(&self, key: &K, mut should_remove: F) -> Result<Option<V>, V> {
        let (hashed, pin) = (self.hashed(*key), self.pin());
        let seen = self.read_under(pin.guard(), hashed);
        match self.decide(pin.guard(), hashed, seen, |value| should_remove(key, &value?).then_some(None)) {
            (Some(stays), None) => Err(stays),
            (removed, _) => Ok(removed),
        }
    }

    /// Removes the entries for which `keep` is false.
    ///
    /// Each removal is atomic, and the whole is not: `keep` sees the entries that
    /// [`iter`](Self::iter) would, and is asked again about one that changes under it.
    pub fn retain<F: FnMut(&K, &V) -> bool>(&self, mut keep: F) {
        // An owned pin leaves the quickest slot to the pins of the caller's closure.
        let pin: OwnedPin<'_> = self.domain.pin();
        // SAFETY: the pin outlives the scan.
        for (key, value) in unsafe { self.table.0.view().scan_from(self.table.0.census().start()) } {
            self.ask(pin.guard(), K::from_key_bits(key), value, &mut keep);
        }
        drop(pin);
        // That pin has held back the tables that were replaced meanwhile.
        self.pin().guard().note_write();
    }

    /// One step of a [`retain`](Self::retain), as [`HashMap::retain_some`](crate::HashMap::retain_some).
    ///
    /// ```
    /// use latchless_ggh::{Cursor, WordMap};
    ///
    /// let (hits, mut cursor) = (WordMap::from([(80_u16, 0_u32), (443, 7)]), Cursor::default());
    /// while !hits.retain_some(&mut cursor, 100, |_, &count| count > 0) {}
    /// assert_eq!(hits.len(), 1);
    /// ```
    pub fn retain_some<F: FnMut(&K, &V) -> bool>(&self, cursor: &mut Cursor, n: usize, mut keep: F) -> bool {
        let pin = self.pin();
        cursor.step(
            n,
            // SAFETY: each view is used under this pin.
            |cursor, visit| unsafe { self.table.0.view().visit_stretch(cursor, self.rehash(), visit) },
            |(key, value)| self.ask(pin.guard(), K::from_key_bits(key), value, &mut keep),
        )
    }

    /// Removes a key that a scan has met with the value `seen`, unless `keep` accepts that or what has taken its place.
    #[inline(always)]
    fn ask(&self, guard: &Guard<'_>, key: K, seen: u64, mut keep: impl FnMut(&K, &V) -> bool) {
        if !keep(&key, &V::from_word(seen)) {
            let hashed = self.hashed(key);
            let newer = self.write_under(guard, hashed, When::Is(seen), None).filter(|&found| found != seen);
            self.decide(guard, hashed, newer, |value| (!keep(&key, &value?)).then_some(None));
        }
    }

    /// Removes all entries, one by one. A key that is inserted meanwhile may stay.
    pub fn clear(&self) {
        let removed = |key: K::Bits| self.self_writes.report(|| Some(key.into()));
        // SAFETY: each pin lasts for its call.
        if !Cleared::by_parts(|from| unsafe {
            self.table.0.clear_from(from, &removed, self.rehash(), self.pin().guard())
        }) {
            self.keys().for_each(|key| _ = self.remove(&key));
        }
        // As in `retain`.
        self.pin().guard().note_write();
    }
}
