//! The shim of a `--cfg latchless_model` build, which hands every atomic access to a checker.
//!
//! A checker implements [`Machine`] and runs the code under test inside [`run_on`].
//! Anywhere else the atomics are real ones.

mod atomic;
mod semaphore;

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::ffi::c_void;
use std::panic::Location;
use std::ptr::NonNull;

#[cfg(target_has_atomic = "64")]
pub use atomic::AtomicU64;
#[cfg(feature = "wide")]
pub use atomic::AtomicU128;
pub use atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicUsize};
pub use semaphore::Semaphore;

use super::Ordering;

/// Stands in for the memory and the threads of a process. All its threads share one real thread.
pub trait Machine {
    /// Carries out `access`, and returns the value that was there before.
    fn access(&self, access: &Access) -> u128;
    /// Carries out a fence.
    fn fence(&self, order: Ordering);
    /// Stops the running thread until `address` is [woken](Self::wake). No other has run since its last access.
    fn sleep(&self, _address: usize) {
        panic!("a thread waits for another");
    }
    /// Lets the threads that [sleep](Self::sleep) on `address` go on.
    fn wake(&self, _address: usize) {}
    /// Whether the system has `membarrier`. If not, every pin fences. The answer never changes after the first pin.
    fn has_membarrier(&self) -> bool {
        false
    }
    /// Registers for `membarrier`, unless it refuses. Tells whether it did.
    fn register_membarrier(&self) -> bool {
        false
    }
    /// Runs a fence on every thread, unless it refuses. Tells whether it did.
    fn membarrier(&self) -> bool {
        false
    }
    /// What would otherwise be in statics.
    fn process(&self) -> &Process;
    /// What would otherwise be in the running thread's thread-locals.
    fn thread(&self) -> &Thread;
    /// The time, in about microseconds.
    fn ticks(&self) -> usize;
    /// Answers [`seed`](super::seed).
    fn seed(&self) -> u64;
    /// Answers [`stressed`](super::stressed). The answer does not change while a map lives.
    fn stressed(&self) -> bool;
}

/// The state of a [`Machine`]'s process.
#[derive(Default)]
pub struct Process(OnceCell<Box<dyn Any>>);

impl Process {
    /// The one static that it stands in for.
    pub(crate) fn get<T: Any>(&self, make: fn() -> T) -> &T {
        self.0.get_or_init(|| Box::new(make())).downcast_ref().expect("a process has one static")
    }
}

/// The state of one of a [`Machine`]'s threads.
#[derive(Default)]
pub struct Thread {
    pub(crate) token: Cell<Option<NonNull<c_void>>>,
    pub(crate) on_exit: Cell<Option<unsafe extern "C" fn(*mut c_void)>>,
}

/// Does what the end of a real thread does. A machine calls it last on each of its threads.
pub fn exit_thread() {
    let thread = machine().expect("a thread of a machine").thread();
    if let Some((on_exit, token)) = thread.on_exit.take().zip(thread.token.get()) {
        // SAFETY: the thread is ending, and this is its token.
        unsafe { on_exit(token.as_ptr()) };
    }
}

/// What an [`Access`] does. Values are widened to 128 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// `load`.
    Load,
    /// `store`.
    Store(u128),
    /// `compare_exchange`, which never fails spuriously.
    CompareExchange {
        /// The value that must be there.
        old: u128,
        /// The value to put there.
        new: u128,
        /// The ordering if it fails.
        failure: Ordering,
    },
    /// `swap`.
    Swap(u128),
    /// `fetch_add`, or `fetch_sub` of the negation.
    Add(u128),
    /// `fetch_and`.
    And(u128),
    /// `fetch_or`.
    Or(u128),
    /// `fetch_max`.
    Max(u128),
    /// `fetch_min`.
    Min(u128),
}

/// One atomic operation that is about to happen.
#[derive(Debug)]
pub struct Access {
    place: *mut u8,
    size: usize,
    /// What it does.
    pub op: Op,
    /// Its ordering, or that of success.
    pub order: Ordering,
    /// The line of code that asks for it.
    pub site: &'static Location<'static>,
}

impl Access {
    /// Where the atomic is.
    #[inline]
    pub fn address(&self) -> usize {
        self.place.addr()
    }

    /// The size of the atomic, in bytes.
    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    /// What the access writes if it finds `found`.
    #[inline]
    pub fn written(&self, found: u128) -> Option<u128> {
        Some(match self.op {
            Op::Load => return None,
            Op::CompareExchange { old, new, .. } => return (found == old).then_some(new),
            Op::Store(value) | Op::Swap(value) => value,
            Op::Add(value) => found.wrapping_add(value) & u128::MAX >> (128 - 8 * self.size),
            Op::And(value) => found & value,
            Op::Or(value) => found | value,
            Op::Max(value) => found.max(value),
            Op::Min(value) => found.min(value),
        })
    }

    /// What the atomic's own memory holds.
    #[inline]
    pub fn peek(&self) -> u128 {
        // SAFETY: an access borrows its atomic, and `run_on`'s caller keeps other real threads away from that.
        unsafe {
            match self.size {
                1 => self.place.read().into(),
                4 => self.place.cast::<u32>().read().into(),
                8 => self.place.cast::<u64>().read().into(),
                _ => self.place.cast::<u128>().read(),
            }
        }
    }

    /// Puts what the access writes, if it finds `found`, in the atomic's own memory.
    #[inline]
    pub fn commit(&self, found: u128) {
        let Some(value) = self.written(found) else { return };
        // SAFETY: the access borrows its atomic, which no other real thread uses. No operation here gives a `bool`
        // another byte than 0 or 1.
        unsafe {
            match self.size {
                1 => self.place.write(value as u8),
                4 => self.place.cast::<u32>().write(value as u32),
                8 => self.place.cast::<u64>().write(value as u64),
                _ => self.place.cast::<u128>().write(value),
            }
        }
    }
}

thread_local! {
    static MACHINE: Cell<Option<NonNull<dyn Machine>>> = const { Cell::new(None) };
}

/// Runs `f` with this thread's atomics handed to `machine`.
///
/// # Safety
///
/// No atomic that `f` uses is used by another real thread meanwhile, no pin crosses
/// into or out of `f`, and `machine` answers as some memory that Rust allows would.
pub unsafe fn run_on<R>(machine: &(dyn Machine + 'static), f: impl FnOnce() -> R) -> R {
    let outer = MACHINE.replace(Some(machine.into()));
    let _restore = crate::platform::unwind::Finally::new(|| MACHINE.set(outer));
    f()
}

/// The machine that this thread runs on. The caller keeps nothing of it for longer than a pin.
#[inline]
pub(crate) fn machine() -> Option<&'static dyn Machine> {
    // SAFETY: `run_on` borrows the machine for as long as it is installed.
    MACHINE.get().map(|machine| unsafe { machine.as_ref() })
}

/// As std's `fence`.
pub fn fence(order: Ordering) {
    match machine() {
        Some(machine) => machine.fence(order),
        None => std::sync::atomic::fence(order),
    }
}
