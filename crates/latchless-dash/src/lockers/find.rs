//! Locking a key: finding its locker, or adding one.
//!
//! Nearly always the first locker with the hash is the key's, and is free. So each call first tries that lock, and
//! compares the key under it. Failing that it compares keys first, so that it never waits for another key's guard.

use std::cell::Cell;
use std::ptr;

use latchless_core::raw::{Draft, Table, View, When};
use latchless_reclaim::Pin;
use latchless_reclaim::unwind::Finally;

use super::index::Entry;
use super::locker::{Locker, Match};
use super::place::{Place, Waiter};
use super::{Held, Index, KeyHash, Keyless};
use crate::lock::{Access, Exclusive, Patience, Site, Want, at_once, let_other_tasks_run};
use crate::try_result::TryResult;

/// The key that a call is for, and the line that made the call.
#[derive(Clone, Copy)]
pub(crate) struct Request<F> {
    pub(crate) hash: KeyHash,
    pub(crate) is_key: F,
    pub(crate) site: Site,
}

impl<F> Request<F> {
    #[inline]
    pub(super) fn by_ref(&self) -> Request<&F> {
        Request { hash: self.hash, is_key: &self.is_key, site: self.site }
    }
}

/// The write lock of a key, present or not.
pub(crate) enum Claim<'a, K, V> {
    Full(Held<'a, K, V, Exclusive>),
    Absent(Keyless<'a, K, V>),
}

/// A locker that is the key's, or whose key cannot be seen and so may turn out to be.
struct Candidate<'a, K, V> {
    place: Place<'a, K, V>,
    is_certain: bool,
}

/// What is left to do once the pin has ended.
enum Next<'a, K, V, A: Access> {
    Return(TryResult<Held<'a, K, V, A>>),
    Lock(Waiter<'a, K, V>),
    LookAgainAfter(Waiter<'a, K, V>),
}

impl<'a, K, V> Candidate<'a, K, V> {
    /// A call that gives up is settled under its pin, which allocates nothing.
    ///
    /// # Safety
    ///
    /// It was found under `pin`.
    unsafe fn approach<A: Access>(self, pin: &Pin<'a>, patience: Patience) -> Next<'a, K, V, A> {
        // SAFETY: the pin protects the locker, and outlasts a future that `at_once` runs.
        unsafe {
            match (self.is_certain, patience) {
                (true, Patience::GiveUp) => Next::Return(at_once(self.place.lock(patience))),
                (false, Patience::GiveUp) => Next::Return(TryResult::Locked),
                (true, _) => Next::Lock(Waiter::new(self.place, pin)),
                (false, _) => Next::LookAgainAfter(Waiter::new(self.place, pin)),
            }
        }
    }
}

impl<'a, K, V, A: Access> Next<'a, K, V, A> {
    /// `None` if the call must look again.
    async fn take(self, patience: Patience) -> Option<TryResult<Held<'a, K, V, A>>> {
        match self {
            Self::Return(result) => Some(result),
            Self::Lock(waiter) => Some(waiter.lock(patience).await),
            Self::LookAgainAfter(waiter) => {
                waiter.outwait_keyless(patience).await;
                None
            }
        }
    }
}

impl<K, V> Index<K, V> {
    /// Locks the key, if it is present.
    #[inline]
    pub(crate) fn lock<A: Access>(
        &self,
        request: Request<impl Fn(&K) -> bool>,
        patience: Patience,
    ) -> TryResult<Held<'_, K, V, A>> {
        match self.lock_quickly(request.by_ref()) {
            TryResult::Locked => out_of_line(|| at_once(self.lock_carefully(request, patience))),
            settled => settled,
        }
    }

    /// As [`lock`](Self::lock), with any patience.
    pub(crate) async fn lock_async<A: Access>(
        &self,
        request: Request<impl Fn(&K) -> bool>,
        patience: Patience,
    ) -> TryResult<Held<'_, K, V, A>> {
        match self.lock_quickly(request.by_ref()) {
            TryResult::Locked => {}
            settled => return settled,
        }
        self.lock_carefully(request, patience).await
    }

    /// Locks the key, present or not. `None` if it gave up.
    #[inline]
    pub(crate) fn claim(&self, request: Request<impl Fn(&K) -> bool>, patience: Patience) -> Option<Claim<'_, K, V>> {
        self.claim_quickly(request.by_ref())
            .or_else(|| out_of_line(|| at_once(self.claim_carefully(request, patience))))
    }

    /// As [`claim`](Self::claim), for a thread that waits.
    #[inline]
    pub(crate) fn claim_blocking(&self, request: Request<impl Fn(&K) -> bool>) -> Claim<'_, K, V> {
        self.claim(request, Patience::Block).expect(WAITS)
    }

    /// As [`claim`](Self::claim), for a task.
    pub(crate) async fn claim_async(&self, request: Request<impl Fn(&K) -> bool>) -> Claim<'_, K, V> {
        if self.passed_over.is(request.hash) {
            let_other_tasks_run().await;
        }
        if let Some(claim) = self.claim_quickly(request.by_ref()) {
            return claim;
        }
        self.claim_carefully(request, Patience::Await).await.expect(WAITS)
    }

    /// The key and its value, with no lock.
    ///
    /// # Safety
    ///
    /// Nothing writes to the map while it is borrowed.
    #[inline]
    pub(crate) unsafe fn peek(&self, request: Request<impl Fn(&K) -> bool>) -> Option<(&K, &V)> {
        // SAFETY: with no writes, no locker changes or leaves the table.
        unsafe {
            let is_key = |locker: &Locker<K, V>| locker.peek().is_some_and(|(key, _)| (request.is_key)(key));
            self.find(&self.pin(), &request, is_key)?.locker().peek()
        }
    }

    /// `Locked` says only that it takes more than one step to tell.
    #[inline]
    fn lock_quickly<A: Access>(&self, request: Request<impl Fn(&K) -> bool>) -> TryResult<Held<'_, K, V, A>> {
        let pin = self.pin();
        if A::WANT == Want::Write {
            // A write in place retires nothing, but it still works off the blocks that removals have left.
            pin.guard().note_locked_write();
        }
        let Some(first) = self.find(&pin, &request, |_| true) else { return TryResult::Absent };
        // SAFETY: the pin protects it.
        let held = unsafe { first.lock_quickly() };
        held.filter(|held| (request.is_key)(held.key())).map_or(TryResult::Locked, TryResult::Present)
    }

    #[inline]
    fn claim_quickly(&self, request: Request<impl Fn(&K) -> bool>) -> Option<Claim<'_, K, V>> {
        // For a present key, the pin ends before the claim is built, which then stays in registers.
        let held = {
            let pin = self.pin();
            pin.guard().note_locked_write();
            let Some(first) = self.find(&pin, &request, |_| true) else {
                return self.add(&pin, &request, |_| true).ok().map(Claim::Absent);
            };
            // SAFETY: the pin protects it.
            unsafe { first.lock_quickly() }?
        };
        (request.is_key)(held.key()).then_some(Claim::Full(held))
    }

    async fn lock_carefully<A: Access>(
        &self,
        request: Request<impl Fn(&K) -> bool>,
        patience: Patience,
    ) -> TryResult<Held<'_, K, V, A>> {
        loop {
            let next = {
                let pin = self.pin();
                let Some(candidate) = self.candidate(&pin, &request) else { return TryResult::Absent };
                // SAFETY: it was found under this pin.
                unsafe { candidate.approach(&pin, patience) }
            };
            if let Some(result) = next.take(patience).await {
                return result;
            }
        }
    }

    /// It goes round again only after another call has named a keyless locker, or removed one.
    async fn claim_carefully(
        &self,
        request: Request<impl Fn(&K) -> bool>,
        patience: Patience,
    ) -> Option<Claim<'_, K, V>> {
        let mut withdraw = None;
        loop {
            let next = {
                let pin = self.pin();
                match self.candidate(&pin, &request).map_or_else(|| self.add_carefully(&pin, &request), Err) {
                    Ok(keyless) => return Some(Claim::Absent(keyless)),
                    // SAFETY: it was found under this pin.
                    Err(candidate) => unsafe { candidate.approach(&pin, patience) },
                }
            };
            match next.take(patience).await {
                Some(TryResult::Present(held)) => return Some(Claim::Full(held)),
                Some(TryResult::Locked) => return None,
                Some(TryResult::Absent) | None if patience == Patience::Await => {
                    self.passed_over.set(request.hash);
                    withdraw.get_or_insert_with(|| Finally::new(|| self.passed_over.clear()));
                }
                Some(TryResult::Absent) | None => {}
            }
        }
    }

    /// A locker with the request's hash that `wanted` accepts. It is protected for as long as the pin lasts.
    #[inline]
    fn find<F>(
        &self,
        _pin: &Pin<'_>,
        request: &Request<F>,
        wanted: impl Fn(&Locker<K, V>) -> bool,
    ) -> Option<Place<'_, K, V>> {
        // SAFETY: every caller's pin is of this domain, and covers the entries that the view offers.
        let entry = unsafe { self.table().view().get(request.hash.get(), |entry: Entry<K, V>| wanted(entry.key())) };
        entry.map(|entry| Place { index: self, entry, site: request.site })
    }

    /// The key's locker, or failing that one whose key cannot be seen. A keyless one comes last: the key may be present
    /// behind a hidden one, and must not wait for the guard of another.
    fn candidate(&self, _pin: &Pin<'_>, request: &Request<impl Fn(&K) -> bool>) -> Option<Candidate<'_, K, V>> {
        let (hidden, keyless) = (Cell::new(None), Cell::new(None));
        let is_entry = |entry: Entry<K, V>| {
            // SAFETY: the caller's pin is of this domain, and covers the entries that the view offers.
            let found = unsafe { entry.key() }.compare(&request.is_key, &self.queue);
            match found {
                Match::Hidden => hidden.set(Some(entry)),
                Match::Keyless => keyless.set(Some(entry)),
                Match::Yes | Match::No => {}
            }
            found == Match::Yes
        };
        // SAFETY: the caller's pin is of this domain, and outlives the view.
        let certain = unsafe { self.table().view().get(request.hash.get(), is_entry) };
        let place = Place { index: self, entry: certain.or(hidden.get()).or(keyless.get())?, site: request.site };
        Some(Candidate { place, is_certain: certain.is_some() })
    }

    /// Adds a keyless locker, unless `is_rival` accepts one of the same hash. An error has that one.
    #[inline]
    fn add<F>(
        &self,
        pin: &Pin<'_>,
        request: &Request<F>,
        is_rival: impl Fn(&Locker<K, V>) -> bool + Copy,
    ) -> Result<Keyless<'_, K, V>, Place<'_, K, V>> {
        // SAFETY: dropping a locker drops neither its key nor its value, so any thread may do it, at any time.
        let draft = unsafe { Draft::for_own_table(Locker::new(request.hash), (), pin.guard()) };
        let place = |entry| Place { index: self, entry, site: request.site };
        // SAFETY: the pin is of this domain, and the draft is new.
        match unsafe { self.table().write(request.hash.get(), is_rival, When::Absent, Some(&draft), pin.guard()) } {
            // SAFETY: the locker was made locked, and is now in the table.
            None => Ok(unsafe { Keyless::new(place(draft.entry())) }),
            Some(rival) => Err(place(rival)),
        }
    }

    fn add_carefully(
        &self,
        pin: &Pin<'_>,
        request: &Request<impl Fn(&K) -> bool>,
    ) -> Result<Keyless<'_, K, V>, Candidate<'_, K, V>> {
        // Believing this answer, and not asking `Eq` again, ends the caller's loop even if `Eq` changes its mind.
        let accepted = Cell::new(ptr::null());
        let is_rival = |other: &Locker<K, V>| {
            let found = other.compare(&request.is_key, &self.queue);
            if found == Match::Yes {
                accepted.set(ptr::from_ref(other));
            }
            found != Match::No
        };
        self.add(pin, request, is_rival).map_err(|place| {
            // SAFETY: it was found under the caller's pin.
            let is_certain = ptr::eq(unsafe { place.locker() }, accepted.get());
            Candidate { place, is_certain }
        })
    }
}

const WAITS: &str = "a claim that waits does not give up";

/// Keeps a slow path out of its callers.
#[inline(never)]
fn out_of_line<T>(path: impl FnOnce() -> T) -> T {
    path()
}
