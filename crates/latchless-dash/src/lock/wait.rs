//! Waiting for a lock: a short spin, and then sleep in the queue.
//!
//! Every wait is written once, as a future. That of a thread blocks inside its first poll, and so is never pending.

use std::future::poll_fn;
use std::hint::spin_loop;
use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Instant;

use latchless_reclaim::sync::{Ordering, stressed};
#[cfg(not(latchless_model))]
use parking::Parker;

#[cfg(latchless_model)]
use super::model::Parker;
use super::queue::{Line, Spot};
use super::report::{Holders, Site, Watch};
use super::{ASLEEP, Access, Attempt, Lock, PASSED_OVER, Queue, Want};

/// A waiter looks this many times before it sleeps, with pauses that double. Most guards end within them.
const SPINS: u32 = 7;

/// What a call does about a guard that is in its way.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Patience {
    GiveUp,
    /// Blocks the thread, and then gives up.
    BlockUntil(Instant),
    Block,
    /// Suspends the task.
    Await,
}

/// The result of a call whose patience is not [`Patience::Await`].
#[inline]
pub(crate) fn at_once<T>(call: impl Future<Output = T>) -> T {
    match pin!(call).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(result) => result,
        Poll::Pending => unreachable!("only a task's wait is ever pending"),
    }
}

/// One call's wait for one lock. Dropping it leaves the queue.
pub(crate) struct Wait<'a> {
    lock: &'a Lock,
    queue: &'a Queue,
    patience: Patience,
    spot: Option<Spot>,
    was_passed_over: bool,
    watch: Watch<'a>,
}

impl<'a> Wait<'a> {
    /// # Safety
    ///
    /// If the wait is forgotten, the lock is not freed before the queue's last use.
    pub(crate) unsafe fn new(lock: &'a Lock, queue: &'a Queue, patience: Patience) -> Self {
        Self { lock, queue, patience, spot: None, was_passed_over: false, watch: Watch::default() }
    }

    /// Names the lines that a report would give.
    pub(crate) fn watched(mut self, waiter: Site, holders: &'a Holders) -> Self {
        self.watch = Watch::new(waiter, holders);
        self
    }

    /// Takes the lock. The result is `Busy` only if patience has run out.
    pub(crate) async fn until_locked<A: Access>(self) -> Attempt {
        let (lock, queue) = (self.lock, self.queue);
        if self.patience == Patience::Await && A::WANT == Want::Write && lock.state() & PASSED_OVER != 0 {
            // Yield first, or a task that locks a key in a loop would always retake it before the task it woke ran.
            let_other_tasks_run().await;
        }
        self.until(A::WANT, || lock.try_lock::<A>(queue)).await
    }

    /// Waits for a want that takes nothing. False if patience has run out.
    pub(crate) async fn until_met(self, want: Want) -> bool {
        let lock = self.lock;
        let look = || if want.is_met(lock.state()) { Attempt::Granted } else { Attempt::Busy };
        self.until(want, look).await == Attempt::Granted
    }

    async fn until(mut self, want: Want, attempt: impl Fn() -> Attempt) -> Attempt {
        let spun = self.spin(&attempt);
        match self.patience {
            _ if spun != Attempt::Busy => spun,
            Patience::GiveUp => Attempt::Busy,
            Patience::BlockUntil(deadline) => self.block(want, attempt, Some(deadline)),
            Patience::Block => self.block(want, attempt, None),
            Patience::Await => poll_fn(|task| self.poll(want, &attempt, task.waker())).await,
        }
    }

    fn spin(&self, attempt: impl Fn() -> Attempt) -> Attempt {
        let spins = if self.patience == Patience::GiveUp || stressed() { 0 } else { SPINS };
        for round in 0..spins {
            match attempt() {
                // If others have gone to sleep, the guard is a long one.
                Attempt::Busy if self.lock.state() & ASLEEP == 0 => (0..2 << round).for_each(|_| spin_loop()),
                ended => return ended,
            }
        }
        attempt()
    }

    /// The parker is a new one, since `thread::park` could take a token that was meant for the caller.
    fn block(&mut self, want: Want, attempt: impl Fn() -> Attempt, deadline: Option<Instant>) -> Attempt {
        let parker = Parker::new();
        let waker = Waker::from(parker.unparker());
        loop {
            match (self.poll(want, &attempt, &waker), deadline) {
                (Poll::Ready(ended), _) => return ended,
                (Poll::Pending, None) => parker.park(),
                (Poll::Pending, Some(deadline)) if parker.park_deadline(deadline) => {}
                (Poll::Pending, Some(_)) => return Attempt::Busy,
            }
        }
    }

    fn poll(&mut self, want: Want, attempt: impl Fn() -> Attempt, waker: &Waker) -> Poll<Attempt> {
        // The first poll follows the spin's last attempt.
        if self.spot.is_some()
            && let ended @ (Attempt::Granted | Attempt::Dead) = attempt()
        {
            return Poll::Ready(ended);
        }
        self.watch.check(waker);
        let line = Line { want, is_task: self.patience == Patience::Await };
        // SAFETY: the lock is borrowed until `drop` leaves the queue, and `new`'s contract covers a forgotten wait.
        let was_woken = unsafe { self.queue.sleep(self.lock, line, &mut self.spot, waker.clone()) };
        if was_woken {
            self.was_passed_over = true;
            self.lock.0.fetch_or(PASSED_OVER, Ordering::Relaxed);
        }
        Poll::Pending
    }
}

impl Drop for Wait<'_> {
    fn drop(&mut self) {
        if self.was_passed_over {
            self.lock.0.fetch_and(!PASSED_OVER, Ordering::Relaxed);
        }
        if let Some(spot) = self.spot {
            self.queue.leave(self.lock, spot);
        }
    }
}

pub(crate) async fn let_other_tasks_run() {
    let mut has_yielded = false;
    poll_fn(|task| {
        if std::mem::replace(&mut has_yielded, true) {
            return Poll::Ready(());
        }
        task.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
