//! Replacing one store by its successors.

use std::hint::spin_loop;

use latchless_core::TryReserveError;
use latchless_core::raw::Guard;
use latchless_reclaim::sync::{AtomicUsize, Ordering, stressed};

use crate::copy::{Shape, Successors};
use crate::directory::{Directory, Fate};
use crate::place::Span;
use crate::store::Flag;
use crate::supply::{DENSE_DEPTH, Supply};
use crate::{Key, Layout, Rehash, Root, Store, Trigger};

/// A write merges no deeper or larger table than this, so that it takes about as long as one store's migration.
const QUICK_DEPTH: u32 = 8;
const QUICK_CAPACITY: usize = 8192;

/// A table that is protected for `'g`, and what it takes to replace its stores.
pub struct Resizer<'g, L: Layout> {
    pub(crate) root: &'g Root<L>,
    pub(crate) guard: &'g Guard<'g>,
    pub(crate) rehash: Rehash<'g, Key<L>>,
    /// In a table that has snapshots, how many are waiting for a directory whose stores are all frozen.
    pub(crate) waiting_snapshots: Option<&'g AtomicUsize>,
}

impl<L: Layout> Clone for Resizer<'_, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L: Layout> Copy for Resizer<'_, L> {}

impl<'g, L: Layout> Resizer<'g, L> {
    /// # Safety
    ///
    /// `guard` protects the table, and only stores that were found in it under that guard are given to the resizer.
    #[inline]
    pub unsafe fn new(
        root: &'g Root<L>,
        guard: &'g Guard<'g>,
        rehash: Rehash<'g, Key<L>>,
        waiting_snapshots: Option<&'g AtomicUsize>,
    ) -> Self {
        Self { root, guard, rehash, waiting_snapshots }
    }

    /// What protects the table.
    #[inline]
    pub fn guard(&self) -> &'g Guard<'g> {
        self.guard
    }

    /// The current directory, of a table that has been seen to have one.
    pub(crate) fn directory(&self) -> Directory<'g, L> {
        self.try_directory().expect("a table keeps its directory")
    }

    pub(crate) fn try_directory(&self) -> Option<Directory<'g, L>> {
        // SAFETY: the table is protected for `'g`.
        unsafe { self.root.directory() }
    }

    /// Does what the counts of `store` call for, if anything.
    #[cold]
    #[inline(never)]
    pub fn tend(&self, store: Store<'g, L>) {
        let directory = self.directory();
        if store.is_nearly_empty()
            && directory.depth() <= QUICK_DEPTH
            && self.fits_in_one_store(3)
            // A floor keeps some room in every store, which adds up to more than the floor itself.
            && directory.capacity() <= QUICK_CAPACITY + 3 * self.root.census.floor()
        {
            self.replace_directory(directory, Fate::Merge);
        } else if let Some(trigger) = store.due(self.root.census.kept()) {
            self.migrate(store, trigger);
        }
    }

    /// Whether the table has several stores, and one would hold the floor and `times` the keys.
    pub(crate) fn fits_in_one_store(&self, times: usize) -> bool {
        let (census, capacity) = (&self.root.census, Store::<L>::capacity_of(Store::<L>::largest()));
        self.directory().depth() > 0 && census.kept() <= capacity && census.estimate() <= capacity / times
    }

    /// Returns when no cell leads to `store`.
    #[cold]
    #[inline(never)]
    pub fn migrate(&self, store: Store<'g, L>, trigger: Trigger) {
        self.try_migrate(store, trigger).unwrap_or_else(|error| error.raise());
    }

    /// The same, for a `reserve`, which needs successors of at least this `shape`.
    ///
    /// A writer that finds the store frozen may publish its copy first. So the shape is left for it to see. Otherwise
    /// each of the two could defeat the other for ever.
    pub(crate) fn reshape(&self, store: Store<'g, L>, shape: Shape) -> Result<(), TryReserveError> {
        // Both pair with the load in `shape`.
        store.header().wish.fetch_max(shape.to_wish(), Ordering::SeqCst);
        self.try_migrate(store, Trigger::Blocked).inspect_err(|_| store.header().wish.store(0, Ordering::SeqCst))
    }

    fn try_migrate(&self, store: Store<'g, L>, trigger: Trigger) -> Result<(), TryReserveError> {
        self.admit(store);
        let is_needed = || store.successors().is_none() && self.directory().cell(store.span().last()) == store;
        // The first thread gets about as long as a copy takes. If it has stalled, the others each make their own.
        let looks = if store.raise(Flag::Copying) || stressed() { 0 } else { store.slots() };
        (0..looks).take_while(|_| store.successors().is_none()).for_each(|_| spin_loop());
        if is_needed() {
            let room = store.freeze();
            let mut shape = self.shape(store, room, trigger);
            shape.lines = shape.lines.max(room.div_ceil(L::SLOTS).next_power_of_two());
            let successors = Successors::allocate(store.span(), shape, self.supply(store, shape))?;
            // SAFETY: they are new, and each has room for all of the store, which is frozen.
            unsafe {
                successors.fill(&[store], self.root.seed.get(), self.rehash);
                store.publish(successors);
            }
        }
        self.install(store);
        Ok(())
    }

    /// What replaces `store`, whose live slots need `room`.
    fn shape(&self, store: Store<'g, L>, room: usize, trigger: Trigger) -> Shape {
        if let Some(wish) = Shape::from_wish(store.header().wish.load(Ordering::SeqCst)) {
            let least = Store::<L>::lines_for(room).map_or(store.lines(), |lines| lines.min(store.lines()));
            return Shape { lines: wish.lines.max(least), ..wish };
        }
        let (census, depth) = (&self.root.census, store.span().depth);
        let mut lines = store.successor_lines(room, trigger, census.kept());
        if lines > store.lines() {
            // Towards its reserved size a store grows eightfold, so that few keys are copied on the way.
            let reserved = self.directory().reserved_lines(store);
            lines = reserved
                .checked_div(lines)
                .filter(|&times| times > 0)
                .map_or(lines, |times| lines << (times.ilog2() % 3));
        }
        // Keys that no split can part would deepen the directory without end. So it gets no more cells than there are keys.
        let splits = lines > store.lines().max(Store::<L>::largest())
            && (trigger != Trigger::Starved || room > store.capacity())
            && depth < Span::DEEPEST
            && 4 << depth <= census.estimate();
        Shape { lines: if splits { store.lines() } else { lines }, splits }
    }

    /// Where successors of `shape` come from.
    fn supply(&self, store: Store<'g, L>, shape: Shape) -> Supply<'g> {
        let is_large =
            shape.lines == Store::<L>::largest() && store.span().depth + u32::from(shape.splits) >= DENSE_DEPTH;
        match self.directory().header().filter(|_| is_large) {
            Some(header) => Supply::Pool { pool: &header.pool, huge: self.root.census.allows_huge_pages() },
            None => Supply::Heap,
        }
    }
}
