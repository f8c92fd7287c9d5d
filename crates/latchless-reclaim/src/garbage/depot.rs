//! Where a map's garbage lies between collections.
//!
//! It is on shelves from which any thread can take it: a common one, and one for each thread that has
//! written in a burst. So a map that is written now and then has one bag, however many threads write it.

use std::mem;

use super::pace::{Burst, Crowd, Heat, Kind};
use super::pile::Pile;
use crate::grace::epoch::{AtomicEpoch, Epoch};
use crate::grace::retired::Retired;
use crate::platform::lazy::Lazy;
use crate::platform::sync::{AtomicUsize, Ordering};
use crate::platform::unwind::Finally;
use crate::threads::cache;
use crate::threads::per_thread::{PerThread, class};
use crate::threads::process::{current_record, with_record};
use crate::threads::record::Record;
use crate::threads::shelf::Shelf;

/// How many times a thread offers a pile to the common shelf before it uses its own.
const OFFERS: usize = 2;

/// The part of it all that is in the map itself.
pub(super) struct Garbage {
    depot: Lazy<Depot>,
    /// A [`Backlog`]. It is cleared before the shelves are emptied, and set after a pile is left on one.
    /// All three are `SeqCst`, so a pile is either taken or announced.
    backlog: AtomicEpoch,
}

/// What every write is told of the garbage that is overdue.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Backlog {
    None,
    /// Nothing is known to hold it back.
    Postponed,
    /// The batch that is first in line has this epoch.
    Since(Epoch),
}

#[derive(Default)]
#[repr(align(64))]
pub(super) struct Depot {
    common: Shelf<Pile>,
    heat: Heat,
    pub(super) crowd: Crowd,
    desks: PerThread<Desk>,
    /// The classes of the threads whose shelves may have something, so that no search visits all
    /// that ever had. An owner reads it after `borrow`, and a search clears it before `take`.
    stocked: AtomicUsize,
    /// The number of live holds.
    pub(super) holds: AtomicUsize,
}

#[derive(Default)]
pub(super) struct Desk {
    shelf: Shelf<Pile>,
    pub(super) burst: Burst,
}

/// Which threads' shelves a collection looks at.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reach {
    /// Those that are known to have something. It may miss one that another collection is passing.
    Stocked,
    Everywhere,
}

impl Garbage {
    pub(super) const fn new() -> Self {
        Self { depot: Lazy::new(), backlog: AtomicEpoch::new(0) }
    }

    /// Names the map in a thread's nesting.
    pub(super) fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// `None` until something has been retired.
    #[inline]
    pub(super) fn depot(&self) -> Option<&Depot> {
        self.depot.get()
    }

    #[inline]
    pub(super) fn open_depot(&self) -> &Depot {
        self.depot.get_or_make(Depot::default)
    }

    #[inline(always)]
    pub(super) fn backlog(&self) -> Backlog {
        match self.backlog.load(Ordering::SeqCst) {
            0 => Backlog::None,
            1 => Backlog::Postponed,
            later => Backlog::Since(later - 2),
        }
    }

    /// Returns what was announced before. The line is one that readers use, so it is written only for news.
    pub(super) fn announce(&self, backlog: Backlog) -> Backlog {
        let before = self.backlog();
        if before != backlog {
            let word = match backlog {
                Backlog::None => 0,
                Backlog::Postponed => 1,
                Backlog::Since(epoch) => epoch + 2,
            };
            self.backlog.store(word, Ordering::SeqCst);
        }
        before
    }

    /// Has the next write collect.
    pub(super) fn postpone(&self) {
        if self.backlog() == Backlog::None {
            self.announce(Backlog::Postponed);
        }
    }

    /// Adds to a bag. If that is due now, returns how many objects it has. Wait-free.
    #[inline(always)]
    pub(super) fn push(&self, retired: Retired, kind: Kind, bytes: usize) -> Option<usize> {
        if let Some((me, depot)) = current_record().zip(self.depot())
            && let Some(desk) = depot.desk(me).filter(|desk| desk.burst.is_on())
        {
            depot.edit(me, desk, move |pile| pile.bag.push(retired));
            return desk.burst.admit(kind, bytes, &depot.crowd);
        }
        self.push_calmly(retired, kind, bytes)
    }

    #[inline(never)]
    fn push_calmly(&self, retired: Retired, kind: Kind, bytes: usize) -> Option<usize> {
        with_record(|me| self.push_common(self.open_depot(), me, retired, kind, bytes))
    }

    fn push_common(&self, depot: &Depot, me: &Record, retired: Retired, kind: Kind, bytes: usize) -> Option<usize> {
        if depot.heat.rises() {
            depot.desks.get_or_insert(me).burst.begin(&depot.crowd);
        }
        let mut pile = depot.common.take().ok().flatten().unwrap_or_default();
        let was_due = pile.is_due;
        pile.bag.push(retired);
        pile.bytes = pile.bytes.saturating_add(bytes);
        let due = kind.fills_common_bag(pile.bag.len(), pile.bytes).then_some(pile.bag.len());
        pile.is_due |= due.is_some();
        self.share(depot, me, pile);
        if was_due {
            // Whoever made it so may have looked for it while we had it.
            self.postpone();
        }
        // Earlier objects of a bag that was due have been counted.
        due.map(|objects| if was_due { 1 } else { objects })
    }

    /// Adds an object that no pin is there to collect.
    pub(super) fn push_for_later(&self, retired: Retired) {
        let pile = Pile::of(retired);
        with_record(|me| {
            self.share(self.open_depot(), me, Box::new(pile));
            me.nesting.reenter(self.address());
        });
        self.postpone();
    }

    /// Leaves `pile` for any thread, and announces its batches. Wait-free.
    pub(super) fn share(&self, depot: &Depot, me: &Record, mut pile: Box<Pile>) {
        let mut first = pile.first_epoch();
        let mut is_merged = false;
        'offers: {
            for _ in 0..OFFERS {
                let Err(refused) = depot.common.offer(pile) else { break 'offers };
                pile = refused;
                depot.common.take().into_iter().flatten().for_each(|theirs| pile.absorb(*theirs));
                (first, is_merged) = (pile.first_epoch(), true);
            }
            depot.edit(me, depot.desks.get_or_insert(me), |mine| mine.absorb(mem::take(&mut pile)));
        }
        match first {
            Some(epoch) => drop(self.announce(Backlog::Since(epoch))),
            None if is_merged => self.postpone(),
            None => {}
        }
    }
}

impl Desk {
    /// Moves what its shelf has to `pile`. False if the shelf is in use.
    fn give_up(&self, pile: &mut Pile) -> bool {
        self.shelf.take().map(|theirs| theirs.into_iter().for_each(|theirs| pile.absorb(*theirs))).is_ok()
    }

    pub(super) fn is_stocked(&self) -> bool {
        !self.shelf.is_bare()
    }
}

impl Depot {
    #[inline]
    pub(super) fn is_crowded(&self) -> bool {
        self.crowd.is_large()
    }

    #[inline]
    pub(super) fn desk(&self, me: &Record) -> Option<&Desk> {
        self.desks.get(me)
    }

    /// Runs `f` on the pile of the caller's own shelf. It must run no user code.
    #[inline(always)]
    pub(super) fn edit<R>(&self, me: &Record, desk: &Desk, f: impl FnOnce(&mut Pile) -> R) -> R {
        let mut pile = desk.shelf.borrow().unwrap_or_default();
        if self.stocked.load(Ordering::SeqCst) & class(me) == 0 {
            self.stocked.fetch_or(class(me), Ordering::SeqCst);
        }
        let result = f(&mut pile);
        desk.shelf.put(pile);
        result
    }

    /// Takes the common pile. The second result is false if it was in use.
    pub(super) fn take_common(&self) -> (Box<Pile>, bool) {
        let taken = self.common.take();
        let is_whole = taken.is_ok();
        (taken.ok().flatten().unwrap_or_default(), is_whole)
    }

    /// Takes all that is on the shelves. The second result is false if some were in use.
    pub(super) fn take_all(&self, reach: Reach) -> (Box<Pile>, bool) {
        let (mut pile, mut is_whole) = self.take_common();
        match reach {
            Reach::Stocked => is_whole &= self.gather(&mut pile, |_| true),
            Reach::Everywhere => self.desks.for_each(|desk| is_whole &= desk.give_up(&mut pile)),
        }
        (pile, is_whole)
    }

    /// Moves to `pile` what the `wanted` threads have on their shelves. False if some of those were in use.
    pub(super) fn gather(&self, pile: &mut Pile, wanted: impl Fn(&Burst) -> bool) -> bool {
        let (mut classes, mut is_whole) = (self.stocked.load(Ordering::SeqCst), true);
        while classes != 0 {
            let class = classes & classes.wrapping_neg();
            classes &= !class;
            self.stocked.fetch_and(!class, Ordering::SeqCst);
            let mut is_left = false;
            self.desks.for_each_in_class(class, |desk| {
                let emptied = wanted(&desk.burst).then(|| desk.give_up(pile));
                is_left |= emptied != Some(true);
                is_whole &= emptied != Some(false);
            });
            if is_left {
                self.stocked.fetch_or(class, Ordering::SeqCst);
            }
        }
        is_whole
    }
}

impl Drop for Depot {
    fn drop(&mut self) {
        let (mut pile, _) = self.take_all(Reach::Everywhere);
        pile.seal(|| 0);
        let _uncache = Finally::new(cache::clear);
        // SAFETY: pins and hazards borrow the domain, so none can be used any more.
        unsafe { pile.take_before(Epoch::MAX, usize::MAX).destroy() };
    }
}
