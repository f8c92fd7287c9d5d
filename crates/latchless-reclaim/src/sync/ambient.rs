//! All the state that belongs to the process or to a thread, and not to a map.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};

use super::barrier::Rounds;
use crate::registry::{self, Record, Registry};

/// The state of a whole process: the real one, or a model's.
pub struct Process {
    registry: Registry,
    rounds: Rounds,
}

impl Process {
    const fn new() -> Self {
        Self { registry: Registry::new(), rounds: Rounds::new() }
    }
}

impl Default for Process {
    fn default() -> Self {
        Self::new()
    }
}

static PROCESS: Process = Process::new();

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
fn process() -> &'static Process {
    #[cfg(latchless_model)]
    if let Some(machine) = super::model::machine() {
        return machine.process();
    }
    &PROCESS
}

#[inline(always)]
pub(crate) fn registry() -> &'static Registry {
    &process().registry
}

#[inline(always)]
pub(super) fn rounds() -> &'static Rounds {
    &process().rounds
}

#[inline(always)]
pub(crate) fn record() -> Option<&'static Record> {
    #[cfg(latchless_model)]
    if let Some(machine) = super::model::machine() {
        return machine.thread().0.get();
    }
    RECORD.get()
}

pub(crate) fn set_record(record: Option<&'static Record>) {
    #[cfg(latchless_model)]
    if let Some(machine) = super::model::machine() {
        return machine.thread().0.set(record);
    }
    RECORD.set(record);
}

/// Arranges for [`registry::leave`] to run when this thread ends. False if it is too late for that.
pub(crate) fn leave_at_exit() -> bool {
    #[cfg(latchless_model)]
    if super::model::machine().is_some() {
        return true;
    }
    EXIT.try_with(|_| ()).is_ok()
}

/// A fresh number that the program's input cannot predict.
pub fn seed() -> u64 {
    #[cfg(latchless_model)]
    if let Some(machine) = super::model::machine() {
        return machine.seed();
    }
    RandomState::new().hash_one(())
}

/// Whether to take the rare paths as soon as can be, for a checker. Constant, unless a model is running.
#[inline(always)]
pub fn stressed() -> bool {
    #[cfg(latchless_model)]
    if let Some(machine) = super::model::machine() {
        return machine.stressed();
    }
    crate::CHECKED
}
