//! The calls that return no reference, and so can take a pin of their own.

use std::fmt;
use std::hash::{BuildHasher, Hash, RandomState};
use std::iter::FusedIterator;

use equivalent::Equivalent;
use latchless_reclaim::{Local, Mode, Reclaimer, Reservations};

use super::{HashMap, HashMapRef, Iter};
use crate::Cursor;
use crate::raw::{Algorithm, Cleared};

impl<A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer> HashMap<A, K, V, S, R> {
    /// Whether `key` is present.
    #[inline]
    pub fn contains_key<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> bool {
        self.pin().contains_key(key)
    }

    /// A clone of the value of `key`.
    #[inline]
    pub fn get_cloned<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<V>
    where
        V: Clone,
    {
        self.pin().get(key).cloned()
    }

    /// Removes `key`, and returns a clone of the value that it had. That value itself is dropped later.
    #[inline]
    pub fn remove_cloned<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<V>
    where
        V: Clone,
    {
        let pinned = self.pin();
        let value = pinned.remove(key).cloned();
        // The pin may run destructors. Were one to panic once the result was built, Rust would leak the result.
        drop(pinned);
        value
    }

    /// Removes the entries for which `keep` is false, as [`HashMapRef::retain`] does.
    pub fn retain<F: FnMut(&K, &V) -> bool>(&self, keep: F) {
        self.pin().retain(keep);
    }

    /// One step of a [`retain`](Self::retain): it asks `keep` about some `n` entries, from where `cursor` has got to.
    ///
    /// Returns true when a pass has ended, and the cursor then begins again. A pass meets every key that is present
    /// throughout, however the map grows or shrinks between the calls. It may meet one twice.
    ///
    /// A step takes a time that depends on `n`, and not on the map's size. It may meet a dozen entries more than
    /// `n`, or all that share a hash. In a sparse map it meets fewer.
    ///
    /// ```
    /// use latchless_ggh::{Cursor, HashMap};
    ///
    /// let expiries: HashMap<u32, u32> = (0..1000).map(|session| (session, session % 60)).collect();
    /// let (mut cursor, now) = (Cursor::default(), 30);
    /// while !expiries.retain_some(&mut cursor, 100, |_, &expiry| expiry > now) {
    ///     // Other work goes here. The map is not pinned.
    /// }
    /// assert!(expiries.pin().values().all(|&expiry| expiry > now));
    /// ```
    pub fn retain_some<F: FnMut(&K, &V) -> bool>(&self, cursor: &mut Cursor, n: usize, keep: F) -> bool {
        self.pin().retain_some(cursor, n, keep)
    }

    /// Removes all entries, one by one. A key that is inserted meanwhile may stay.
    ///
    /// Unlike a pin's `clear`, it frees the entries as it goes.
    pub fn clear(&self) {
        if !Cleared::by_parts(|from| self.pin().clear_from(from)) {
            self.pin().clear();
        }
    }
}

impl<A: Algorithm, K, V, S, R: Reclaimer> HashMap<A, K, V, S, R> {
    /// Shrinks the table to what its entries need, and forgets any capacity that was asked for.
    pub fn shrink_to_fit(&self) {
        self.pin().shrink_to_fit();
    }

    /// Clones of the entries that [`HashMapRef::iter`] would yield.
    ///
    /// The iterator owns its pin, so a function can return it. For one that is `Send`,
    /// call [`into_iter_cloned`](HashMapRef::into_iter_cloned) on [`pin_owned`](Self::pin_owned).
    ///
    /// ```
    /// use latchless_ggh::HashMap;
    ///
    /// fn adults(ages: &HashMap<String, u8>) -> impl Iterator<Item = String> {
    ///     ages.iter_cloned().filter(|&(_, age)| age >= 18).map(|(name, _)| name)
    /// }
    /// assert!(adults(&HashMap::from([("Ada".into(), 36), ("Bob".into(), 7)])).eq(["Ada"]));
    /// ```
    pub fn iter_cloned(&self) -> IterCloned<'_, A, K, V, S, R>
    where
        K: Clone,
        V: Clone,
    {
        self.pin().into_iter_cloned()
    }
}

impl<'map, A: Algorithm, K: Clone, V: Clone, S, R: Reclaimer, M: Mode<R>> HashMapRef<'map, A, K, V, S, R, M> {
    /// Clones of the entries that [`iter`](Self::iter) would yield. The iterator takes over this pin.
    pub fn into_iter_cloned(self) -> IterCloned<'map, A, K, V, S, R, M> {
        // SAFETY: the pin is kept with the iterator, and no reference that this yields gets out.
        IterCloned { entries: unsafe { Iter::new(self.view(), self.start()) }, _pin: self }
    }
}

/// Clones of the entries of a map, from [`HashMap::iter_cloned`]. Like any pin, it should not be kept idle for long.
#[must_use = "the entries are cloned only as they are taken"]
pub struct IterCloned<'map, A: Algorithm, K, V, S = RandomState, R: Reclaimer = Reservations, M: Mode<R> = Local> {
    entries: Iter<'map, A, K, V>,
    _pin: HashMapRef<'map, A, K, V, S, R, M>,
}

impl<A: Algorithm, K: Clone, V: Clone, S, R: Reclaimer, M: Mode<R>> Iterator for IterCloned<'_, A, K, V, S, R, M> {
    type Item = (K, V);

    #[inline]
    fn next(&mut self) -> Option<(K, V)> {
        self.entries.next().map(|(key, value)| (key.clone(), value.clone()))
    }
}

impl<A: Algorithm, K: Clone, V: Clone, S, R: Reclaimer, M: Mode<R>> FusedIterator for IterCloned<'_, A, K, V, S, R, M> {}

impl<A: Algorithm, K, V, S, R: Reclaimer, M: Mode<R>> fmt::Debug for IterCloned<'_, A, K, V, S, R, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IterCloned").finish_non_exhaustive()
    }
}
