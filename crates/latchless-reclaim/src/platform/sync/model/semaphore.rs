//! How a thread of a model sleeps.

use std::ptr;
use std::sync::Arc;
use std::task::Wake;

use super::{AtomicBool, Ordering, machine};

/// At most one permit. It stands in for what the system provides: a mutex, or a parked thread's token.
pub struct Semaphore(AtomicBool);

impl Semaphore {
    /// With the permit there to be taken, or not.
    pub fn new(has_permit: bool) -> Self {
        Self(AtomicBool::new(has_permit))
    }

    /// Takes the permit, and sleeps until there is one.
    pub fn acquire(&self) {
        // Pairs with the swap in `release`.
        while !self.0.swap(false, Ordering::Acquire) {
            machine().expect("a thread of a machine").sleep(ptr::from_ref(self).addr());
        }
    }

    /// Leaves the permit.
    pub fn release(&self) {
        self.0.swap(true, Ordering::Release);
        machine().inspect(|machine| machine.wake(ptr::from_ref(self).addr()));
    }
}

impl Wake for Semaphore {
    fn wake(self: Arc<Self>) {
        self.release();
    }
}
