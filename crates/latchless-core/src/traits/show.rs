//! `Debug`, in the form of std's maps and sets, and in insertion order where that is kept.

use std::fmt::{self, Debug, Formatter};

use latchless_reclaim::{Mode, Reclaimer};

use crate::raw::{Algorithm, Snapshots, WordAlgorithm};
use crate::{HashMap, HashMapRef, HashSet, HashSetRef, Word, WordKey, WordMap, map, set};

impl<A: Algorithm, K: Debug, V: Debug, S, R: Reclaimer> Debug for HashMap<A, K, V, S, R> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.pin().fmt(f)
    }
}

impl<A: Algorithm, K: Debug, V: Debug, S, R: Reclaimer, M: Mode<R>> Debug for HashMapRef<'_, A, K, V, S, R, M> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.listed()).finish()
    }
}

impl<A: Snapshots, K: Debug, V: Debug, S> Debug for map::Snapshot<'_, A, K, V, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.listed()).finish()
    }
}

impl<A: Algorithm, K: Debug, S, R: Reclaimer> Debug for HashSet<A, K, S, R> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.pin().fmt(f)
    }
}

impl<A: Algorithm, K: Debug, S, R: Reclaimer, M: Mode<R>> Debug for HashSetRef<'_, A, K, S, R, M> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.pinned.listed().map(|(key, ())| key)).finish()
    }
}

impl<A: Snapshots, K: Debug, S> Debug for set::Snapshot<'_, A, K, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.entries.listed().map(|(key, ())| key)).finish()
    }
}

impl<A: WordAlgorithm<K::Bits>, K: WordKey + Debug, V: Word + Debug, S> Debug for WordMap<A, K, V, S> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
