//! The writes that borrow their key, and make an owned one only if it is absent.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;
use latchless_reclaim::{Mode, Reclaimer};

use super::HashMapRef;
use super::write::{DraftOf, subject};
use crate::raw::{Algorithm, Draft, EntryOf, When};
use crate::retry::Rounds;

impl<A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer, M: Mode<R>> HashMapRef<'_, A, K, V, S, R, M> {
    /// Atomically replaces the value of `key` with `f(value)`, and returns the new one. An absent key stays absent.
    ///
    /// `f` may be called more than once, as in [`compute`](Self::compute).
    ///
    /// Unlike [`update`](Self::update), it needs no owned key, and keeps the stored one. A `String`, a `Vec` or a
    /// boxed slice is cloned at most once after its insert, and from then on each entry shares it with the
    /// next. Other keys may be cloned for each write.
    ///
    /// ```
    /// let stock = latchless_ggh::HashMap::from([("apple".to_owned(), 3)]);
    /// assert_eq!(stock.pin().modify("apple", |count| count - 1), Some(&2));
    /// assert_eq!(stock.pin().modify("pear", |count| count - 1), None);
    /// ```
    #[doc(alias = "alter")]
    #[inline]
    pub fn modify<Q, F>(&self, key: &Q, f: F) -> Option<&V>
    where
        K: Clone,
        Q: Equivalent<K> + Hash + ?Sized,
        F: FnMut(&V) -> V,
    {
        let hash = self.hash(key);
        self.rewrite(hash, key, self.find(hash, key), afresh(f)).map(|(_, new)| new)
    }

    /// Sets the value of `key` only if it has one, and returns that. Otherwise `value` is dropped.
    ///
    /// Unlike [`replace`](Self::replace), it keeps the stored key, as [`modify`](Self::modify) does. So it starts
    /// again if another write gets in between: it is lock-free on every variant.
    #[inline]
    pub fn set<Q>(&self, key: &Q, value: V) -> Option<&V>
    where
        K: Clone,
        Q: Equivalent<K> + Hash + ?Sized,
    {
        let (hash, mut value) = (self.hash(key), Some(value));
        let offer = |_: &V, unused: Option<V>| unused.or(value.take()).expect("a value that lost its race comes back");
        self.rewrite(hash, key, self.find(hash, key), offer).map(|(old, _)| old)
    }

    /// As [`modify`](Self::modify), but an absent key is made from `key`, and gets `value`.
    ///
    /// ```
    /// let counts = latchless_ggh::HashMap::<String, u32>::new();
    /// for word in "to be or not to be".split(' ') {
    ///     counts.pin().modify_or_insert(word, |count| count + 1, 1); // one `String` for each distinct word
    /// }
    /// assert_eq!(counts.pin().get("be"), Some(&2));
    /// ```
    #[doc(alias = "and_modify")]
    #[inline]
    pub fn modify_or_insert<Q, F>(&self, key: &Q, f: F, value: V) -> &V
    where
        K: Clone,
        Q: Equivalent<K> + Hash + ToOwned<Owned: Into<K>> + ?Sized,
        F: FnMut(&V) -> V,
    {
        self.modify_or_insert_with(key, f, || value)
    }

    /// As [`modify_or_insert`](Self::modify_or_insert), but an absent key gets `initial()`.
    #[inline]
    pub fn modify_or_insert_with<Q, F, I>(&self, key: &Q, mut f: F, initial: I) -> &V
    where
        K: Clone,
        Q: Equivalent<K> + Hash + ToOwned<Owned: Into<K>> + ?Sized,
        F: FnMut(&V) -> V,
        I: FnOnce() -> V,
    {
        let hash = self.hash(key);
        let mut rewrite = |seen| self.rewrite(hash, key, seen, afresh(&mut f)).map(|(_, new)| new);
        if let Some(new) = rewrite(self.find(hash, key)) {
            return new;
        }
        let mut draft: DraftOf<'_, A, K, V> = Draft::to_share(key.to_owned().into(), self.guard());
        draft.set_value(initial());
        // It goes round again only if another write has added the key and removed it.
        while let rival @ Some(_) = self.write(hash, key, When::Absent, Some(&draft)) {
            if let Some(new) = rewrite(rival) {
                return new;
            }
        }
        self.pair(draft.entry()).1
    }

    /// The value of `key`. If it is absent, an owned key is made from it, and gets `f()`.
    ///
    /// Racing callers may each run `f`, and all get the same value.
    ///
    /// ```
    /// let lengths = latchless_ggh::HashMap::<String, usize>::new();
    /// assert_eq!(lengths.pin().get_or_insert_borrowed("apple", || 5), &5);
    /// assert_eq!(lengths.pin().get_or_insert_borrowed("apple", || unreachable!()), &5);
    /// ```
    #[doc(alias = "entry_ref")]
    #[inline]
    pub fn get_or_insert_borrowed<Q, F>(&self, key: &Q, f: F) -> &V
    where
        Q: Equivalent<K> + Hash + ToOwned<Owned: Into<K>> + ?Sized,
        F: FnOnce() -> V,
    {
        let hash = self.hash(key);
        match self.find(hash, key) {
            Some(entry) => self.pair(entry).1,
            None => self.add(hash, key.to_owned().into(), f()).unwrap_or_else(|occupied| occupied.current),
        }
    }

    /// Replaces the entry `seen`, or whichever has taken its place, with one that has its key. Returns the old
    /// value and the new, unless the key is absent. When a value loses its race, the next call of `next` gets it back.
    #[inline(always)]
    pub(super) fn rewrite<Q: Equivalent<K> + ?Sized>(
        &self,
        hash: u64,
        key: &Q,
        mut seen: Option<EntryOf<A, K, V>>,
        mut next: impl FnMut(&V, Option<V>) -> V,
    ) -> Option<(&V, &V)>
    where
        K: Clone,
    {
        let (mut rounds, mut unused) = (Rounds::default(), None);
        loop {
            let entry = seen?;
            // The key's `Clone` is in the round, since it too may be what keeps writing this key.
            let make = || {
                // SAFETY: the table returned the entry under this pin.
                let mut draft = unsafe { Draft::with_key_of(entry, self.guard()) };
                draft.set_value(next(self.pair(entry).1, unused.take()));
                draft
            };
            let (mut draft, regardless) = self.map.self_writes.round(&mut rounds, subject::<A, K, V>(seen), make);
            let found = self.write(hash, key, if regardless { When::Present } else { When::Is(entry) }, Some(&draft));
            if draft.is_published() {
                return found.map(|old| (self.pair(old).1, self.pair(draft.entry()).1));
            }
            unused = draft.take_value();
            seen = self.find(hash, key);
        }
    }
}

/// Drops the value that lost its race before `f` makes the next. Were it to panic after, Rust would leak that one.
#[inline(always)]
fn afresh<V>(mut f: impl FnMut(&V) -> V) -> impl FnMut(&V, Option<V>) -> V {
    move |value, unused| {
        drop(unused);
        f(value)
    }
}
