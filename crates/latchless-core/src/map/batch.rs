//! Writes of many keys, whose cache misses overlap.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;
use latchless_reclaim::{Mode, Reclaimer};

use super::HashMapRef;
use crate::lookahead::Lookahead;
use crate::raw::{Algorithm, Draft, Reach, View, When};

impl<A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer, M: Mode<R>> HashMapRef<'_, A, K, V, S, R, M> {
    /// Sets the value of each key in turn, and returns how many were absent.
    ///
    /// It takes a few dozen pairs ahead and prefetches for them, so in a map that is larger than the CPU's cache it is
    /// much faster than [`insert`](Self::insert) in a loop. Each write is atomic, and the whole is not.
    ///
    /// The pairs that it has taken ahead are not in the map yet. So an iterator that reads the map does not see
    /// them, one that waits keeps them waiting, and after a panic they are dropped.
    ///
    /// All that it replaces lasts as long as the pin. So give each pin some thousands of pairs, and not millions.
    ///
    /// ```
    /// let ages = latchless_ggh::HashMap::from([("ada", 30)]);
    /// assert_eq!(ages.pin().insert_many([("ada", 31), ("bob", 40), ("bob", 41)]), 1);
    /// assert_eq!(ages.pin().get("bob"), Some(&41));
    /// ```
    pub fn insert_many(&self, pairs: impl IntoIterator<Item = (K, V)>) -> usize {
        // The pairs wait on the heap, where they are going, so that large ones do not fill the stack.
        let prepare = |(key, value)| (self.hash(&key), Draft::with_value(key, value, self.guard()));
        self.count_ahead(pairs.into_iter(), prepare, |hash, draft| {
            self.write(hash, draft.key(), When::Always, Some(&draft)).is_none()
        })
    }

    /// Does a [`modify`](Self::modify) of each key in turn, and returns how many were present.
    ///
    /// It takes keys ahead as [`insert_many`](Self::insert_many) does, and what that says of the pin holds here too.
    ///
    /// ```
    /// let hits = latchless_ggh::HashMap::from([("/".to_owned(), 0)]);
    /// assert_eq!(hits.pin().update_many(["/", "/missing", "/"], |count| count + 1), 2);
    /// assert_eq!(hits.pin().get("/"), Some(&2));
    /// ```
    #[doc(alias = "modify_many")]
    pub fn update_many<'k, Q, F>(&self, keys: impl IntoIterator<Item = &'k Q>, mut update: F) -> usize
    where
        K: Clone,
        Q: Equivalent<K> + Hash + ?Sized + 'k,
        F: FnMut(&V) -> V,
    {
        let prepare = |key| (self.hash(key), key);
        self.count_ahead(keys.into_iter(), prepare, |hash, key| {
            self.rewrite(hash, key, self.find(hash, key), |value, _| update(value)).is_some()
        })
    }

    /// Counts the items for which `write` is true. `prepare` hashes each, well before that is called.
    #[inline(always)]
    fn count_ahead<I: Iterator, T>(
        &self,
        items: I,
        prepare: impl Fn(I::Item) -> (u64, T),
        mut write: impl FnMut(u64, T) -> bool,
    ) -> usize {
        // SAFETY: this is a pin of the map's domain.
        let prefetch = |hash, reach| unsafe { self.view().prefetch(hash, reach) };
        let prepare = |item| {
            let (hash, item) = prepare(item);
            prefetch(hash, Reach::SlotToWrite);
            (hash, item)
        };
        let (mut items, mut count) = (Lookahead::new(items), 0);
        while let Some((hash, item)) = items.next(prepare) {
            items.halfway().inspect(|&&(hash, _)| prefetch(hash, Reach::Entry));
            count += usize::from(write(hash, item));
        }
        count
    }
}
