//! All the state that belongs to the process or to a thread, and not to a map.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};

use crate::registry::{self, Record, Registry};

static REGISTRY: Registry = Registry::new();

thread_local! {
    // Has no destructor, so it is one load away, even while the thread is torn down.
    static RECORD: Cell<Option<&'static Record>> = const { Cell::new(None) };
    static EXIT: Exit = const { Exit };
}

struct Exit;

impl Drop for Exit {
    fn drop(&mut self) {
        registry::leave();
    }
}

#[inline(always)]
pub(crate) fn registry() -> &'static Registry {
    &REGISTRY
}

#[inline(always)]
pub(crate) fn record() -> Option<&'static Record> {
    RECORD.get()
}

pub(crate) fn set_record(record: Option<&'static Record>) {
    RECORD.set(record);
}

/// Arranges for [`registry::leave`] to run when this thread ends. False if it is too late for that.
pub(crate) fn leave_at_exit() -> bool {
    EXIT.try_with(|_| ()).is_ok()
}

/// A fresh number that the program's input cannot predict.
pub fn seed() -> u64 {
    RandomState::new().hash_one(())
}
