//! Where a map's garbage lies: in open bags, and in the backlog.
//!
//! An open bag is on a shelf from which any thread can take it. There is a common one, and one for each thread
//! that has written in a burst. So a map that is written now and then has one bag, however many threads write it.

use std::iter;

use super::backlog::Backlog;
use super::bag::Bag;
use super::crowd::Yields;
use super::pace::{Burst, Heat, Kind};
use super::tab::Tab;
use crate::grace::epoch::Clock;
use crate::grace::retired::Retired;
use crate::platform::lazy::Lazy;
use crate::platform::sync::{AtomicBool, AtomicUsize, Ordering};
use crate::platform::unwind::{Finally, destroy_all};
use crate::threads::cache;
use crate::threads::per_thread::{PerThread, class};
use crate::threads::process::{current_record, with_record};
use crate::threads::record::Record;
use crate::threads::shelf::Shelf;

/// The part of the garbage state that is stored inline in the map. The rest is allocated on first use.
pub(super) struct Garbage {
    pub(super) clock: Clock,
    depot: Lazy<Depot>,
    /// While it is set, every write collects. It is set after a bag is left in the backlog, unless a burst leaves that
    /// bag to its next collection, and whoever clears it looks at the backlog again. All of that is `SeqCst`, so one of
    /// the two sees the other.
    is_overdue: AtomicBool,
    /// Whether each value is due at once, and every pin collects.
    pub(super) is_prompt: bool,
    /// The capacity of a burst's bag of plain memory.
    most_blocks: u16,
}

pub(super) struct Depot {
    desks: PerThread<Desk>,
    /// The classes of the threads whose shelves may have something, so that no sweep visits all
    /// that ever had. An owner reads it after `borrow`, and a sweep clears it before `take`.
    stocked: AtomicUsize,
    /// The number of live holds.
    pub(super) holds: AtomicUsize,
    common: Shelf<Bag>,
    heat: Heat,
    pub(super) backlog: Backlog,
}

/// What a map keeps for a thread that has written in a burst, or met a long backlog.
#[derive(Default)]
pub(super) struct Desk {
    shelf: Shelf<Bag>,
    pub(super) burst: Burst,
    pub(super) yields: Yields,
}

/// The methods that take a [`Tab`] are called under its pin. All are wait-free.
impl Garbage {
    pub(super) const fn new(is_prompt: bool, most_blocks: u16) -> Self {
        Self { clock: Clock::new(), depot: Lazy::new(), is_overdue: AtomicBool::new(false), is_prompt, most_blocks }
    }

    /// Identifies the map in a thread's record of the collections that it is inside.
    pub(super) fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// `None` until something has been retired.
    #[inline]
    pub(super) fn depot(&self) -> Option<&Depot> {
        self.depot.get()
    }

    pub(super) fn open_depot(&self) -> &Depot {
        self.depot.get_or_make(|| Depot {
            desks: PerThread::new(),
            stocked: AtomicUsize::new(0),
            holds: AtomicUsize::new(0),
            common: Shelf::default(),
            heat: Heat::default(),
            backlog: Backlog::starting_at(self.clock.now()),
        })
    }

    #[inline(always)]
    pub(super) fn is_overdue(&self) -> bool {
        self.is_overdue.load(Ordering::SeqCst)
    }

    /// Stores only if the value changes, because readers use the same cache line.
    pub(super) fn set_overdue(&self, is_overdue: bool) {
        if self.is_overdue() != is_overdue {
            self.is_overdue.store(is_overdue, Ordering::SeqCst);
        }
    }

    #[inline(always)]
    pub(super) fn retire(&self, object: Retired, kind: Kind, bytes: usize, tab: &Tab) {
        if let Some((me, depot)) = current_record().zip(self.depot())
            && let Some(desk) = depot.desk(me).filter(|desk| desk.burst.is_on())
        {
            let mut bag =
                depot.borrow(me, desk).unwrap_or_else(|| Bag::with_room(desk.burst.limit(kind, self.most_blocks)));
            bag.push(object, bytes);
            if desk.burst.fills(&bag, kind, self.most_blocks) {
                self.seal_own(depot, desk, bag, tab)
            } else {
                desk.shelf.put(Some(bag))
            }
        } else {
            self.retire_calmly(object, kind, bytes, tab);
        }
    }

    #[cold]
    #[inline(never)]
    fn seal_own(&self, depot: &Depot, desk: &Desk, bag: Box<Bag>, tab: &Tab) {
        desk.shelf.put(None);
        let (own, sweeps) = (bag.len(), desk.burst.close(&bag));
        depot.backlog.push(bag, &self.clock);
        // Taking a busy thread's bag would take its cache line too.
        let others = if desk.burst.looks_around() { depot.sweep(&self.clock, Burst::is_lively) } else { 0 };
        tab.add_sealed(own + others, sweeps);
    }

    #[inline(never)]
    fn retire_calmly(&self, object: Retired, kind: Kind, bytes: usize, tab: &Tab) {
        let depot = self.open_depot();
        if !self.is_prompt && depot.heat.rises() {
            with_record(|me| depot.open_desk(me).burst.begin());
        }
        let mut bag = depot.common.take().ok().flatten().unwrap_or_default();
        bag.push(object, bytes);
        // If another thread has put a bag there meanwhile, ours is sealed early.
        let due = if kind.fills_common(&bag) { Some(bag) } else { depot.common.offer(bag).err() };
        if let Some(bag) = due {
            tab.add_sealed(bag.len(), true);
            depot.backlog.push(bag, &self.clock);
        }
    }

    /// Seals an object that a hazard pointer has released, for the next write to free. The caller is pinned.
    pub(super) fn retire_again(&self, object: Retired) {
        self.open_depot().backlog.push(Box::new(Bag::of(object)), &self.clock);
        self.set_overdue(true);
    }
}

impl Depot {
    /// The bag on the caller's own shelf. It must put one back, or none, and run no user code before that.
    #[inline(always)]
    fn borrow(&self, me: &Record, desk: &Desk) -> Option<Box<Bag>> {
        let bag = desk.shelf.borrow();
        if self.stocked.load(Ordering::SeqCst) & class(me) == 0 {
            self.stocked.fetch_or(class(me), Ordering::SeqCst);
        }
        bag
    }

    #[inline(always)]
    fn desk(&self, me: &Record) -> Option<&Desk> {
        self.desks.get(me)
    }

    pub(super) fn open_desk(&self, me: &'static Record) -> &Desk {
        self.desks.get_or_insert(me)
    }

    /// Gives the caller's burst an emptied bag to fill next. Allocating each one makes glibc tidy its whole heap.
    pub(super) fn reuse(&self, me: &Record, empty: Box<Bag>) {
        if let Some(desk) = self.desk(me).filter(|desk| desk.burst.is_on()) {
            desk.shelf.put(self.borrow(me, desk).or(Some(empty)));
        }
    }

    pub(super) fn has_own_bag(&self, me: &Record) -> bool {
        self.desk(me).is_some_and(|desk| !desk.shelf.is_bare())
    }

    pub(super) fn may_have_open_bags(&self) -> bool {
        self.stocked.load(Ordering::SeqCst) != 0 || !self.common.is_bare()
    }

    /// Seals the open bags, but for those that are `spared` or being added to, and tells how many objects they had.
    /// The caller is pinned, or has the map to itself.
    pub(super) fn sweep(&self, clock: &Clock, spared: impl Fn(&Burst) -> bool) -> usize {
        let mut sealed = 0;
        let mut seal = |shelf: &Shelf<Bag>| {
            shelf.take().map(|bag| {
                if let Some(bag) = bag.filter(|bag| bag.len() > 0) {
                    sealed += bag.len();
                    self.backlog.push(bag, clock);
                }
            })
        };
        let _ = seal(&self.common);
        let mut classes = self.stocked.load(Ordering::SeqCst);
        while classes != 0 {
            let class = classes & classes.wrapping_neg();
            classes &= !class;
            self.stocked.fetch_and(!class, Ordering::SeqCst);
            self.desks.for_each_in_class(class, |desk| {
                if spared(&desk.burst) || seal(&desk.shelf).is_err() {
                    self.stocked.fetch_or(class, Ordering::SeqCst);
                }
            });
        }
        sealed
    }
}

impl Drop for Garbage {
    fn drop(&mut self) {
        let Some(depot) = self.depot() else { return };
        depot.sweep(&self.clock, |_| false);
        let (backlog, end) = (&depot.backlog, self.clock.now());
        let _uncache = Finally::new(cache::clear);
        // SAFETY: pins and hazards borrow the domain, so none can be used any more, and no push is under way.
        unsafe {
            let bags = iter::from_fn(|| backlog.pop_before(end)).flatten().chain(backlog.take_undated());
            destroy_all(bags, |mut bag| bag.empty(None));
        }
    }
}
