//! A fence whose cost falls on one side.
//!
//! [`light`] and [`heavy`] order memory as two `SeqCst` fences would. Where Linux
//! offers `membarrier`, the heavy side interrupts every running thread of the
//! process, and the light side need only restrain the compiler.

use std::sync::atomic::{AtomicU8, compiler_fence};

use super::{AtomicBool, Ordering, fence};

const UNDECIDED: u8 = 0;
const ASYMMETRIC: u8 = 1;
const FENCES: u8 = 2;
/// The call worked once and was refused later, as when a program enters a sandbox.
const REVOKED: u8 = 3;

/// `SeqCst` throughout, like the claims of thread records: a thread that claims
/// a record after a scan has passed it over sees the revocation that came before the scan.
static MODE: AtomicU8 = AtomicU8::new(UNDECIDED);

/// Chooses the kind of barrier. Every thread calls this before its first one.
pub(crate) fn prepare() {
    if MODE.load(Ordering::SeqCst) == UNDECIDED {
        let mode = if system::register() { ASYMMETRIC } else { FENCES };
        // A loser follows the winner's choice.
        let _ = MODE.compare_exchange(UNDECIDED, mode, Ordering::SeqCst, Ordering::SeqCst);
    }
}

/// The side that runs on every pin. `fencing` is the calling thread's flag for [`revoked`].
#[inline(always)]
pub(crate) fn light(fencing: &AtomicBool) {
    if system::AVAILABLE && MODE.load(Ordering::SeqCst) == ASYMMETRIC {
        compiler_fence(Ordering::SeqCst);
    } else {
        if system::AVAILABLE {
            std::hint::cold_path();
        }
        full(fencing);
    }
}

/// The side that runs once for each batch of garbage.
pub(crate) fn heavy(fencing: &AtomicBool) {
    if MODE.load(Ordering::SeqCst) == ASYMMETRIC {
        fence(Ordering::SeqCst);
        if system::interrupt_all() {
            fence(Ordering::SeqCst);
            return;
        }
        MODE.store(REVOKED, Ordering::SeqCst);
    }
    full(fencing);
}

#[inline(always)]
fn full(fencing: &AtomicBool) {
    if system::AVAILABLE {
        // Pairs with the scan of the registry, which then sees this thread's earlier pins.
        fencing.store(true, Ordering::Release);
    }
    // Pairs with the same fence on the other side.
    fence(Ordering::SeqCst);
}

/// Whether [`heavy`] has lost its reach. If so, it orders nothing against a
/// thread that has not yet raised its `fencing` flag.
pub(crate) fn revoked() -> bool {
    MODE.load(Ordering::SeqCst) == REVOKED
}

#[cfg(all(target_os = "linux", not(any(feature = "fences", latchless_model, miri))))]
mod system {
    pub(super) const AVAILABLE: bool = true;

    pub(super) fn register() -> bool {
        membarrier(libc::MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED) && interrupt_all()
    }

    pub(super) fn interrupt_all() -> bool {
        membarrier(libc::MEMBARRIER_CMD_PRIVATE_EXPEDITED)
    }

    fn membarrier(command: libc::c_int) -> bool {
        // SAFETY: the call takes three integers and touches no memory of ours.
        unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) == 0 }
    }
}

#[cfg(not(all(target_os = "linux", not(any(feature = "fences", latchless_model, miri)))))]
mod system {
    pub(super) const AVAILABLE: bool = false;

    pub(super) fn register() -> bool {
        false
    }

    pub(super) fn interrupt_all() -> bool {
        false
    }
}
