//! How a write that borrows its key gives the stored one to the entry that it makes.
//!
//! Copying a key's bits is unsound, since readers of the old entry may change it through `&K`. Sharing it where it
//! is would need a count in every entry, even of maps that never do so. So a key that is to be shared is kept in an
//! `Arc`, whose pointer takes the key's own place, and a bit pattern that no key has tells which of the two is there.

use std::mem;
use std::sync::Arc;

/// What an entry has in the place of a `K` that [fits](Self::FITS).
pub(super) enum Shareable<K> {
    Own(K),
    Shared(Arc<Common<K>>),
}

/// The key of several entries.
pub(super) struct Common<K> {
    key: K,
    /// For giving the key away while a retired entry still has it.
    clone: fn(&K) -> K,
}

impl<K> Shareable<K> {
    /// Whether sharing is worth it, and costs no room: so for `String`, `Vec` and `Box<str>`.
    /// A key with no destructor owns nothing that a clone would allocate.
    pub(super) const FITS: bool =
        mem::needs_drop::<K>() && size_of::<Self>() == size_of::<K>() && align_of::<Self>() == align_of::<K>();

    pub(super) fn shared(key: K) -> Self
    where
        K: Clone,
    {
        Self::Shared(Arc::new(Common { key, clone: K::clone }))
    }

    #[inline(always)]
    pub(super) fn get(&self) -> &K {
        match self {
            Self::Own(key) => key,
            Self::Shared(common) => {
                // Most maps never share a key.
                latchless_reclaim::cold_path();
                &common.key
            }
        }
    }

    /// The same key, for another entry. Only a key that is not shared yet is cloned.
    #[inline]
    pub(super) fn share(&self) -> Self
    where
        K: Clone,
    {
        match self {
            Self::Own(key) => Self::shared(key.clone()),
            Self::Shared(common) => Self::Shared(Arc::clone(common)),
        }
    }

    #[inline]
    pub(super) fn into_key(self) -> K {
        match self {
            Self::Own(key) => key,
            Self::Shared(common) => {
                Arc::try_unwrap(common).map_or_else(|common| (common.clone)(&common.key), |common| common.key)
            }
        }
    }
}
