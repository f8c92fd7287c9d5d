//! A fence whose cost falls on one side.
//!
//! [`light`] and [`heavy`] order memory as two `SeqCst` fences would. Where Linux offers
//! `membarrier`, the light side is a comparison: has a new *round* begun since this thread
//! last fenced? The heavy side begins one, and then needs one of these from each thread:
//!
//! - It has *answered* this round. The answer is a release, so its earlier stores are
//!   seen here. It read the round with an acquire, so its later loads see ours.
//! - Its last answer is older than the last `membarrier`. That call made its earlier stores
//!   visible, and made sure that its next light side would notice a new round. So that
//!   one runs a real fence, after storing its answer, and pairs with the heavy side's.
//!
//! Busy threads give the first, and idle ones the second. Only if some thread gives neither
//! is `membarrier` called. It interrupts every running thread and waits for each CPU,
//! which takes milliseconds when a hypervisor has paused one.

use std::sync::atomic::compiler_fence;

use super::ambient::{self, rounds};
use super::{AtomicUsize, Ordering, fence};

/// The round before [`prepare`], and the answer of a thread that fences every time.
const NONE: usize = 0;
const FIRST: usize = 1;
/// From this round on there are no more, and every light side fences. It is reached at
/// once if `membarrier` is refused, and by a 32-bit program after two billion rounds.
/// A model gets there in a few.
const FENCES: usize = if cfg!(latchless_model) { 12 } else { usize::MAX / 2 };

/// How many times in all the heavy side looks again for a late answer: a few microseconds.
const LOOKS: u32 = if cfg!(latchless_model) { 2 } else { 128 };

/// The rounds of one process.
#[repr(align(128))]
pub(crate) struct Rounds {
    current: AtomicUsize,
    /// A round that began before a `membarrier` that has ended.
    interrupted: AtomicUsize,
}

impl Rounds {
    pub(crate) const fn new() -> Self {
        Self { current: AtomicUsize::new(NONE), interrupted: AtomicUsize::new(FIRST) }
    }
}

/// The last round that one thread has answered. Only that thread writes it.
#[derive(Default)]
pub(crate) struct Answer(AtomicUsize);

impl Answer {
    #[inline(always)]
    fn give(&self, round: usize) {
        // Pairs with the load in `covers`.
        self.0.store(if round < FENCES { round } else { NONE }, Ordering::Release);
        // Pairs with the fence in `heavy`.
        fence(Ordering::SeqCst);
    }

    /// Excuses a thread that is ending from all later rounds.
    pub(crate) fn withdraw(&self) {
        if system::available() {
            // Pairs with the load in `covers`.
            self.0.store(NONE, Ordering::Release);
        }
    }

    fn covers(&self, round: usize, interrupted: usize) -> bool {
        !(interrupted..round).contains(&self.0.load(Ordering::Acquire))
    }
}

/// Chooses the kind of barrier. Every thread calls this before its first one.
pub(crate) fn prepare() {
    // Either way the thread's later loads of the round are past `NONE`, which is all that matters.
    if system::available() && rounds().current.load(Ordering::Relaxed) == NONE {
        let round = if system::register() { FIRST } else { FENCES };
        let _ = rounds().current.compare_exchange(NONE, round, Ordering::SeqCst, Ordering::Relaxed);
    }
}

/// The side that runs on every pin.
#[inline(always)]
pub(crate) fn light(mine: &Answer) {
    if !system::available() {
        // Pairs with the fence in `heavy`.
        return fence(Ordering::SeqCst);
    }
    // Both pair with `membarrier`, which is a fence wherever it finds this thread.
    compiler_fence(Ordering::SeqCst);
    // Pairs with the increment in `heavy`.
    let round = rounds().current.load(Ordering::Acquire);
    compiler_fence(Ordering::SeqCst);
    if round != mine.0.load(Ordering::Relaxed) {
        std::hint::cold_path();
        mine.give(round);
    }
}

/// The side that runs once for each batch of garbage. Tells whether it took effect.
///
/// It does not if it would need `membarrier`, and that is not `worth_interrupting` for
/// or is refused. After a refusal it succeeds once each thread has run a light side or ended.
pub(crate) fn heavy(mine: &Answer, worth_interrupting: impl FnOnce() -> bool) -> bool {
    if !system::available() {
        // Pairs with the fence in `light`.
        fence(Ordering::SeqCst);
        return true;
    }
    // Pairs with the `fetch_max` below: what that call made visible is seen here.
    let interrupted = rounds().interrupted.load(Ordering::Acquire);
    let more_rounds = rounds().current.load(Ordering::Relaxed) < FENCES;
    // Pairs with the load in `light`.
    let round = if more_rounds { FENCES.min(rounds().current.fetch_add(1, Ordering::SeqCst) + 1) } else { FENCES };
    // This has the fence that pairs with the other threads' `give`.
    mine.give(round);

    let (mut looks, mut all_covered) = (0, true);
    ambient::registry().for_each(|record| {
        while all_covered && !record.answer.covers(round, interrupted) {
            (looks, all_covered) = (looks + 1, looks < LOOKS);
            std::hint::spin_loop();
        }
    });
    all_covered || worth_interrupting() && interrupt(round)
}

/// Whether one of the last few rounds needed `membarrier`. Only advice, so it orders nothing.
pub(crate) fn has_just_interrupted() -> bool {
    if !system::available() {
        return false;
    }
    let interrupted = rounds().interrupted.load(Ordering::Relaxed);
    interrupted != FIRST && rounds().current.load(Ordering::Relaxed).saturating_sub(interrupted) < 4
}

fn interrupt(round: usize) -> bool {
    let done = system::interrupt_all();
    // With the fence before the call, this keeps our accesses on their sides of it.
    fence(Ordering::SeqCst);
    // The first pairs with the load in `heavy`, and the second with the one in `light`.
    if done {
        rounds().interrupted.fetch_max(round, Ordering::Release)
    } else {
        rounds().current.fetch_max(FENCES, Ordering::SeqCst)
    };
    done
}

#[cfg(all(target_os = "linux", not(any(feature = "fences", latchless_model, miri))))]
mod system {
    #[inline(always)]
    pub(super) fn available() -> bool {
        true
    }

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

#[cfg(latchless_model)]
mod system {
    use crate::sync::model::machine;

    pub(super) fn available() -> bool {
        machine().is_some_and(|machine| machine.has_membarrier())
    }

    pub(super) fn register() -> bool {
        interrupt_all()
    }

    pub(super) fn interrupt_all() -> bool {
        machine().is_some_and(|machine| machine.membarrier())
    }
}

#[cfg(all(not(latchless_model), any(not(target_os = "linux"), feature = "fences", miri)))]
mod system {
    #[inline(always)]
    pub(super) fn available() -> bool {
        false
    }

    pub(super) fn register() -> bool {
        false
    }

    pub(super) fn interrupt_all() -> bool {
        false
    }
}
