//! The system's mutex and its way to park a thread, in a `--cfg latchless_model` build, where a checker
//! decides which thread runs. The lock, its queue and its waits are the shipped code.

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, LockResult};
use std::task::Wake;
use std::time::Instant;

use latchless_reclaim::sync::model::Semaphore;

pub(super) struct Mutex<T> {
    free: Semaphore,
    value: UnsafeCell<T>,
}

// SAFETY: only the holder of the one permit reaches the value.
unsafe impl<T: Send> Sync for Mutex<T> {}

impl<T: Default> Default for Mutex<T> {
    fn default() -> Self {
        Self { free: Semaphore::new(true), value: UnsafeCell::default() }
    }
}

impl<T> Mutex<T> {
    pub(super) fn lock(&self) -> LockResult<MutexGuard<'_, T>> {
        self.free.acquire();
        Ok(MutexGuard(self))
    }
}

pub(super) struct MutexGuard<'a, T>(&'a Mutex<T>);

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: we hold the permit.
        unsafe { &*self.0.value.get() }
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: we hold the permit.
        unsafe { &mut *self.0.value.get() }
    }
}

impl<T> Drop for MutexGuard<'_, T> {
    fn drop(&mut self) {
        self.0.free.release();
    }
}

pub(super) struct Parker(Arc<Semaphore>);

impl Parker {
    pub(super) fn new() -> Self {
        Self(Arc::new(Semaphore::new(false)))
    }

    pub(super) fn unparker(&self) -> Arc<impl Wake + Send + Sync + use<>> {
        Arc::clone(&self.0)
    }

    pub(super) fn park(&self) {
        self.0.acquire();
    }

    /// A model has no time.
    pub(super) fn park_deadline(&self, _: Instant) -> bool {
        false
    }
}
