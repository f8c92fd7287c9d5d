//! The lock of one key: a word in its entry, and a queue outside it for whoever has to wait.
//!
//! ```text
//! │ shares │ PASSED_OVER │ ASLEEP │ DEAD │ SWAPPING │ KEYLESS │ WRITER │
//! ```
//!
//! A *share* always keeps the key in place. With no writer it is a read lock too. So a call that wants another key of
//! the same hash can compare this one while a writing guard is out, and need not wait for that guard.
//!
//! Each release is one atomic operation, after which the entry may be freed at once. If that operation finds
//! [`ASLEEP`], the releaser takes the word's address to the [`Queue`].
//!
//! Each `Acquire` on the word pairs with the `Release`s before it. Only read-modify-writes change the word, so
//! one `Acquire` covers them all.

#[cfg(latchless_model)]
mod model;
mod queue;
#[cfg_attr(not(feature = "deadlock-report"), path = "no_report.rs")]
mod report;
mod wait;

use std::ptr;

use latchless_reclaim::sync::{AtomicUsize, Ordering};

pub(crate) use queue::Queue;
pub(crate) use report::{Holders, Site};
pub(crate) use wait::{Patience, Wait, at_once, let_other_tasks_run};

/// The value belongs to one guard.
const WRITER: usize = 1;
/// The writer has yet to put the key in.
const KEYLESS: usize = 1 << 1;
/// The writer is swapping the key for an equal one.
const SWAPPING: usize = 1 << 2;
/// The entry has left the table, and its writer never lets go.
const DEAD: usize = 1 << 3;
/// The queue has a sleeper for this lock. It changes only under the queue's mutex.
const ASLEEP: usize = 1 << 4;
/// A waiter was woken and lost the lock to a newcomer. A hint, which orders nothing.
const PASSED_OVER: usize = 1 << 5;
const SHARE: usize = 1 << 6;
const SHARES: usize = !(SHARE - 1);
/// Only forgotten guards can count this high. As in `Arc`, the other half of the range absorbs racing increments.
const TOO_MANY_SHARES: usize = 1 << (usize::BITS - 1);

/// What a call may have to wait for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Want {
    /// A read lock. Only a writer is in its way, so a thread may read one key twice at once, as in dashmap.
    Read,
    /// The write lock.
    Write,
    /// A key to compare with.
    Key,
    /// The end of all comparisons, so that the writer can move the key.
    NoShares,
}

impl Want {
    fn is_met(self, state: usize) -> bool {
        let is_dead = state & DEAD != 0;
        match self {
            Self::Read => is_dead || state & WRITER == 0,
            Self::Write => is_dead || state & (WRITER | SHARES) == 0,
            Self::Key => is_dead || state & (KEYLESS | SWAPPING) == 0,
            Self::NoShares => state & SHARES == 0,
        }
    }
}

/// A way to hold a lock.
pub(crate) trait Access {
    const WANT: Want;
}

/// With other readers.
pub(crate) enum Shared {}

/// Alone.
pub(crate) enum Exclusive {}

impl Access for Shared {
    const WANT: Want = Want::Read;
}

impl Access for Exclusive {
    const WANT: Want = Want::Write;
}

/// How a try for a lock, or for a look at its key, has ended.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Attempt {
    Granted,
    Busy,
    Dead,
}

impl Attempt {
    fn refusal(state: usize) -> Self {
        if state & DEAD == 0 { Self::Busy } else { Self::Dead }
    }
}

/// It is an atomic and nothing else, so a reference to it may dangle before a release returns.
///
/// Every method is given the queue of the lock's map. Those that are `unsafe` give up what the caller holds.
#[repr(transparent)]
pub(crate) struct Lock(AtomicUsize);

impl Lock {
    /// A lock that the caller holds as a writer, of an entry with no key.
    #[inline]
    pub(crate) fn keyless() -> Self {
        Self(AtomicUsize::new(WRITER | KEYLESS))
    }

    #[inline]
    fn address(&self) -> usize {
        ptr::from_ref(self).addr()
    }

    #[inline]
    fn state(&self) -> usize {
        self.0.load(Ordering::Acquire)
    }

    /// Whether the writer that made it has put a key in.
    pub(crate) fn has_key(&self) -> bool {
        self.state() & KEYLESS == 0
    }

    /// Takes the lock in one step. For a writer that fails whenever anyone waits.
    #[inline]
    pub(crate) fn try_quickly<A: Access>(&self, queue: &Queue) -> bool {
        match A::WANT {
            Want::Write => self.0.compare_exchange(0, WRITER, Ordering::Acquire, Ordering::Relaxed).is_ok(),
            _ => self.try_share(WRITER, queue) == Attempt::Granted,
        }
    }

    /// Takes the lock if it can be had, ahead of any waiters. It writes nothing while a writer is in the way.
    pub(crate) fn try_lock<A: Access>(&self, queue: &Queue) -> Attempt {
        let mut state = self.state();
        while state & DEAD == 0 && A::WANT.is_met(state) {
            if A::WANT == Want::Read {
                return self.try_share(WRITER, queue);
            }
            match self.0.compare_exchange(state, state | WRITER, Ordering::Acquire, Ordering::Acquire) {
                Ok(_) => return Attempt::Granted,
                Err(changed) => state = changed,
            }
        }
        Attempt::refusal(state)
    }

    /// Takes a share, which is good for the key alone.
    pub(crate) fn try_share_key(&self, queue: &Queue) -> Attempt {
        self.try_share(KEYLESS | SWAPPING | DEAD, queue)
    }

    #[inline]
    fn try_share(&self, obstacles: usize, queue: &Queue) -> Attempt {
        let state = self.0.fetch_add(SHARE, Ordering::Acquire);
        if state & (obstacles | TOO_MANY_SHARES) == 0 { Attempt::Granted } else { self.give_share_back(state, queue) }
    }

    #[cold]
    fn give_share_back(&self, state: usize, queue: &Queue) -> Attempt {
        // SAFETY: `try_share` has just taken the share, and has read nothing under it.
        unsafe { self.unlock::<Shared>(queue) };
        assert!(state & TOO_MANY_SHARES == 0, "too many guards of one key have been forgotten");
        Attempt::refusal(state)
    }

    /// # Safety
    ///
    /// The caller holds the lock in this way, or has a share of the key for [`Shared`].
    #[inline]
    pub(crate) unsafe fn unlock<A: Access>(&self, queue: &Queue) {
        if A::WANT == Want::Write {
            return self.release(WRITER, queue);
        }
        let address = self.address();
        if self.0.fetch_sub(SHARE, Ordering::Release) & (SHARES | ASLEEP) == SHARE | ASLEEP {
            queue.wake(address);
        }
    }

    /// Subtracts `amount`, and wakes whoever can go on then.
    #[inline]
    fn release(&self, amount: usize, queue: &Queue) {
        let address = self.address();
        if self.0.fetch_sub(amount, Ordering::Release) & ASLEEP != 0 {
            queue.wake(address);
        }
    }

    /// Turns the write lock into a read lock.
    ///
    /// # Safety
    ///
    /// The caller is the writer, and writes no more.
    #[inline]
    pub(crate) unsafe fn downgrade(&self, queue: &Queue) {
        self.release(WRITER.wrapping_sub(SHARE), queue);
    }

    /// Lets others compare the key.
    ///
    /// # Safety
    ///
    /// The caller is the writer of a keyless entry, and has put a key in.
    #[inline]
    pub(crate) unsafe fn show_key(&self, queue: &Queue) {
        self.release(KEYLESS, queue);
    }

    /// [`show_key`](Self::show_key) and [`unlock`](Self::unlock) in one step.
    ///
    /// # Safety
    ///
    /// As for both.
    #[inline]
    pub(crate) unsafe fn show_key_and_unlock(&self, queue: &Queue) {
        self.release(KEYLESS | WRITER, queue);
    }

    /// Runs `swap` while nobody else reads the key, and then unlocks.
    ///
    /// # Safety
    ///
    /// The caller is the writer, and the entry has a key.
    pub(crate) unsafe fn swap_key_and_unlock<R>(&self, queue: &Queue, swap: impl FnOnce() -> R) -> R {
        if self.0.fetch_add(SWAPPING, Ordering::Acquire) & SHARES != 0 {
            self.outwait_comparisons(queue);
        }
        let result = swap();
        self.release(SWAPPING | WRITER, queue);
        result
    }

    /// Makes the entry dead, and wakes all who wait for it. Once this returns, nobody else reads the key.
    ///
    /// # Safety
    ///
    /// The caller is the writer. It has taken the entry out of the table, and keeps it from being freed.
    #[inline]
    pub(crate) unsafe fn kill(&self, queue: &Queue) {
        // Whoever sees the death sees that the entry has left the table.
        let state = self.0.fetch_add(DEAD, Ordering::AcqRel);
        if state & ASLEEP != 0 {
            queue.wake(self.address());
        }
        if state & SHARES != 0 {
            self.outwait_comparisons(queue);
        }
    }

    /// Under a writer, each share ends with one call of the key's `Eq`. So even a task may block here.
    #[cold]
    fn outwait_comparisons(&self, queue: &Queue) {
        // SAFETY: the wait runs to its end here.
        let wait = unsafe { Wait::new(self, queue, Patience::Block) };
        at_once(wait.until_met(Want::NoShares));
    }
}
