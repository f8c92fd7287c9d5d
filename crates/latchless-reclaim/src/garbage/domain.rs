//! The interface that maps use: pin, retire, flush.

use std::mem::{self, ManuallyDrop};
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;
use std::{fmt, process};

use super::collector::Collector;
use super::depot::Garbage;
use super::guard::Guard;
use super::protected::Protected;
use super::tab::Debt;
use crate::grace::hazards::Hazards;
use crate::grace::reclaimer::{Local, Mode, Reclaimer, Token};
use crate::grace::reservations::Reservations;
use crate::grace::retired::Retired;
use crate::platform::unwind::Finally;
use crate::threads::cache;
use crate::threads::home::Home;

/// The garbage of one shared structure, and the pins that protect it.
///
/// Dropping the domain destroys all that was retired to it.
pub struct Domain<R = Reservations>(Collector<R>);

impl<R: Reclaimer> Domain<R> {
    /// An empty domain. Allocates nothing.
    pub const fn new() -> Self {
        Self::with_prompt_drops(false)
    }

    /// If `is_prompt`, the end of every pin and of every [`Protected`] destroys all that is ripe then.
    #[doc(hidden)]
    pub const fn with_prompt_drops(is_prompt: bool) -> Self {
        Self(Collector {
            home: Home::new(is_prompt),
            grace: R::NEW,
            garbage: Garbage::new(is_prompt, R::MOST_BLOCKS),
            hazards: Hazards::new(),
        })
    }

    #[doc(hidden)]
    pub fn has_prompt_drops(&self) -> bool {
        self.0.garbage.is_prompt
    }

    /// Keeps alive whatever is retired from now on, until the pin is dropped.
    ///
    /// A pointer is protected if it was loaded with `SeqCst` after this call.
    #[inline(always)]
    pub fn pin<M: Mode<R>>(&self) -> Pin<'_, R, M> {
        Pin {
            token: ManuallyDrop::new(M::enter(&self.0.grace, &self.0.home, &self.0.garbage.clock)),
            guard: Guard::new(&self.0.garbage),
            domain: &self.0,
        }
    }

    /// Destroys what any thread has retired, unless a live pin holds it back or
    /// another thread is destroying it already.
    ///
    /// Called from a destructor that this domain is running, or from within those of eight
    /// other domains, it leaves the work to later collections.
    pub fn flush(&self) {
        self.0.flush();
        cache::clear();
    }
}

impl<R: Reclaimer> Default for Domain<R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R> fmt::Debug for Domain<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Domain").finish_non_exhaustive()
    }
}

/// While this lives, nothing that its thread could have seen in the [`Domain`] is freed.
///
/// Dropping a pin that has written may run destructors.
pub struct Pin<'a, R: Reclaimer = Reservations, M: Mode<R> = Local> {
    /// Taken only inside `repin` and `drop`.
    token: ManuallyDrop<M::Token<'a>>,
    guard: Guard<'a>,
    domain: &'a Collector<R>,
}

impl<'a, R: Reclaimer, M: Mode<R>> Pin<'a, R, M> {
    /// The proof of this pin that algorithms ask for.
    #[inline(always)]
    pub fn guard(&self) -> &Guard<'a> {
        &self.guard
    }

    /// Keeps `object` alive after this pin has ended, until the result is dropped. If that is
    /// forgotten, the object may never be destroyed. Lock-free.
    ///
    /// # Safety
    ///
    /// This pin protects `object`, whose address is even. If it is ever retired, that is with the same `destroy`.
    #[inline]
    pub unsafe fn protect(&self, object: NonNull<()>, destroy: unsafe fn(NonNull<()>)) -> Protected<'a> {
        let Collector { home, hazards, garbage, .. } = self.domain;
        let hazard = hazards.protect(home, Retired { object, destroy }, |inherited| garbage.retire_again(inherited));
        Protected::new(hazard, self.domain)
    }

    /// Lets go of all that this pin has seen, as dropping it and pinning again would.
    pub fn repin(&mut self) {
        // SAFETY: the token is replaced below, or else the process ends.
        let collected = panic::catch_unwind(AssertUnwindSafe(|| unsafe { self.unpin() }));
        // A pin without its token would hand out dangling references.
        let abort = Finally::new(|| process::abort());
        self.token = ManuallyDrop::new(M::enter(&self.domain.grace, &self.domain.home, &self.domain.garbage.clock));
        self.guard = Guard::new(&self.domain.garbage);
        mem::forget(abort);
        if let Err(payload) = collected {
            panic::resume_unwind(payload);
        }
    }

    /// It makes one call at most. With two, the compiler keeps every pin in memory for the sake of unwinding.
    ///
    /// # Safety
    ///
    /// The token is not used again.
    #[inline(always)]
    unsafe fn unpin(&mut self) {
        /// Collects after the token is gone, so that the pin does not hold back its own garbage.
        #[cold]
        #[inline(never)]
        fn finish<R: Reclaimer>(domain: &Collector<R>, token: impl Token, debt: Debt) {
            drop(token);
            if domain.garbage.is_prompt {
                domain.leave_promptly();
            } else if !debt.is_none() {
                domain.pay(debt);
            }
        }

        // SAFETY: the caller never uses the token again, so it is taken only once.
        let (token, debt) = (unsafe { ManuallyDrop::take(&mut self.token) }, self.guard.tab.debt());
        if token.ends_inline(&self.domain.home) & debt.is_none() {
            drop(token)
        } else {
            finish(self.domain, token, debt)
        }
    }
}

impl<R: Reclaimer, M: Mode<R>> Drop for Pin<'_, R, M> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: this is the token's last use.
        unsafe { self.unpin() };
    }
}

impl<R: Reclaimer, M: Mode<R>> fmt::Debug for Pin<'_, R, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pin").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::ptr::NonNull;

    use super::{Domain, Local};
    use crate::grace::epoch::Clock;

    #[test]
    fn after_the_clock_has_stopped_garbage_goes_whenever_there_is_no_pin() {
        let (freed, mut domain): (Cell<u32>, Domain) = Default::default();
        domain.0.garbage.clock = Clock::at(Clock::LAST - 2);
        // SAFETY: the counter outlives the domain, and only this thread uses either.
        let retire = || unsafe {
            let count = |freed: NonNull<()>| freed.cast::<Cell<u32>>().as_ref().update(|freed| freed + 1);
            domain.pin::<Local>().guard().retire(NonNull::from(&freed).cast(), 0, count);
        };
        for round in 0..3 {
            let reader = domain.pin::<Local>();
            (0..20).for_each(|_| retire());
            domain.flush();
            assert_eq!(freed.get(), 20 * round);
            drop(reader);
            domain.flush();
        }
        let reader = domain.pin::<Local>();
        retire();
        drop(reader);
        drop(domain);
        assert_eq!(freed.get(), 61);
    }
}
