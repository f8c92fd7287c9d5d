//! Writes of many keys of a [`WordMap`], whose cache misses overlap.

use std::borrow::Borrow;
use std::hash::BuildHasher;

use super::iter::OwnedPin;
use super::ops::Hashed;
use super::{Word, WordKey, WordMap};
use crate::lookahead::Lookahead;
use crate::raw::{Guard, When, WordAlgorithm, WordTable, WordView};

/// A batch pins anew after this many keys, so that the stores which it replaces are reused while they are in the cache.
const KEYS_TO_A_PIN: usize = 256;

impl<A: WordAlgorithm<K::Bits>, K: WordKey, V: Word, S: BuildHasher> WordMap<A, K, V, S> {
    /// Sets the value of each key in turn, and returns how many were absent.
    ///
    /// It takes a few dozen pairs ahead and prefetches for them, so in a map that is larger than the CPU's cache it is
    /// much faster than [`insert`](Self::insert) in a loop. Each write is atomic, and the whole is not.
    ///
    /// The pairs that it has taken ahead are not in the map yet. So an iterator that reads the map does not see
    /// them, one that waits keeps them waiting, and after a panic they are not written.
    ///
    /// ```
    /// let ages = latchless_ggh::WordMap::from([(1, 30)]);
    /// assert_eq!(ages.insert_many([(1, 31), (2, 40), (2, 41)]), 1);
    /// assert_eq!((ages.get(&1), ages.get(&2)), (Some(31), Some(41)));
    /// ```
    pub fn insert_many(&self, pairs: impl IntoIterator<Item = (K, V)>) -> usize {
        self.count_ahead(pairs.into_iter(), |key, value, guard| {
            self.write_under(guard, key, When::Always, Some(value.to_word())).is_none()
        })
    }

    /// Does an [`update`](Self::update) of each key in turn, and returns how many were present.
    ///
    /// It takes keys ahead as [`insert_many`](Self::insert_many) does.
    ///
    /// ```
    /// let hits = latchless_ggh::WordMap::from([(80, 0), (443, 0)]);
    /// assert_eq!(hits.update_many([443, 22, 443], |count| count + 1), 2);
    /// assert_eq!(hits.get(&443), Some(2));
    /// ```
    pub fn update_many<F: Fn(&V) -> V>(&self, keys: impl IntoIterator<Item: Borrow<K>>, update: F) -> usize {
        self.count_ahead(keys.into_iter().map(|key| (*key.borrow(), ())), |key, (), guard| {
            self.update_under(guard, key, &update).is_some()
        })
    }

    /// Counts the items for which `write` is true. Their slots are on their way well before it is called.
    #[inline(always)]
    fn count_ahead<T>(
        &self,
        items: impl Iterator<Item = (K, T)>,
        write: impl Fn(Hashed<K::Bits>, T, &Guard<'_>) -> bool,
    ) -> usize {
        let (mut items, mut count) = (Lookahead::new(items), 0);
        loop {
            // An owned pin leaves the quickest slot to the pins of the caller's closure.
            let pin: OwnedPin<'_> = self.domain.pin();
            let prepare = |(key, item)| {
                let key = self.hashed(key);
                // SAFETY: the pin outlives the view.
                unsafe { self.table.0.view().prefetch_to_write(key.bits, key.hash) };
                (key, item)
            };
            for _ in 0..KEYS_TO_A_PIN {
                let Some((key, item)) = items.next(prepare) else { return count };
                count += usize::from(write(key, item, pin.guard()));
            }
        }
    }
}
