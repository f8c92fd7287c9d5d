//! A key and its value on the heap. Once published, neither changes: an overwrite is a new entry.

use std::cell::Cell;
use std::fmt;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use latchless_reclaim::{Guard, cache};

use super::shareable::Shareable;

/// If [`Shareable::FITS`], the key is in truth a `Shareable<K>`, which has the same size and alignment.
#[repr(C)]
struct Block<H, K, V> {
    header: H,
    key: K,
    value: V,
}

impl<H, K, V> Block<H, K, V> {
    /// # Safety
    ///
    /// It is a whole block of this very type, and nothing uses it again.
    #[inline]
    unsafe fn open(block: NonNull<Self>) -> (K, V) {
        // SAFETY: the block is initialized and never used again, so its fields can be moved out and its memory freed.
        unsafe {
            let Self { key, value, .. } = block.read();
            cache::release(block);
            (key, value)
        }
    }
}

/// A pointer to a header `H`, a key and a value. It owns nothing and compares by address.
///
/// The address is the header's, and a multiple of eight.
pub struct Entry<H, K, V>(NonNull<Block<H, K, V>>);

impl<H, K, V> Entry<H, K, V> {
    const HAS_DESTRUCTOR: bool = std::mem::needs_drop::<Block<H, K, V>>();

    /// The address of the entry, and of its header.
    #[inline(always)]
    pub fn as_ptr(self) -> NonNull<H> {
        self.0.cast()
    }

    /// The inverse of [`as_ptr`](Self::as_ptr).
    #[inline(always)]
    pub fn from_ptr(header: NonNull<H>) -> Self {
        Self(header.cast())
    }

    /// The key.
    ///
    /// # Safety
    ///
    /// The entry is not freed during `'a`.
    #[inline(always)]
    pub unsafe fn key<'a>(self) -> &'a K {
        // SAFETY: the entry stays allocated for `'a`. No reference to the value is made: a draft may have none.
        unsafe {
            match self.shareable() {
                Some(block) => (*block.as_ptr()).key.get(),
                None => &(*self.0.as_ptr()).key,
            }
        }
    }

    /// The block by its true type, if that is not the one that it goes by.
    #[inline(always)]
    fn shareable(self) -> Option<NonNull<Block<H, Shareable<K>, V>>> {
        if Shareable::<K>::FITS { Some(self.0.cast()) } else { None }
    }

    /// # Safety
    ///
    /// The entry is published, and not freed during `'a`.
    #[inline(always)]
    pub(crate) unsafe fn pair<'a>(self) -> (&'a K, &'a V) {
        // SAFETY: a published entry has a value, and the caller keeps it allocated for `'a`.
        unsafe { (self.key(), &*self.value()) }
    }

    /// # Safety
    ///
    /// As for [`pair`](Self::pair), and nothing else uses the value during `'a`.
    #[inline(always)]
    pub(crate) unsafe fn pair_mut<'a>(self) -> (&'a K, &'a mut V) {
        // SAFETY: the entry is published and allocated for `'a`, and the caller has the only access to its value.
        unsafe { (self.key(), &mut *self.value()) }
    }

    #[inline(always)]
    fn value(self) -> *mut V {
        self.0.as_ptr().wrapping_byte_add(std::mem::offset_of!(Block<H, K, V>, value)).cast()
    }

    /// Drops the entry once no pin can see it.
    ///
    /// # Safety
    ///
    /// The entry was published and is now unreachable, `guard` is of its table's domain, and it is retired once.
    /// Its key and value may be dropped by any thread that uses that domain, until the domain is dropped.
    #[inline(always)]
    pub unsafe fn retire(self, guard: &Guard<'_>) {
        let (block, bytes) = (self.0.cast(), size_of::<Block<H, K, V>>());
        // SAFETY: no later pin can reach the entry, and the caller retires it once. A map is shared only if its keys
        // and values are `Send`, and its domain is dropped with it, while they are still valid.
        unsafe {
            if Self::HAS_DESTRUCTOR {
                guard.retire(block, bytes, Self::destroy_block);
            } else {
                guard.retire_memory(block, bytes, Self::destroy_block);
            }
        }
    }

    /// What a retired entry is destroyed with.
    ///
    /// # Safety
    ///
    /// It is an entry of these types, as for [`destroy`](Self::destroy).
    #[doc(hidden)]
    pub unsafe fn destroy_block(block: NonNull<()>) {
        // SAFETY: the caller passes a published entry of these types, which nothing uses again.
        unsafe { Self(block.cast()).destroy() }
    }

    /// Frees the entry and returns what was in it.
    ///
    /// # Safety
    ///
    /// The entry was published, and nothing uses it again.
    #[inline]
    pub(crate) unsafe fn into_pair(self) -> (K, V) {
        // SAFETY: a published entry is fully initialized, this is its last use, and `shareable` gives its real type.
        unsafe {
            match self.shareable().map(|block| Block::open(block)) {
                Some((key, value)) => (key.into_key(), value),
                None => Block::open(self.0),
            }
        }
    }

    /// # Safety
    ///
    /// As for [`into_pair`](Self::into_pair).
    #[doc(hidden)]
    #[inline]
    pub unsafe fn destroy(self) {
        // SAFETY: a published entry is fully initialized, this is its last use, and `shareable` gives its real type.
        unsafe {
            match self.shareable() {
                Some(block) => cache::destroy(block),
                None => cache::destroy(self.0),
            }
        }
    }
}

impl<H, K, V> Clone for Entry<H, K, V> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<H, K, V> Copy for Entry<H, K, V> {}

impl<H, K, V> PartialEq for Entry<H, K, V> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<H, K, V> Eq for Entry<H, K, V> {}

impl<H, K, V> fmt::Debug for Entry<H, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Entry").field(&self.0).finish()
    }
}

/// An entry that a writer has made and the table has not yet taken.
///
/// If it never does, dropping the draft drops the key and the value.
pub struct Draft<'g, H, K, V> {
    /// A `Block` with a `MaybeUninit` value has the same layout.
    entry: Entry<H, K, MaybeUninit<V>>,
    has_value: bool,
    audience: Cell<Audience>,
    guard: &'g Guard<'g>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Audience {
    Writer,
    Helpers,
    Everyone,
}

impl<'g, H: Default, K, V> Draft<'g, H, K, V> {
    /// # Safety
    ///
    /// `Stored` is `Shareable<K>` if that fits, and otherwise `K`.
    #[inline(always)]
    unsafe fn holding<T, Stored>(key: T, store: impl FnOnce(T) -> Stored, guard: &'g Guard<'g>) -> Self {
        let header = H::default();
        // Field by field: a block that is built first is copied through the stack, in pieces that stall the loads.
        let block = cache::boxed(MaybeUninit::<Block<H, Stored, V>>::uninit()).cast::<Block<H, Stored, V>>();
        // SAFETY: the block is ours.
        unsafe {
            (&raw mut (*block.as_ptr()).header).write(header);
            (&raw mut (*block.as_ptr()).key).write(store(key));
        }
        Self { entry: Entry(block.cast()), has_value: false, audience: Cell::new(Audience::Writer), guard }
    }

    #[inline(always)]
    pub(crate) fn new(key: K, guard: &'g Guard<'g>) -> Self {
        // SAFETY: it is wrapped exactly if that fits.
        unsafe {
            if Shareable::<K>::FITS {
                Self::holding(key, Shareable::Own, guard)
            } else {
                Self::holding(key, |key| key, guard)
            }
        }
    }

    /// A draft whose key later entries can share without cloning it.
    #[inline]
    pub(crate) fn to_share(key: K, guard: &'g Guard<'g>) -> Self
    where
        K: Clone,
    {
        if Shareable::<K>::FITS {
            // SAFETY: it fits.
            unsafe { Self::holding(key, Shareable::shared, guard) }
        } else {
            Self::new(key, guard)
        }
    }

    /// A draft with the key of `entry`, shared if it can be, and else cloned.
    ///
    /// # Safety
    ///
    /// The entry is not freed during the call.
    #[inline(always)]
    pub(crate) unsafe fn with_key_of(entry: Entry<H, K, V>, guard: &'g Guard<'g>) -> Self
    where
        K: Clone,
    {
        // SAFETY: the caller keeps the entry allocated, and the new key is a `Shareable` exactly if the entry's is.
        unsafe {
            match entry.shareable() {
                Some(block) => Self::holding((*block.as_ptr()).key.share(), |key| key, guard),
                None => Self::new(entry.key().clone(), guard),
            }
        }
    }

    #[inline(always)]
    pub(crate) fn with_value(key: K, value: V, guard: &'g Guard<'g>) -> Self {
        let mut draft = Self::new(key, guard);
        draft.set_value(value);
        draft
    }

    /// A draft for a table that is not inside one of this crate's maps.
    ///
    /// # Safety
    ///
    /// The draft may be retired, so the key can be dropped on any thread that uses the guard's domain, up to its drop.
    #[doc(hidden)]
    #[inline(always)]
    pub unsafe fn for_own_table(key: K, value: V, guard: &'g Guard<'g>) -> Self {
        Self::with_value(key, value, guard)
    }
}

impl<H, K, V> Draft<'_, H, K, V> {
    /// The entry. The table may write its header until it publishes it.
    #[inline(always)]
    pub fn entry(&self) -> Entry<H, K, V> {
        Entry(self.entry.0.cast())
    }

    /// Declares that other pinned threads may read the key, whether or not the entry is published.
    pub fn expose(&self) {
        if self.audience.get() == Audience::Writer {
            self.audience.set(Audience::Helpers);
        }
    }

    /// Declares that the table owns the entry now.
    #[inline(always)]
    pub fn publish(&self) {
        self.audience.set(Audience::Everyone);
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn is_published(&self) -> bool {
        self.audience.get() == Audience::Everyone
    }

    #[inline(always)]
    pub(crate) fn key(&self) -> &K {
        // SAFETY: the entry is ours, or was published under the guard's pin.
        unsafe { self.entry.key() }
    }

    #[inline(always)]
    pub(crate) fn set_value(&mut self, value: V) {
        assert!(!self.has_value, "a draft is emptied before it is filled again");
        // SAFETY: a draft without a value is unpublished, and helpers read only the key.
        unsafe { self.entry().value().write(value) };
        self.has_value = true;
    }

    /// The value, unless the table took it.
    #[inline(always)]
    pub(crate) fn take_value(&mut self) -> Option<V> {
        // SAFETY: the value is there and ours, and the flag is cleared so that it is read once.
        (!self.is_published() && std::mem::take(&mut self.has_value)).then(|| unsafe { self.entry().value().read() })
    }

    #[inline(never)]
    fn discard(entry: Entry<H, K, MaybeUninit<V>>, has_value: bool, audience: Audience, guard: &Guard<'_>) {
        // SAFETY: the entry is unpublished, so the value is ours. Only helpers, who are
        // pinned, can still read the key, and nothing leads a later pin to it.
        unsafe {
            let _value = has_value.then(|| entry.value().read().assume_init());
            match audience {
                Audience::Helpers => entry.retire(guard),
                _ => entry.destroy(),
            }
        }
    }
}

impl<H, K, V> Drop for Draft<'_, H, K, V> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.is_published() {
            Self::discard(self.entry, self.has_value, self.audience.get(), self.guard);
        }
    }
}

impl<H, K, V> fmt::Debug for Draft<'_, H, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Draft").field("audience", &self.audience.get()).finish_non_exhaustive()
    }
}
