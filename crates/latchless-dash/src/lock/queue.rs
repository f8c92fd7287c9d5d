//! Where the threads and tasks that wait for a map's keys sleep.
//!
//! One rule wakes them. Whoever releases a lock that has sleepers, or joins or leaves its queue, reads the word under
//! the queue's mutex and wakes those whose want it meets. If it meets none then somebody holds the lock, and
//! will find `ASLEEP` when it lets go. Nothing is handed over: a woken waiter tries again like any other call.

use std::collections::BTreeMap;
use std::mem;
use std::ops::RangeInclusive;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
#[cfg(not(latchless_model))]
use std::sync::Mutex;
use std::sync::PoisonError;
use std::task::Waker;

use latchless_core::raw::GOLDEN;
use latchless_reclaim::lazy::Lazy;
use latchless_reclaim::sync::{Ordering, stressed};

#[cfg(latchless_model)]
use super::model::Mutex;
use super::{ASLEEP, DEAD, Lock, Want};

/// Waits for different keys seldom meet at one mutex.
const SHARDS: usize = 8;

/// The sleepers of one map. It allocates nothing until the first.
///
/// It is not a static, so that two copies of this crate that share a map share its queue too.
pub(crate) struct Queue(Lazy<[Shard; SHARDS]>);

#[derive(Default)]
#[repr(align(64))]
struct Shard(Mutex<Sleepers>);

#[derive(Default)]
struct Sleepers {
    by_spot: BTreeMap<Spot, Sleeper>,
    last_ticket: u64,
}

/// A waiter's place in the queue, which it keeps however often it is woken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Spot {
    address: usize,
    line: Line,
    ticket: u64,
}

/// The waiters of a lock that are woken in the order of their arrival.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Line {
    pub(super) want: Want,
    /// Threads do not queue behind tasks, since a woken task may need the very thread that is waiting.
    pub(super) is_task: bool,
}

impl Line {
    const FIRST: Self = Self { want: Want::Read, is_task: false };
    const LAST: Self = Self { want: Want::NoShares, is_task: true };
}

struct Sleeper {
    lock: NonNull<Lock>,
    waker: Waker,
}

// SAFETY: the pointer stands for a reference to a lock, which is `Sync`.
unsafe impl Send for Sleeper {}

impl Queue {
    pub(crate) const fn new() -> Self {
        Self(Lazy::new())
    }

    /// Wakes the sleepers that can go on. The lock at `address` may have been freed, if it has none.
    #[cold]
    pub(super) fn wake(&self, address: usize) {
        self.update(address, |_| {});
    }

    /// Has `waker` woken when the line's want is met, which may be at once. A waiter's first call gives it its `spot`.
    ///
    /// Tells whether the waiter had been woken since its last call.
    ///
    /// # Safety
    ///
    /// The lock is not freed before the waiter [leaves](Self::leave), or else before the queue's last use.
    pub(super) unsafe fn sleep(&self, lock: &Lock, line: Line, spot: &mut Option<Spot>, waker: Waker) -> bool {
        let (address, has_slept) = (lock.address(), spot.is_some());
        let earlier = self.update(address, |sleepers| {
            let spot = spot.get_or_insert_with(|| {
                sleepers.last_ticket += 1;
                Spot { address, line, ticket: sleepers.last_ticket }
            });
            // A release either comes before this in the word's order, and is seen below, or else sees the flag.
            lock.0.fetch_or(ASLEEP, Ordering::Relaxed);
            sleepers.by_spot.insert(*spot, Sleeper { lock: lock.into(), waker })
        });
        has_slept && earlier.is_none()
    }

    /// Ends a wait. A wake-up that the waiter got and has not used goes to the next in line.
    pub(super) fn leave(&self, lock: &Lock, spot: Spot) {
        let unwoken = self.update(spot.address, |sleepers| {
            let unwoken = sleepers.by_spot.remove(&spot);
            sleepers.lower_flag_if_none(lock);
            unwoken
        });
        contain(|| drop(unwoken));
    }

    /// Makes a change, and applies the module's rule. A waker is the user's code, so none is
    /// called or dropped under the mutex: `change` returns any that it takes out.
    fn update<R>(&self, address: usize, change: impl FnOnce(&mut Sleepers) -> R) -> R {
        // A checker's runs must repeat, which addresses do not.
        let shard = if stressed() { 0 } else { (address as u64).wrapping_mul(GOLDEN) >> (u64::BITS - SHARDS.ilog2()) };
        let Shard(mutex) = &self.0.get_or_make(Default::default)[shard as usize];
        let mut sleepers = mutex.lock().unwrap_or_else(PoisonError::into_inner);
        let result = change(&mut sleepers);
        let ready = sleepers.take_ready(address);
        drop(sleepers);
        ready.into_iter().for_each(|waker| contain(|| waker.wake()));
        result
    }
}

/// Runs the code of a waker. Its panic has been reported by the hook, and would leave the caller's lock half released.
fn contain(call: impl FnOnce()) {
    if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(call)) {
        mem::forget(panic::catch_unwind(AssertUnwindSafe(|| drop(payload))));
    }
}

/// All spots in these lines of one lock.
fn spots(address: usize, first: Line, last: Line) -> RangeInclusive<Spot> {
    Spot { address, line: first, ticket: 0 }..=Spot { address, line: last, ticket: u64::MAX }
}

impl Sleepers {
    fn first(&self, spots: RangeInclusive<Spot>) -> Option<(Spot, &Sleeper)> {
        self.by_spot.range(spots).next().map(|(spot, sleeper)| (*spot, sleeper))
    }

    /// Takes out those whose want the lock now meets. Of writers that is one for each line, since only one can get in.
    fn take_ready(&mut self, address: usize) -> Vec<Waker> {
        let mut ready = Vec::new();
        let Some((_, any)) = self.first(spots(address, Line::FIRST, Line::LAST)) else { return ready };
        // SAFETY: a sleeper's lock lasts until it has left, which takes the mutex that we hold.
        let lock = unsafe { any.lock.as_ref() };
        let state = lock.state();
        let wants = [Want::Read, Want::Write, Want::Key, Want::NoShares].into_iter().filter(|want| want.is_met(state));
        for line in wants.flat_map(|want| [false, true].map(|is_task| Line { want, is_task })) {
            while let Some((spot, _)) = self.first(spots(address, line, line)) {
                ready.extend(self.by_spot.remove(&spot).map(|sleeper| sleeper.waker));
                if line.want == Want::Write && state & DEAD == 0 {
                    break;
                }
            }
        }
        self.lower_flag_if_none(lock);
        ready
    }

    fn lower_flag_if_none(&self, lock: &Lock) {
        if self.first(spots(lock.address(), Line::FIRST, Line::LAST)).is_none() {
            // The mutex orders this against the next sleeper's raising of it.
            lock.0.fetch_and(!ASLEEP, Ordering::Relaxed);
        }
    }
}
