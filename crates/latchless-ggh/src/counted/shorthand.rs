//! The methods and traits of a handle that are made of its other methods.

use std::hash::BuildHasher;
use std::iter::FusedIterator;

use latchless_core::Word;

use super::Access;

impl<K: Word + Eq, V: Word, S: BuildHasher> Access<'_, K, V, S> {
    /// The number of entries. Exact when no write is under way, and close otherwise.
    pub fn len(&self) -> usize {
        self.map().len()
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.map().is_empty()
    }

    /// `key` and its value.
    #[inline]
    pub fn get_key_value(&mut self, key: &K) -> Option<(K, V)> {
        self.get(key).map(|value| (*key, value))
    }

    /// Inserts `f()` only if `key` is absent, and returns the inserted value. Racing callers may each run `f`.
    ///
    /// # Errors
    ///
    /// If the key is present: the error is its value.
    #[inline]
    pub fn try_insert_with<F: FnOnce() -> V>(&mut self, key: K, f: F) -> Result<V, V> {
        self.get(&key).map_or_else(|| self.try_insert(key, f()), Err)
    }

    /// The value of `key`, which is `value` if the key was absent.
    #[inline]
    pub fn get_or_insert(&mut self, key: K, value: V) -> V {
        self.try_insert(key, value).unwrap_or_else(|current| current)
    }

    /// The value of `key`, which is `f()` if the key was absent. Racing callers all get the same value.
    #[inline]
    pub fn get_or_insert_with<F: FnOnce() -> V>(&mut self, key: K, f: F) -> V {
        self.try_insert_with(key, f).unwrap_or_else(|current| current)
    }

    /// Removes `key`, and returns it with the value that it had.
    #[inline]
    pub fn remove_entry(&mut self, key: &K) -> Option<(K, V)> {
        self.remove(key).map(|value| (*key, value))
    }

    /// The keys, as [`iter`](Self::iter) gives them.
    pub fn keys(&mut self) -> impl FusedIterator<Item = K> {
        self.iter().map(|(key, _)| key)
    }

    /// The values, as [`iter`](Self::iter) gives them.
    pub fn values(&mut self) -> impl FusedIterator<Item = V> {
        self.iter().map(|(_, value)| value)
    }
}

impl<K: Word + Eq, V: Word, S: BuildHasher> Extend<(K, V)> for Access<'_, K, V, S> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        entries.into_iter().for_each(|(key, value)| _ = self.insert(key, value));
    }
}

impl<'a, K: Word + Eq, V: Word, S: BuildHasher> Extend<(&'a K, &'a V)> for Access<'_, K, V, S> {
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        self.extend(entries.into_iter().map(|(&key, &value)| (key, value)));
    }
}
