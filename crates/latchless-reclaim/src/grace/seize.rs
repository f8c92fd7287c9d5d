//! Reclamation through the seize crate.
//!
//! A pin is never seize's `LocalGuard`. That uses an identity which a `thread_local!` destructor gives
//! away, so in later destructors it protects nothing. An `OwnedGuard` is sound anywhere, but takes a lock to
//! begin and to end. So a pin that ends leaves its guard on a shelf, still active, for the thread's
//! next one. A guard that is older than the last marker is dropped by whoever finds it.

use std::mem::{self, ManuallyDrop};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::{fmt, ptr};

use seize::{Collector, Guard, OwnedGuard, reclaim};

use super::deferred::{Deferred, Marker, assert_one_copy};
use super::epoch::{Clock, Epoch};
use super::reclaimer::{Grace, Reclaimer, SendGrace, SendReclaimer, Staying, Token};
use crate::platform::hint::Hint;
use crate::platform::sync::{AtomicUsize, Ordering, fence};
use crate::threads::home::Home;
use crate::threads::per_thread::PerThread;
use crate::threads::shelf::Shelf;

/// A [`Reclaimer`] that tracks pins with a seize collector for each map.
///
/// seize takes a lock for a thread's first pin after each collection, and for every pin once 64 pairs of
/// a thread and a map keep a guard. So with it no map is lock-free. The collector is allocated by the first pin.
///
/// On Linux seize calls `membarrier` for every collection, even with the `fences` feature. It does
/// without if the call is refused from the start, and aborts if it is refused later.
pub struct Seize(Deferred<Pool>);

// A panic leaves no count or shelf half changed.
impl UnwindSafe for Seize {}
impl RefUnwindSafe for Seize {}

/// seize tries to let a batch go at each object beyond this many, with a barrier each time.
const BATCH: usize = 128;

/// Each guard has a number that is unique in the process, and each collector a table as long as the numbers
/// that it meets. So a guard is kept as a spare only if it began when there were fewer than this many.
const MOST_SPARES: usize = 64;

/// The guards of all maps. Only advice, so it orders nothing.
static GUARDS: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);

/// A collector and its guards, which are dropped first.
struct Pool {
    spares: PerThread<Spare>,
    /// The guards refer to it while the pool is dropped through `&mut`, so it lies outside, and not in a `Box`.
    collector: Arc<Collector>,
    /// How many markers seize has been given. A guard that began before the last one holds it back.
    markers: AtomicUsize,
    /// How many guards have begun, and ended. `SeqCst`, to pair with the barrier of seize's flush.
    begun: AtomicUsize,
    ended: AtomicUsize,
}

#[derive(Default)]
struct Spare {
    shelf: Shelf<Dated>,
    /// The date of the guard that was last put there.
    markers: Hint,
}

struct Dated {
    guard: ManuallyDrop<OwnedGuard<'static>>,
    markers: usize,
    may_be_spare: bool,
    /// Ends the guard in the copy of seize that began it, whichever copy of the library drops it.
    end: fn(OwnedGuard<'static>),
}

impl Drop for Dated {
    fn drop(&mut self) {
        // SAFETY: this is its last use.
        (self.end)(unsafe { ManuallyDrop::take(&mut self.guard) });
    }
}

impl Default for Pool {
    fn default() -> Self {
        let (collector, [markers, begun, ended]) = (Arc::new(Collector::new().batch_size(BATCH)), Default::default());
        Self { spares: PerThread::new(), collector, markers, begun, ended }
    }
}

impl Pool {
    #[inline]
    fn markers(&self) -> usize {
        // An old count is safe: an old guard protects more than a new one would.
        self.markers.load(Ordering::Relaxed)
    }

    #[inline]
    fn pin(&self) -> Lease<'_> {
        let spare = self.spares.with(|spare| spare.shelf.take().ok().flatten());
        let guard = match spare {
            Some(guard) if guard.markers == self.markers() => guard,
            stale => self.renew(stale),
        };
        Lease { pool: self, guard: Some(guard) }
    }

    #[cold]
    fn renew(&self, stale: Option<Box<Dated>>) -> Box<Dated> {
        self.end(stale);
        let markers = self.markers();
        self.begun.fetch_add(1, Ordering::SeqCst);
        // SAFETY: the collector does not move, and a guard is in a lease that borrows the pool, or on a shelf that is dropped first.
        let guard = unsafe { mem::transmute::<OwnedGuard<'_>, OwnedGuard<'static>>(self.collector.enter_owned()) };
        let may_be_spare = GUARDS.fetch_add(1, Ordering::Relaxed) < MOST_SPARES;
        let end = |guard| {
            drop(guard);
            GUARDS.fetch_sub(1, Ordering::Relaxed);
        };
        Box::new(Dated { guard: ManuallyDrop::new(guard), markers, may_be_spare, end })
    }

    fn end(&self, guard: Option<Box<Dated>>) {
        if let Some(guard) = guard {
            drop(guard);
            self.ended.fetch_add(1, Ordering::SeqCst);
        }
    }

    fn end_stale_spares(&self) {
        self.spares.for_each(|spare| {
            if spare.markers.get() != self.markers() {
                self.end(spare.shelf.take().ok().flatten());
            }
        });
    }

    /// seize lets a batch go only if it has an object for each active guard, so a marker travels with blanks.
    fn send(&self, marker: Marker) {
        let ended = || self.ended.load(Ordering::SeqCst);
        let active_since = |ended| self.begun.load(Ordering::SeqCst).wrapping_sub(ended);
        let courier = self.renew(None);
        // SAFETY: nothing else can reach the box, and a marker may be dropped on any thread.
        unsafe { courier.guard.defer_retire(Box::into_raw(Box::new(marker)), reclaim::boxed) };
        // With some to spare for the guards that begin meanwhile. A batch that is refused keeps its blanks.
        let mut blanks = 0..active_since(ended()) + 8;
        loop {
            for _ in blanks.clone() {
                // SAFETY: reclaiming a blank does nothing.
                unsafe { courier.guard.defer_retire(ptr::dangling_mut::<u8>(), |_, _| ()) };
            }
            // Only this flush's guards count, or threads that keep pinning would outrun the blanks for ever.
            let before = ended();
            courier.guard.flush();
            if active_since(before) <= blanks.end {
                break;
            }
            blanks = blanks.end..2 * blanks.end;
        }
        self.end(Some(courier));
        self.markers.fetch_add(1, Ordering::Relaxed);
        // Pairs with the fence at the end of a prompt map's pin: we see its guard on the shelf, or it sees the count.
        fence(Ordering::SeqCst);
    }
}

/// A guard that is in use.
pub struct Lease<'a> {
    pool: &'a Pool,
    /// `None` only inside `drop`.
    guard: Option<Box<Dated>>,
}

impl Token for Lease<'_> {}

impl Drop for Lease<'_> {
    #[inline]
    fn drop(&mut self) {
        let (pool, Some(guard)) = (self.pool, self.guard.take()) else { return };
        let date = guard.markers;
        if date != pool.markers() || !guard.may_be_spare {
            return pool.end(Some(guard));
        }
        pool.end(pool.spares.with(|spare| {
            if !spare.shelf.is_bare() {
                return Some(guard);
            }
            spare.markers.set(date);
            spare.shelf.put(Some(guard));
            None
        }));
    }
}

impl Reclaimer for Seize {}
impl SendReclaimer for Seize {}

impl Grace for Seize {
    const NEW: Self = Self(Deferred::new());
    const TAKES_TURNS: bool = true;

    type LocalToken<'a> = Staying<Lease<'a>>;

    #[inline]
    fn enter(&self, home: &Home, clock: &Clock) -> Self::LocalToken<'_> {
        Staying::new(self.enter_owned(home, clock))
    }

    fn horizon(&self, home: &Home, clock: &Clock, _: Epoch) -> Epoch {
        let state = self.0.state(home);
        state.collector.end_stale_spares();
        if let Some(marker) = state.marker(clock) {
            state.collector.send(marker);
            state.collector.end_stale_spares();
        }
        state.horizon()
    }

    fn holds_back(&self, home: &Home, clock: &Clock, oldest: Epoch) -> bool {
        self.0.state(home).horizon() <= oldest && self.horizon(home, clock, oldest) <= oldest
    }

    fn assert_usable(home: &Home) {
        assert_one_copy(home);
    }
}

impl SendGrace for Seize {
    type OwnedToken<'a> = Lease<'a>;

    #[inline]
    fn enter_owned(&self, home: &Home, _: &Clock) -> Lease<'_> {
        self.0.state(home).collector.pin()
    }
}

impl fmt::Debug for Seize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Seize").finish_non_exhaustive()
    }
}
