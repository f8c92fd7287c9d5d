//! The writes that ask a closure what to do. Each reads, asks, and writes if the
//! key is unchanged, or else starts again: lock-free.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;
use latchless_reclaim::{Mode, Reclaimer};

use super::HashMapRef;
use super::write::{DraftOf, subject};
use crate::Cursor;
use crate::raw::{Algorithm, Cleared, Draft, EntryOf, Table, View, When};
use crate::retry::Rounds;

/// What the closure of [`compute`](HashMapRef::compute) wants done.
#[derive(Debug, PartialEq, Eq)]
pub enum Operation<V, T> {
    /// Give the key this value.
    Insert(V),
    /// Remove the key.
    Remove,
    /// Change nothing, and return this.
    Abort(T),
}

/// What [`compute`](HashMapRef::compute) did.
#[derive(Debug, PartialEq, Eq)]
pub enum Compute<'g, K, V, T> {
    /// The key was absent, and this is its entry now.
    Inserted(&'g K, &'g V),
    /// The key had an entry, and has another now.
    Updated {
        /// The entry that the closure saw.
        old: (&'g K, &'g V),
        /// The entry in its place.
        new: (&'g K, &'g V),
    },
    /// This entry was removed.
    Removed(&'g K, &'g V),
    /// The closure gave up, with this.
    Aborted(T),
}

impl<A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer, M: Mode<R>> HashMapRef<'_, A, K, V, S, R, M> {
    /// Atomically inserts, updates or removes `key`, as `compute` decides from its entry.
    ///
    /// If another write gets in between, `compute` is called again with the newer
    /// entry, so it should have no other effects. It may use the map. If it keeps
    /// writing this very key itself, its result is in the end applied on top of that write.
    ///
    /// ```
    /// use latchless_ggh::{Compute, HashMap, Operation};
    ///
    /// let balances = HashMap::from([("ada", 30)]);
    /// let balances = balances.pin();
    /// let withdraw = |entry: Option<(_, &u32)>| match entry {
    ///     Some((_, &balance)) if balance >= 20 => Operation::Insert(balance - 20),
    ///     _ => Operation::Abort("too little"),
    /// };
    /// assert!(matches!(balances.compute("ada", withdraw), Compute::Updated { new: (_, 10), .. }));
    /// assert_eq!(balances.compute("ada", withdraw), Compute::Aborted("too little"));
    /// ```
    ///
    /// # Panics
    ///
    /// If `compute` answers [`Operation::Remove`] for an absent key.
    #[doc(alias = "entry")]
    #[inline]
    pub fn compute<'g, F, T>(&'g self, key: K, mut compute: F) -> Compute<'g, K, V, T>
    where
        F: FnMut(Option<(&'g K, &'g V)>) -> Operation<V, T>,
    {
        self.compute_reusing(key, |entry, unused| {
            // Were it to panic once the next value was built, Rust would leak that one.
            drop(unused);
            compute(entry)
        })
    }

    /// As `compute`. When a value offered for an absent key loses its race, the next call gets it back.
    #[inline(always)]
    fn compute_reusing<'g, T>(
        &'g self,
        key: K,
        mut compute: impl FnMut(Option<(&'g K, &'g V)>, Option<V>) -> Operation<V, T>,
    ) -> Compute<'g, K, V, T> {
        let hash = self.hash(&key);
        let mut draft: DraftOf<'_, A, K, V> = Draft::new(key, self.guard());
        let (mut rounds, mut unused) = (Rounds::default(), None);
        let mut seen = self.find(hash, draft.key());
        loop {
            let ask = || compute(seen.map(|entry| self.pair(entry)), unused.take());
            let (operation, regardless) = self.map.self_writes.round(&mut rounds, subject::<A, K, V>(seen), ask);
            let when = if regardless { When::Always } else { When::unchanged(seen) };
            let found = match operation {
                Operation::Abort(reason) => {
                    // Were the key to panic once the result was built, Rust would leak the reason.
                    drop(draft);
                    return Compute::Aborted(reason);
                }
                Operation::Remove => {
                    let seen = seen.expect("`Operation::Remove` was asked for a key that is absent");
                    // The closure may have removed the entry itself, which leaves nothing to try again for.
                    let removed = self.remove_seen(hash, seen, regardless);
                    if let Some((key, value)) = removed.or_else(|| regardless.then(|| self.pair(seen))) {
                        return Compute::Removed(key, value);
                    }
                    None
                }
                Operation::Insert(value) => {
                    draft.set_value(value);
                    let found = self.write(hash, draft.key(), when, Some(&draft));
                    if draft.is_published() {
                        let (old, new) = (found.map(|entry| self.pair(entry)), self.pair(draft.entry()));
                        return old.map_or(Compute::Inserted(new.0, new.1), |old| Compute::Updated { old, new });
                    }
                    unused = draft.take_value().filter(|_| seen.is_none());
                    found
                }
            };
            // Believing the write, and not asking `Eq` again, ends the loop even if `Eq` changes its mind.
            seen = found.or_else(|| self.find(hash, draft.key()));
        }
    }

    /// Removes the entry `seen`, or with `regardless` whatever its key has now.
    #[inline(always)]
    fn remove_seen(&self, hash: u64, seen: EntryOf<A, K, V>, regardless: bool) -> Option<(&K, &V)> {
        let when = if regardless { When::Present } else { When::Is(seen) };
        self.write(hash, self.pair(seen).0, when, None).map(|entry| self.pair(entry))
    }

    /// Atomically replaces the value of `key` with `update(value)`, and returns the new one.
    /// An absent key stays absent.
    ///
    /// `update` may be called more than once, as in [`compute`](Self::compute).
    #[inline]
    pub fn update<F: Fn(&V) -> V>(&self, key: K, update: F) -> Option<&V> {
        let updated =
            |entry: Option<(&K, &V)>| entry.map_or(Operation::Abort(()), |(_, value)| Operation::Insert(update(value)));
        self.compute(key, updated).written()
    }

    /// As [`update`](Self::update), but an absent key gets `value`.
    ///
    /// ```
    /// let counts = latchless_ggh::HashMap::new();
    /// for word in ["to", "be", "or", "not", "to", "be"] {
    ///     counts.pin().update_or_insert(word, |count| count + 1, 1);
    /// }
    /// assert_eq!(counts.pin().get("be"), Some(&2));
    /// ```
    #[doc(alias = "and_modify")]
    #[inline]
    pub fn update_or_insert<F: Fn(&V) -> V>(&self, key: K, update: F, value: V) -> &V {
        self.update_or_insert_with(key, update, || value)
    }

    /// As [`update`](Self::update), but an absent key gets `f()`.
    #[inline]
    pub fn update_or_insert_with<U: Fn(&V) -> V, F: FnOnce() -> V>(&self, key: K, update: U, f: F) -> &V {
        let (mut f, mut initial) = (Some(f), None);
        let computed = self.compute_reusing(key, |entry, unused| {
            initial = initial.take().or(unused);
            Operation::<V, ()>::Insert(match entry {
                Some((_, value)) => update(value),
                None => {
                    initial.take().or_else(|| f.take().map(|f| f())).expect("a value that lost its race comes back")
                }
            })
        });
        computed.written().expect("the closure always inserts")
    }

    /// Removes `key` if `should_remove` accepts its entry, atomically. Returns the
    /// removed entry, or `None` if the key is absent.
    ///
    /// `should_remove` may be called more than once, as in [`compute`](Self::compute).
    ///
    /// ```
    /// let leases = latchless_ggh::HashMap::from([("desk", "ada")]);
    /// let leases = leases.pin();
    /// assert_eq!(leases.remove_if("desk", |_, &owner| owner == "bob"), Err((&"desk", &"ada")));
    /// assert_eq!(leases.remove_if("desk", |_, &owner| owner == "ada"), Ok(Some((&"desk", &"ada"))));
    /// ```
    ///
    /// # Errors
    ///
    /// If it refuses: the error is the entry that stays.
    #[inline]
    pub fn remove_if<Q, F>(&self, key: &Q, should_remove: F) -> Result<Option<(&K, &V)>, (&K, &V)>
    where
        Q: Equivalent<K> + Hash + ?Sized,
        F: FnMut(&K, &V) -> bool,
    {
        let hash = self.hash(key);
        self.remove_while(|| hash, self.find(hash, key), should_remove)
    }

    /// The loop of `remove_if`, from an entry that has been `seen`.
    #[inline(always)]
    fn remove_while(
        &self,
        hash: impl Fn() -> u64,
        mut seen: Option<EntryOf<A, K, V>>,
        mut should_remove: impl FnMut(&K, &V) -> bool,
    ) -> Result<Option<(&K, &V)>, (&K, &V)> {
        let (mut rounds, mut hashed) = (Rounds::default(), None);
        while let Some(entry) = seen {
            let (key, value) = self.pair(entry);
            let ask = || should_remove(key, value);
            let (remove, regardless) = self.map.self_writes.round(&mut rounds, subject::<A, K, V>(seen), ask);
            if !remove {
                return Err((key, value));
            }
            let hash = *hashed.get_or_insert_with(&hash);
            if let Some(removed) = self.remove_seen(hash, entry, regardless) {
                return Ok(Some(removed));
            }
            seen = self.find(hash, key);
        }
        Ok(None)
    }

    /// Removes the entries for which `keep` is false.
    ///
    /// Each removal is atomic, and the whole is not: `keep` sees the entries that
    /// [`iter`](Self::iter) would, and is asked again about one that is overwritten under it.
    /// It is not asked again about a change inside a value, through an atomic or a lock: that is lost with the entry.
    pub fn retain<F: FnMut(&K, &V) -> bool>(&self, mut keep: F) {
        // SAFETY: the pin outlives the scan.
        for entry in unsafe { self.view().scan_from(self.start()) } {
            self.ask(entry, &mut keep);
        }
    }

    /// One step of a [`retain`](Self::retain), as [`HashMap::retain_some`](super::HashMap::retain_some).
    pub fn retain_some<F: FnMut(&K, &V) -> bool>(&self, cursor: &mut Cursor, n: usize, mut keep: F) -> bool {
        // SAFETY: each view is used under this pin.
        cursor.step(
            n,
            |cursor, visit| unsafe { self.view().visit_stretch(cursor, visit) },
            |entry| self.ask(entry, &mut keep),
        )
    }

    /// Removes an entry that a scan has met, unless `keep` accepts it or what has taken its place.
    #[inline(always)]
    fn ask(&self, entry: EntryOf<A, K, V>, mut keep: impl FnMut(&K, &V) -> bool) {
        // An entry that stays is no error here.
        let _ = self.remove_while(|| self.hash(self.pair(entry).0), Some(entry), |key, value| !keep(key, value));
    }

    /// Removes all entries, one by one. A key that is inserted meanwhile may stay.
    pub fn clear(&self) {
        if !Cleared::by_parts(|from| self.clear_from(from)) {
            self.retain(|_, _| false);
        }
    }

    pub(super) fn clear_from(&self, from: u64) -> Cleared {
        let removed = |entry| self.map.self_writes.report(|| subject::<A, K, V>(Some(entry)));
        self.guard().note_write();
        // SAFETY: this is a pin of the map's domain.
        unsafe { self.map.table.clear_from(from, &removed, self.guard()) }
    }
}

impl<'g, K, V, T> Compute<'g, K, V, T> {
    #[inline(always)]
    fn written(self) -> Option<&'g V> {
        match self {
            Self::Inserted(_, value) | Self::Updated { new: (_, value), .. } => Some(value),
            Self::Removed(..) | Self::Aborted(_) => None,
        }
    }
}
