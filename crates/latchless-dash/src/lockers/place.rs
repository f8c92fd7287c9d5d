//! A locker that a call has found, and the ways to get its lock.

use latchless_reclaim::{Pin, Protected};

use super::index::Entry;
use super::locker::Locker;
use super::{Held, Index};
use crate::lock::{Access, Attempt, Patience, Queue, Site, Wait, Want};
use crate::try_result::TryResult;

/// A locker of a map, and the line whose call came to it.
///
/// It is *protected* by its lock, by the pin under which it was found, or by a [`Waiter`].
pub(super) struct Place<'a, K, V> {
    pub(super) index: &'a Index<K, V>,
    pub(super) entry: Entry<K, V>,
    pub(super) site: Site,
}

impl<K, V> Clone for Place<'_, K, V> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V> Copy for Place<'_, K, V> {}

// SAFETY: it stands for a reference to the map.
unsafe impl<K: Send + Sync, V: Send + Sync> Send for Place<'_, K, V> {}

impl<'a, K, V> Place<'a, K, V> {
    /// # Safety
    ///
    /// It is protected while the result is used.
    #[inline]
    pub(super) unsafe fn locker(self) -> &'a Locker<K, V> {
        // SAFETY: a protected entry is not freed.
        unsafe { self.entry.key() }
    }

    #[inline]
    pub(super) fn queue(self) -> &'a Queue {
        &self.index.queue
    }

    /// Locks it, if that takes one step.
    ///
    /// # Safety
    ///
    /// It is protected during the call.
    #[inline]
    pub(super) unsafe fn lock_quickly<A: Access>(self) -> Option<Held<'a, K, V, A>> {
        // SAFETY: the caller protects it until the lock does, which the guard takes over.
        unsafe { self.locker().lock.try_quickly::<A>(self.queue()).then(|| Held::new(self)) }
    }

    /// Locks it. The result is `Absent` if it is dead, and `Locked` if patience has run out.
    ///
    /// # Safety
    ///
    /// It is protected until the future is dropped, and for good if that is forgotten.
    pub(super) async unsafe fn lock<A: Access>(self, patience: Patience) -> TryResult<Held<'a, K, V, A>> {
        // SAFETY: the caller protects it for as long as a wait needs.
        let wait = unsafe { self.wait(patience) };
        match wait.until_locked::<A>().await {
            // SAFETY: the lock has just been granted.
            Attempt::Granted => TryResult::Present(unsafe { Held::new(self) }),
            Attempt::Busy => TryResult::Locked,
            Attempt::Dead => TryResult::Absent,
        }
    }

    /// # Safety
    ///
    /// It is protected until the wait is dropped, and for good if that is forgotten.
    unsafe fn wait(self, patience: Patience) -> Wait<'a> {
        // SAFETY: the caller keeps the locker allocated until the wait is dropped. If the wait is forgotten, the locker
        // lasts as long as the map, which owns the queue.
        unsafe {
            let locker = self.locker();
            Wait::new(&locker.lock, self.queue(), patience).watched(self.site, &locker.holders)
        }
    }
}

/// A locker that a call may wait long for. It keeps only that locker from being freed, where a pin would keep them all.
pub(super) struct Waiter<'a, K, V> {
    place: Place<'a, K, V>,
    _protected: Protected<'a>,
}

impl<'a, K, V> Waiter<'a, K, V> {
    /// # Safety
    ///
    /// `pin` protects the locker.
    pub(super) unsafe fn new(place: Place<'a, K, V>, pin: &Pin<'a>) -> Self {
        // SAFETY: an entry's address is a multiple of eight, and `Entry::retire` uses this function.
        let protected = unsafe { pin.protect(place.entry.as_ptr().cast(), Entry::<K, V>::destroy_block) };
        Self { place, _protected: protected }
    }

    /// As [`Place::lock`].
    pub(super) async fn lock<A: Access>(self, patience: Patience) -> TryResult<Held<'a, K, V, A>> {
        // SAFETY: this future owns the protection, and drops it after the inner future.
        unsafe { self.place.lock(patience) }.await
    }

    /// Waits until the locker has a key, or is dead.
    pub(super) async fn outwait_keyless(self, patience: Patience) {
        // SAFETY: this future owns the protection, and drops it after the wait. Forgetting the future leaks both.
        let wait = unsafe { self.place.wait(patience) };
        wait.until_met(Want::Key).await;
    }
}
