//! One key and its value, and the lock that guards them.

use std::cell::{Cell, UnsafeCell};
use std::mem::MaybeUninit;
use std::ptr;

use latchless_reclaim::unwind::Finally;

use crate::lock::{Attempt, Holders, Lock, Queue, Shared};

/// Shares a word with the hash.
const HAS_VALUE: u64 = 1 << 63;

/// The 63 bits of a hash that a locker remembers, and that the table is told.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct KeyHash(u64);

impl KeyHash {
    #[inline]
    pub(crate) fn of(hash: u64) -> Self {
        Self(hash & !HAS_VALUE)
    }

    #[inline]
    pub(super) fn get(self) -> u64 {
        self.0
    }
}

/// What a comparison with a locker's key has found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Match {
    Yes,
    No,
    /// Its writer has yet to put the key in.
    Keyless,
    /// It has a key, which can be compared in a moment.
    Hidden,
}

/// A key and its value. Dropping it drops neither: they are always taken out.
// In this order, the lock is on the cache line of the fingerprint that the table has just read.
#[repr(C)]
pub(super) struct Locker<K, V> {
    pub(super) lock: Lock,
    pub(super) holders: Holders,
    /// A [`KeyHash`] and [`HAS_VALUE`]. It belongs to the lock, as the value does.
    stamp: Cell<u64>,
    key: UnsafeCell<MaybeUninit<K>>,
    value: UnsafeCell<MaybeUninit<V>>,
}

/// In these contracts, a caller that has the map to itself counts as the writer.
impl<K, V> Locker<K, V> {
    /// A locker with no key and no value, which the caller holds as a writer.
    #[inline]
    pub(super) fn new(hash: KeyHash) -> Self {
        Self {
            lock: Lock::keyless(),
            holders: Holders::default(),
            stamp: Cell::new(hash.0),
            key: UnsafeCell::new(MaybeUninit::uninit()),
            value: UnsafeCell::new(MaybeUninit::uninit()),
        }
    }

    /// Whether `is_key` accepts its key. This waits for nothing.
    pub(super) fn compare(&self, is_key: impl Fn(&K) -> bool, queue: &Queue) -> Match {
        match self.lock.try_share_key(queue) {
            Attempt::Granted => {
                // SAFETY: the share was just granted, and ends after the comparison even if that panics.
                let _unshare = Finally::new(|| unsafe { self.lock.unlock::<Shared>(queue) });
                // SAFETY: a share is granted only on a key, and keeps it in place.
                if is_key(unsafe { self.key() }) { Match::Yes } else { Match::No }
            }
            Attempt::Busy if self.lock.has_key() => Match::Hidden,
            Attempt::Busy => Match::Keyless,
            Attempt::Dead => Match::No,
        }
    }

    /// # Safety
    ///
    /// The caller holds the lock.
    #[inline]
    pub(super) unsafe fn hash(&self) -> KeyHash {
        KeyHash::of(self.stamp.get())
    }

    /// # Safety
    ///
    /// It has a key, and the caller holds the lock or a share for as long as it uses that.
    #[inline]
    pub(super) unsafe fn key(&self) -> &K {
        // SAFETY: the key is there, and only a writer moves it, once all shares have ended.
        unsafe { (*self.key.get()).assume_init_ref() }
    }

    /// The key's place, for the writer while the lock says that there is none.
    #[inline]
    pub(super) fn key_slot(&self) -> *mut K {
        self.key.get().cast()
    }

    /// The value, for whoever has the lock of a full locker.
    #[inline]
    pub(super) fn value(&self) -> *mut V {
        self.value.get().cast()
    }

    /// # Safety
    ///
    /// The caller is the writer, and the locker has no value.
    #[inline]
    pub(super) unsafe fn put_value(&self, value: V) {
        // SAFETY: only the writer reaches the value's place.
        unsafe { self.value().write(value) };
        self.stamp.set(self.stamp.get() | HAS_VALUE);
    }

    /// # Safety
    ///
    /// The caller is the writer, the locker is full, and nothing borrows the value.
    #[inline]
    pub(super) unsafe fn take_value(&self) -> V {
        self.stamp.set(self.stamp.get() & !HAS_VALUE);
        // SAFETY: the value is there, and with the flag cleared nothing reads it again.
        unsafe { self.value().read() }
    }

    /// The key and the value, unless a forgotten guard has left it without.
    ///
    /// # Safety
    ///
    /// It is in the table, and nothing writes to the map while the result is used.
    #[inline]
    pub(super) unsafe fn peek(&self) -> Option<(&K, &V)> {
        // SAFETY: a locker with a value has a key, and nothing changes either.
        (self.stamp.get() & HAS_VALUE != 0).then(|| unsafe { (self.key(), &*self.value()) })
    }

    /// Moves out what it has, whatever guards were forgotten.
    ///
    /// # Safety
    ///
    /// It is in the table, and nothing uses it again.
    #[inline]
    pub(super) unsafe fn contents(&self) -> (Option<K>, Option<V>) {
        let has_value = self.stamp.get() & HAS_VALUE != 0;
        // SAFETY: each is read only if it is there, and only this once.
        unsafe { (self.lock.has_key().then(|| self.key_slot().read()), has_value.then(|| self.take_value())) }
    }
}

/// A table asks for this so that one thread can finish another's write, which ours never does.
impl<K, V> PartialEq for Locker<K, V> {
    fn eq(&self, other: &Self) -> bool {
        ptr::eq(self, other)
    }
}

impl<K, V> Eq for Locker<K, V> {}
