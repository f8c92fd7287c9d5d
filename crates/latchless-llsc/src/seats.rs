//! The P places, and the private state that waits in each between handles.

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};

use latchless_reclaim::sync::{AtomicBool, AtomicUsize, Ordering};

use crate::Error;
use crate::memory::{self, Padded};

pub(crate) struct Seats<S> {
    seats: Box<[Padded<Seat<S>>]>,
    /// The seats that are neither taken nor promised. Without it, a search could miss
    /// every seat as others came and went, and report a full house that never was.
    vacancies: AtomicUsize,
}

struct Seat<S> {
    taken: AtomicBool,
    state: UnsafeCell<S>,
}

// SAFETY: the state is reached only through the one `Seated` that took the seat, as with a mutex.
unsafe impl<S: Send> Sync for Seat<S> {}

impl<S> Seats<S> {
    pub(crate) fn new(len: usize, mut state: impl FnMut() -> Result<S, Error>) -> Result<Self, Error> {
        let seat = |_| Ok(Padded(Seat { taken: AtomicBool::new(false), state: UnsafeCell::new(state()?) }));
        Ok(Self { seats: memory::slice(len, seat)?, vacancies: AtomicUsize::new(len) })
    }

    pub(crate) fn len(&self) -> usize {
        self.seats.len()
    }

    pub(crate) fn take(&self) -> Result<Seated<'_, S>, Error> {
        self.claim_vacancy()?;
        // Some seat is free at every instant from here on. A whole round misses only if others took seats during it.
        let mut id = 0;
        // Pairs with the store in `drop`, and acquires the last holder's work.
        while self.seats[id].0.taken.compare_exchange(false, true, Ordering::Acquire, Ordering::Relaxed).is_err() {
            id = (id + 1) % self.len();
        }
        Ok(Seated { seat: &self.seats[id].0, vacancies: &self.vacancies, id })
    }

    /// Both accesses pair with the addition in `drop`, so the seat that was counted is seen to be free.
    fn claim_vacancy(&self) -> Result<(), Error> {
        let mut seen = self.vacancies.load(Ordering::SeqCst);
        while seen > 0 {
            match self.vacancies.compare_exchange(seen, seen - 1, Ordering::SeqCst, Ordering::SeqCst) {
                Ok(_) => return Ok(()),
                Err(now) => seen = now,
            }
        }
        Err(Error::Full { participants: self.len() })
    }
}

/// Sole use of one seat's state.
pub(crate) struct Seated<'a, S> {
    seat: &'a Seat<S>,
    vacancies: &'a AtomicUsize,
    id: usize,
}

// SAFETY: sharing it shares only a `&S`.
unsafe impl<S: Sync> Sync for Seated<'_, S> {}

impl<S> Seated<'_, S> {
    pub(crate) fn id(&self) -> usize {
        self.id
    }
}

impl<S> Deref for Seated<'_, S> {
    type Target = S;

    #[inline(always)]
    fn deref(&self) -> &S {
        // SAFETY: only this `Seated` has the seat, and it is borrowed.
        unsafe { &*self.seat.state.get() }
    }
}

impl<S> DerefMut for Seated<'_, S> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut S {
        // SAFETY: only this `Seated` has the seat, and it is borrowed mutably.
        unsafe { &mut *self.seat.state.get() }
    }
}

impl<S> Drop for Seated<'_, S> {
    fn drop(&mut self) {
        // Each pairs with its like in `take`.
        self.seat.taken.store(false, Ordering::Release);
        self.vacancies.fetch_add(1, Ordering::SeqCst);
    }
}
