//! The contents of a set at one instant.

use std::hash::{BuildHasher, Hash, RandomState};

use equivalent::Equivalent;
use latchless_reclaim::{Mode, Reclaimer};

use super::{HashSetRef, InOrder, Iter, KeysOf};
use crate::joint::{self, Joint};
use crate::map;
use crate::raw::{Cut, InsertionOrder, JointSnapshots, Snapshots};

impl<A: Snapshots, K, S, R: Reclaimer, M: Mode<R>> HashSetRef<'_, A, K, S, R, M> {
    /// The contents of the set at one instant during this call. Writers carry on, and do not change it.
    ///
    /// It costs what [a map's](crate::HashMapRef::snapshot) does.
    ///
    /// ```
    /// let online = latchless_hatrack::HashSet::from(["ada", "bob"]);
    /// let online = online.pin();
    /// let before = online.snapshot();
    /// online.remove("bob");
    /// assert_eq!(Vec::from_iter(before.difference(&online)), [&"bob"]);
    /// ```
    pub fn snapshot(&self) -> Snapshot<'_, A, K, S> {
        Snapshot { entries: self.pinned.snapshot() }
    }

    /// The contents of this set and of `other` at one instant during this call, while the writers of both carry on.
    ///
    /// So a union, an intersection, a difference or a test between the two snapshots is true of that instant.
    /// It takes and costs what [a map's](crate::HashMapRef::snapshot_with) does.
    ///
    /// ```
    /// use latchless_hatrack::HashSet;
    ///
    /// let (members, admins) = (HashSet::from(["ada", "bob"]), HashSet::from(["ada"]));
    /// let (members, admins) = (members.pin(), admins.pin());
    /// let (members, admins) = members.snapshot_with(&admins);
    /// assert!(admins.is_subset(&members));
    /// assert_eq!(Vec::from_iter(members.difference(&admins)), [&"bob"]);
    /// ```
    pub fn snapshot_with<'g, O: Joint>(&'g self, other: &'g O) -> (Snapshot<'g, A, K, S>, O::Snapshot<'g>)
    where
        A: JointSnapshots,
    {
        joint::pair(self, other)
    }
}

impl<A: JointSnapshots, K, S, R: Reclaimer, M: Mode<R>> joint::sealed::Sealed for HashSetRef<'_, A, K, S, R, M> {}

impl<A: JointSnapshots, K, S, R: Reclaimer, M: Mode<R>> Joint for HashSetRef<'_, A, K, S, R, M> {
    type Snapshot<'g>
        = Snapshot<'g, A, K, S>
    where
        Self: 'g;

    fn snapshot_at(&self, cut: &Cut, meanwhile: &mut dyn FnMut()) -> Self::Snapshot<'_> {
        Snapshot { entries: self.pinned.snapshot_at(cut, meanwhile) }
    }
}

/// The contents of a set at one instant, from [`HashSetRef::snapshot`].
pub struct Snapshot<'g, A: Snapshots, K, S = RandomState> {
    pub(crate) entries: map::Snapshot<'g, A, K, (), S>,
}

impl<'g, A: Snapshots, K, S> Snapshot<'g, A, K, S> {
    /// The exact number of keys.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The keys, in no particular order.
    pub fn iter(&self) -> Iter<'g, A, K> {
        KeysOf(self.entries.iter())
    }

    /// The keys, oldest first. This sorts them, into a vector of references.
    ///
    /// The order is that in which the inserts took effect. A key that was removed and inserted again goes last.
    pub fn in_insertion_order(&self) -> InOrder<'g, K>
    where
        A: InsertionOrder,
    {
        KeysOf(self.entries.in_insertion_order())
    }
}

impl<'g, A: Snapshots, K, S: BuildHasher> Snapshot<'g, A, K, S> {
    /// Whether `key` was present.
    pub fn contains<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> bool {
        self.entries.contains_key(key)
    }

    /// The stored key that equals `key`.
    pub fn get<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<&'g K> {
        self.entries.get_key_value(key).map(|(key, ())| key)
    }
}

impl<A: Snapshots, K, S> Clone for Snapshot<'_, A, K, S> {
    fn clone(&self) -> Self {
        Self { entries: self.entries.clone() }
    }
}

impl<'g, A: Snapshots, K, S> IntoIterator for &Snapshot<'g, A, K, S> {
    type Item = &'g K;
    type IntoIter = Iter<'g, A, K>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
