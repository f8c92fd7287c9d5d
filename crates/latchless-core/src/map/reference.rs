//! A reference to one entry, which needs no pin.

use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

use equivalent::Equivalent;
use latchless_reclaim::{Protected, Reclaimer};

use super::{HashMap, HashMapRef};
use crate::raw::{Algorithm, Draft, EntryOf, When};

impl<A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer> HashMap<A, K, V, S, R> {
    /// The entry of `key`, which stays valid for as long as the result is kept.
    ///
    /// Unlike a pin, it holds back this one entry and nothing else, with any reclaimer. So it is the
    /// thing to keep across `.await`, or to return from a function. It blocks no writer.
    ///
    /// ```
    /// use latchless_ggh::{HashMap, Ref};
    ///
    /// fn name(names: &HashMap<u32, String>, id: u32) -> Option<Ref<'_, u32, String>> {
    ///     names.get_ref(&id)
    /// }
    ///
    /// let names = HashMap::from([(1, "ada".to_owned())]);
    /// let ada = name(&names, 1).unwrap();
    /// names.pin().remove(&1);
    /// assert_eq!((ada.key(), ada.len()), (&1, 3));
    /// ```
    #[inline]
    pub fn get_ref<Q: Equivalent<K> + Hash + ?Sized>(&self, key: &Q) -> Option<Ref<'_, K, V>> {
        let pinned = self.pin();
        let entry = pinned.find(pinned.hash(key), key)?;
        Some(pinned.into_ref(entry))
    }

    /// As [`get_ref`](Self::get_ref), but an absent key is first given the value `f()`.
    ///
    /// Racing callers may each run `f`. They all get the entry of the one that wins.
    ///
    /// ```
    /// use std::sync::OnceLock;
    ///
    /// let sizes = latchless_ggh::HashMap::new();
    /// let cell = sizes.get_ref_or_insert_with("index.html", OnceLock::new);
    /// // The map is not pinned, so this may take long, or be an `.await`.
    /// assert_eq!(*cell.get_or_init(|| 512), 512);
    /// assert_eq!(sizes.get_ref_or_insert_with("index.html", OnceLock::new).get(), Some(&512));
    /// ```
    #[inline]
    pub fn get_ref_or_insert_with<F: FnOnce() -> V>(&self, key: K, f: F) -> Ref<'_, K, V> {
        let pinned = self.pin();
        let hash = pinned.hash(&key);
        let found = pinned.find(hash, &key);
        // The closure owns `key` and `f`, so they are dropped before the result is built.
        let entry = found.unwrap_or_else(|| {
            let draft = Draft::with_value(key, f(), pinned.guard());
            pinned.write(hash, draft.key(), When::Absent, Some(&draft)).unwrap_or(draft.entry())
        });
        pinned.into_ref(entry)
    }
}

impl<'map, A: Algorithm, K: Hash + Eq, V, S: BuildHasher, R: Reclaimer> HashMapRef<'map, A, K, V, S, R> {
    /// Trades the pin for a hazard on `entry`, which was found under it.
    #[inline(always)]
    fn into_ref(self, entry: EntryOf<A, K, V>) -> Ref<'map, K, V> {
        let (key, value) = self.pair(entry);
        // SAFETY: the pin protects the entry, whose address is a multiple of eight, and `Entry::retire` uses this function.
        let protected = unsafe { self.pin.protect(entry.as_ptr().cast(), EntryOf::<A, K, V>::destroy_block) };
        let (key, value) = (key.into(), value.into());
        // The pin may run destructors. Were one to panic once the result was built, Rust would leak the hazard.
        drop(self);
        Ref { key, value, _protected: protected, entry: PhantomData }
    }
}

/// One entry of a map, from [`HashMap::get_ref`]. It dereferences to the value.
///
/// It shows the entry that the key had at that call, whatever is written later. Dropping it runs no destructor:
/// an entry that has left the map meanwhile goes with the next write, `flush`, or the map. The exception is
/// a map with [`prompt_drops`](crate::Builder::prompt_drops). Forgetting it may leak that entry.
pub struct Ref<'map, K, V> {
    // Not references: those would have to stay valid until a function that is given the `Ref` returns.
    key: NonNull<K>,
    value: NonNull<V>,
    _protected: Protected<'map>,
    entry: PhantomData<&'map (K, V)>,
}

// SAFETY: it stands for shared references to a key and a value. Its drop drops them only in a map with
// prompt drops, whose keys and values are `Send`.
unsafe impl<K: Sync, V: Sync> Send for Ref<'_, K, V> {}
// SAFETY: a shared reference to it gives only `&K` and `&V`.
unsafe impl<K: Sync, V: Sync> Sync for Ref<'_, K, V> {}

impl<K, V> Ref<'_, K, V> {
    /// The stored key.
    #[inline]
    pub fn key(&self) -> &K {
        // SAFETY: the entry is protected for as long as `self` lives, and the map is borrowed, so it does not change.
        unsafe { self.key.as_ref() }
    }

    /// The value.
    #[inline]
    pub fn value(&self) -> &V {
        // SAFETY: `_protected` keeps the entry allocated, and the borrow of the map rules out a `&mut V`.
        unsafe { self.value.as_ref() }
    }

    /// The stored key and the value.
    #[inline]
    pub fn pair(&self) -> (&K, &V) {
        (self.key(), self.value())
    }
}

impl<K, V> Deref for Ref<'_, K, V> {
    type Target = V;

    #[inline]
    fn deref(&self) -> &V {
        self.value()
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Ref<'_, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ref").field("key", self.key()).field("value", self.value()).finish()
    }
}
