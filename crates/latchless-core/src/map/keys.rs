//! The writes of a set, which needs the stored key where a map needs the value.

use std::hash::{BuildHasher, Hash};

use latchless_reclaim::{Mode, Reclaimer};

use super::HashMapRef;
use crate::raw::{Algorithm, Draft, When};

impl<A: Algorithm, K: Hash + Eq, S: BuildHasher, R: Reclaimer, M: Mode<R>> HashMapRef<'_, A, K, (), S, R, M> {
    /// Stores `key` if it is absent, and returns it. An error is the equal key that stays.
    #[inline]
    pub(crate) fn add_key(&self, key: K) -> Result<&K, &K> {
        let hash = self.hash(&key);
        if let Some(entry) = self.find(hash, &key) {
            return Err(self.pair(entry).0);
        }
        let draft = Draft::with_value(key, (), self.guard());
        match self.write(hash, draft.key(), When::Absent, Some(&draft)) {
            Some(entry) => Err(self.pair(entry).0),
            None => Ok(self.pair(draft.entry()).0),
        }
    }

    /// Stores `key`, and returns the equal key that it displaced.
    #[inline]
    pub(crate) fn swap_key(&self, key: K) -> Option<&K> {
        let hash = self.hash(&key);
        let draft = Draft::with_value(key, (), self.guard());
        self.write(hash, draft.key(), When::Always, Some(&draft)).map(|entry| self.pair(entry).0)
    }
}
