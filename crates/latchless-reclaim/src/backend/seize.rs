//! Reclamation through the seize crate.

use std::marker::PhantomData;
use std::{fmt, ptr};

use seize::{Collector, Guard, OwnedGuard, reclaim};

use super::deferred::Deferred;
use super::{Epoch, Grace, Reclaimer, SendGrace, SendReclaimer};

/// A [`Reclaimer`] that tracks pins with a seize collector for each map.
///
/// seize takes a lock to begin and to end each pin, so
/// with it no map is lock-free. The collector is allocated by the first pin.
///
/// On Linux seize calls `membarrier` itself, even with the `fences` feature. It does
/// without if the call is refused from the start, and aborts if it is refused later.
pub struct Seize(Deferred<Collector>);

/// seize lets a batch go only if it has an object for each pinned thread, so a
/// marker travels with blanks. Beyond this many threads it waits for the next one.
const BLANKS: usize = 30;

impl Reclaimer for Seize {}
impl SendReclaimer for Seize {}

impl Grace for Seize {
    const NEW: Self = Self(Deferred::new());

    /// Not seize's `LocalGuard`. That uses an identity which a `thread_local!` destructor
    /// gives away, so in later destructors it protects nothing, and taking one panics.
    type LocalToken<'a> = (OwnedGuard<'a>, PhantomData<*const ()>);

    #[inline]
    fn enter(&self) -> Self::LocalToken<'_> {
        (self.enter_owned(), PhantomData)
    }

    fn advance(&self) -> Epoch {
        let (epoch, marker) = self.0.state().advance();
        let guard = self.enter_owned();
        // SAFETY: nothing else can reach the box, and a marker may be dropped on any thread.
        unsafe { guard.defer_retire(Box::into_raw(Box::new(marker)), reclaim::boxed) };
        for _ in 0..BLANKS {
            // SAFETY: reclaiming a blank does nothing.
            unsafe { guard.defer_retire(ptr::dangling_mut::<u8>(), |_, _| ()) };
        }
        guard.flush();
        epoch
    }

    fn horizon(&self, _: Epoch) -> Epoch {
        self.0.state().horizon()
    }
}

impl SendGrace for Seize {
    type OwnedToken<'a> = OwnedGuard<'a>;

    fn enter_owned(&self) -> OwnedGuard<'_> {
        self.0.state().collector.enter_owned()
    }
}

impl fmt::Debug for Seize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Seize").finish_non_exhaustive()
    }
}
