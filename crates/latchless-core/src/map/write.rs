//! The writes that are one step of the table, and so wait-free where it is.

use std::hash::{BuildHasher, Hash};
use std::ptr;

use equivalent::Equivalent;
use latchless_reclaim::{Mode, Reclaimer};

use super::HashMapRef;
use crate::OccupiedError;
use crate::raw::{Algorithm, Draft, EntryOf, Reach, Table, View, When};
use crate::retry::Subject;

pub(super) type DraftOf<'g, A, K, V> = Draft<'g, <<A as Algorithm>::Table<K, V> as Table<K, V>>::Header, K, V>;

#[inline(always)]
pub(super) fn subject<A: Algorithm, K, V>(entry: Option<EntryOf<A, K, V>>) -> Option<Subject> {
    entry.map(|entry| entry.as_ptr().addr().get() as Subject)
}

impl<A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer, M: Mode<R>> HashMapRef<'_, A, K, V, S, R, M> {
    /// [`Table::write`]. A draft must have a value, and be unpublished.
    #[inline(always)]
    pub(super) fn write<Q: Equivalent<K> + ?Sized>(
        &self,
        hash: u64,
        key: &Q,
        when: When<EntryOf<A, K, V>>,
        draft: Option<&DraftOf<'_, A, K, V>>,
    ) -> Option<EntryOf<A, K, V>> {
        // SAFETY: this is a pin of the map's domain, and every caller has just filled its draft.
        let found =
            unsafe { self.map.table.write(hash, move |stored| key.equivalent(stored), when, draft, self.guard()) };
        self.guard().note_write();
        self.map.self_writes.report(|| subject::<A, K, V>(found).filter(|_| when.admits(found)));
        found
    }

    #[inline(always)]
    pub(super) fn put(&self, key: K, value: V, when: When<EntryOf<A, K, V>>) -> Option<&V> {
        let hash = self.hash(&key);
        // SAFETY: this is a pin of the map's domain. The slot arrives while the entry is allocated.
        unsafe { self.view().prefetch(hash, Reach::SlotToWrite) };
        let draft = Draft::with_value(key, value, self.guard());
        self.write(hash, draft.key(), when, Some(&draft)).map(|entry| self.pair(entry).1)
    }

    /// Sets the value of `key` only if it has one, and returns that. Otherwise both arguments are dropped.
    #[inline]
    pub fn replace(&self, key: K, value: V) -> Option<&V> {
        self.put(key, value, When::Present)
    }

    /// Drops `key` first: were it to panic once the result was built, Rust would leak the value in that.
    #[inline(always)]
    fn occupied(&self, entry: EntryOf<A, K, V>, key: impl Sized, not_inserted: V) -> OccupiedError<'_, V> {
        drop(key);
        OccupiedError { current: self.pair(entry).1, not_inserted }
    }

    /// Inserts a key that was just seen to be absent. An error has the value that got there first.
    #[inline]
    pub(super) fn add(&self, hash: u64, key: K, value: V) -> Result<&V, OccupiedError<'_, V>> {
        let mut draft = Draft::with_value(key, value, self.guard());
        let found = self.write(hash, draft.key(), When::Absent, Some(&draft));
        match found.zip(draft.take_value()) {
            Some((entry, not_inserted)) => Err(self.occupied(entry, draft, not_inserted)),
            None => Ok(self.pair(draft.entry()).1),
        }
    }

    /// Inserts only if `key` is absent, and returns the inserted value.
    ///
    /// ```
    /// let owners = latchless_ggh::HashMap::new();
    /// let owners = owners.pin();
    /// assert_eq!(owners.try_insert("desk", "ada"), Ok(&"ada"));
    /// let taken = owners.try_insert("desk", "bob").unwrap_err();
    /// assert_eq!((taken.current, taken.not_inserted), (&"ada", "bob"));
    /// ```
    ///
    /// # Errors
    ///
    /// If the key is present: the error has its value, and gives `value` back.
    #[inline]
    pub fn try_insert(&self, key: K, value: V) -> Result<&V, OccupiedError<'_, V>> {
        let hash = self.hash(&key);
        match self.find(hash, &key) {
            Some(entry) => Err(self.occupied(entry, key, value)),
            None => self.add(hash, key, value),
        }
    }

    /// Inserts `f()` only if `key` is absent, and returns the inserted value.
    ///
    /// Racing callers may each run `f`. One of them wins, and the others' values are dropped.
    ///
    /// # Errors
    ///
    /// If the key is present: the error is its value.
    #[inline]
    pub fn try_insert_with<F: FnOnce() -> V>(&self, key: K, f: F) -> Result<&V, &V> {
        let hash = self.hash(&key);
        match self.find(hash, &key) {
            Some(entry) => Err(self.pair(entry).1),
            None => self.add(hash, key, f()).map_err(|occupied| occupied.current),
        }
    }

    /// The value of `key`, which is `value` if the key was absent.
    #[doc(alias = "or_insert")]
    #[inline]
    pub fn get_or_insert(&self, key: K, value: V) -> &V {
        self.get_or_insert_with(key, || value)
    }

    /// The value of `key`, which is `f()` if the key was absent. Racing callers all get the same value.
    #[doc(alias("or_insert_with", "or_default"))]
    #[inline]
    pub fn get_or_insert_with<F: FnOnce() -> V>(&self, key: K, f: F) -> &V {
        self.try_insert_with(key, f).unwrap_or_else(|current| current)
    }

    /// As [`get_or_insert_with`](Self::get_or_insert_with), with a closure that can fail.
    ///
    /// # Errors
    ///
    /// If it does. Nothing is inserted.
    #[doc(alias = "or_try_insert_with")]
    #[inline]
    pub fn get_or_try_insert_with<F: FnOnce() -> Result<V, E>, E>(&self, key: K, f: F) -> Result<&V, E> {
        let hash = self.hash(&key);
        if let Some(entry) = self.find(hash, &key) {
            return Ok(self.pair(entry).1);
        }
        match f() {
            Ok(value) => Ok(self.add(hash, key, value).unwrap_or_else(|occupied| occupied.current)),
            Err(error) => {
                // As in `occupied`.
                drop(key);
                Err(error)
            }
        }
    }

    /// Removes the very entry that `value` is in, and tells whether it did. If `key` has
    /// been written since `value` was read, even with an equal value, nothing is removed.
    ///
    /// ```
    /// let sessions = latchless_ggh::HashMap::from([("ada", 1)]);
    /// let sessions = sessions.pin();
    /// let expired = sessions.get("ada").unwrap();
    /// sessions.insert("ada", 1);
    /// assert!(!sessions.remove_same("ada", expired));
    /// assert!(sessions.remove_same("ada", sessions.get("ada").unwrap()));
    /// ```
    #[inline]
    pub fn remove_same<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q, value: &V) -> bool {
        let hash = self.hash(key);
        // While `value` is borrowed its entry is not freed, so no other can have its address.
        let same = self.find(hash, key).filter(|&entry| ptr::eq(self.pair(entry).1, value));
        same.is_some_and(|entry| self.write(hash, key, When::Is(entry), None) == same)
    }

    /// Removes `key`, and returns the stored key and its value.
    #[inline]
    pub fn remove_entry<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<(&K, &V)> {
        self.write(self.hash(key), key, When::Present, None).map(|entry| self.pair(entry))
    }
}
