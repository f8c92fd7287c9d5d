//! Union, intersection, difference and the subset tests.

use std::hash::{BuildHasher, Hash};

use latchless_reclaim::{Mode, Reclaimer};

use self::sealed::Read;
use super::{HashSetRef, Iter, Snapshot};
use crate::raw::{Algorithm, Snapshots};

/// A pinned set or a snapshot of one, of any variant and with any hasher: the other side of a
/// [`union`](HashSetRef::union), an [`intersection`](HashSetRef::intersection) and the like.
///
/// These operations are lazy, and not atomic. They are exact about each key that no thread
/// inserts or removes meanwhile. Any other key may be missed, or yielded once from each side.
/// Between two snapshots they are exact about every key, and between the two of a
/// [`snapshot_with`](HashSetRef::snapshot_with) they are true of one instant.
///
/// ```
/// use latchless_ggh::HashSet;
///
/// let (odd, prime) = (HashSet::from([1, 3, 5]), HashSet::from([2, 3, 5]));
/// let (odd, prime) = (odd.pin(), prime.pin());
/// assert_eq!(odd.intersection(&prime).copied().collect::<HashSet<_>>(), HashSet::from([3, 5]));
/// assert_eq!(odd.union(&prime).count(), 4);
/// assert!(!odd.is_subset(&prime));
/// ```
///
/// This trait is sealed.
pub trait Members<K>: Read<K> {}

mod sealed {
    use super::{Algorithm, Iter};

    pub trait Read<K> {
        type Algorithm: Algorithm;

        fn members(&self) -> Iter<'_, Self::Algorithm, K>;
        fn has(&self, key: &K) -> bool;
    }
}

/// The keys of `these` that are among `those`, or with `shared` false, that are not.
fn sift<'a, K: 'a>(
    these: &'a impl Read<K>,
    those: &'a impl Read<K>,
    shared: bool,
) -> impl Iterator<Item = &'a K> + Clone {
    these.members().filter(move |key| those.has(key) == shared)
}

/// Gives `$set` the operations as methods of its own, so that they need no import.
macro_rules! algebra {
    ($set:ty, [$($generics:tt)*]) => {
        impl<K: Hash + Eq, S: BuildHasher, $($generics)*> Members<K> for $set {}

        impl<K: Hash + Eq, S: BuildHasher, $($generics)*> Read<K> for $set {
            type Algorithm = A;

            fn members(&self) -> Iter<'_, A, K> {
                self.iter()
            }

            fn has(&self, key: &K) -> bool {
                self.contains(key)
            }
        }

        /// [`Members`] says what these promise while a set is being written.
        impl<K: Hash + Eq, S: BuildHasher, $($generics)*> $set {
            /// The keys that are in either set.
            pub fn union<'a>(&'a self, other: &'a impl Members<K>) -> impl Iterator<Item = &'a K> + Clone {
                self.members().chain(sift(other, self, false))
            }

            /// The keys that are in both sets. It walks this one, so call it on the smaller.
            pub fn intersection<'a>(&'a self, other: &'a impl Members<K>) -> impl Iterator<Item = &'a K> + Clone {
                sift(self, other, true)
            }

            /// The keys that are in this set and not in `other`.
            pub fn difference<'a>(&'a self, other: &'a impl Members<K>) -> impl Iterator<Item = &'a K> + Clone {
                sift(self, other, false)
            }

            /// The keys that are in just one of the sets.
            pub fn symmetric_difference<'a>(
                &'a self,
                other: &'a impl Members<K>,
            ) -> impl Iterator<Item = &'a K> + Clone {
                sift(self, other, false).chain(sift(other, self, false))
            }

            /// Whether every key of this set is in `other`.
            pub fn is_subset(&self, other: &impl Members<K>) -> bool {
                sift(self, other, false).next().is_none()
            }

            /// Whether every key of `other` is in this set.
            pub fn is_superset(&self, other: &impl Members<K>) -> bool {
                sift(other, self, false).next().is_none()
            }

            /// Whether no key is in both sets. It walks this one, so call it on the smaller.
            pub fn is_disjoint(&self, other: &impl Members<K>) -> bool {
                sift(self, other, true).next().is_none()
            }
        }
    };
}

algebra!(HashSetRef<'_, A, K, S, R, M>, [A: Algorithm, R: Reclaimer, M: Mode<R>]);
algebra!(Snapshot<'_, A, K, S>, [A: Snapshots]);
