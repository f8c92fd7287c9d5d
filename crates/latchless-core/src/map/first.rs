//! What a newcomer looks for first.

use std::hash::{BuildHasher, Hash};

use equivalent::Equivalent;
use latchless_reclaim::{Local, Mode, Owned, Reclaimer, SendReclaimer};

use super::{CallPinFirst, HashMap, HashMapRef};
use crate::raw::{Algorithm, Table, When};

impl<A: Algorithm, K, V> HashMap<A, K, V> {
    /// An empty map. It allocates nothing until the first insert.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<A: Algorithm, K, V, S, R: Reclaimer> HashMap<A, K, V, S, R> {
    /// Gives access to the map. The references that it hands out last as long as it does.
    ///
    /// Pinning is cheap enough to do for each operation. While a pin lives, entries
    /// that any thread removes from this map are not freed, so do not keep one idle for long.
    #[inline(always)]
    pub fn pin(&self) -> HashMapRef<'_, A, K, V, S, R, Local> {
        HashMapRef::new(self)
    }
}

/// **These calls are made on a [`pin`](Self::pin).** They are here only so that the compiler can say so.
impl<A: Algorithm, K, V, S, R> HashMap<A, K, V, S, R>
where
    Self: CallPinFirst,
{
    /// Write [`map.pin().insert(key, value)`](HashMapRef::insert).
    pub fn insert(&self, _key: K, _value: V) {}

    /// Write [`map.pin().get(&key)`](HashMapRef::get).
    pub fn get<Q: ?Sized>(&self, _key: &Q) {}

    /// Write [`map.pin().remove(&key)`](HashMapRef::remove).
    pub fn remove<Q: ?Sized>(&self, _key: &Q) {}

    /// Write [`map.pin().iter()`](HashMapRef::iter).
    pub fn iter(&self) {}
}

impl<A: Algorithm, K, V, S, R: Reclaimer> HashMap<A, K, V, S, R> {
    /// As [`pin`](Self::pin), but `Send` and `Sync`, so that it can be held across `.await`.
    ///
    /// It holds back all that is removed from the map meanwhile. For one entry, [`get_ref`](Self::get_ref) is better.
    ///
    /// ```
    /// use latchless_ggh::HashMap;
    ///
    /// fn length(names: &HashMap<u32, String>) -> impl Future<Output = Option<usize>> + Send {
    ///     async {
    ///         let names = names.pin_owned();
    ///         let name = names.get(&1)?;
    ///         std::future::ready(()).await;
    ///         Some(name.len())
    ///     }
    /// }
    /// ```
    #[inline(always)]
    pub fn pin_owned(&self) -> HashMapRef<'_, A, K, V, S, R, Owned>
    where
        R: SendReclaimer,
    {
        HashMapRef::new(self)
    }

    /// The number of entries. Exact when no write is under way. Otherwise it is close, and may be a little high:
    /// it counts every key that was inserted before the call and is not removed during it.
    pub fn len(&self) -> usize {
        self.table.census().count()
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

impl<A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer, M: Mode<R>> HashMapRef<'_, A, K, V, S, R, M> {
    /// Sets the value of `key`, and returns the one that it had.
    ///
    /// Unlike std's map, this replaces the stored key too.
    ///
    /// ```
    /// let map = latchless_ggh::HashMap::new();
    /// assert_eq!(map.pin().insert("apple", 1), None);
    /// assert_eq!(map.pin().insert("apple", 2), Some(&1));
    /// ```
    #[inline]
    pub fn insert(&self, key: K, value: V) -> Option<&V> {
        self.put(key, value, When::Always)
    }

    /// The value of `key`.
    #[doc(alias("try_get", "view"))]
    #[inline(always)]
    pub fn get<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<&V> {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// Removes `key`, and returns the value that it had.
    #[inline]
    pub fn remove<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<&V> {
        self.remove_entry(key).map(|(_, value)| value)
    }
}
