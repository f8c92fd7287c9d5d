//! The way of a write that all engines share: one try, getting past what stopped it, and migrating a store.

use latchless_core::raw::{Arrival, Census, Guard};
use latchless_reclaim::{CHECKED, pages};

use crate::directory::{Directory, Fate};
use crate::place::Span;
use crate::supply::{DENSE_DEPTH, Supply};
use crate::{
    Address, Edit, Engine, Item, Layout, Obstacle, Place, Plan, Reader, Shape, Slot, Store, Successors, Trigger,
};

/// Gives the hash of a slot's key. Its type is erased, so that a migration is compiled once for all maps.
pub type Rehash<'a, K> = &'a dyn Fn(K) -> u64;

/// A table that is protected for `'g`, and what a write brings along for the work that it may be drawn into.
pub struct Writer<'g, E: Engine> {
    engine: &'g E,
    /// Behind a reference, so that a writer is two words and stays in registers.
    kit: &'g Kit<'g, <E::Layout as Layout>::Key>,
}

struct Kit<'g, K> {
    guard: &'g Guard<'g>,
    rehash: Rehash<'g, K>,
}

impl<E: Engine> Clone for Writer<'_, E> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<E: Engine> Copy for Writer<'_, E> {}

impl<'g, E: Engine<Layout = L>, L: Layout> Writer<'g, E> {
    /// Runs `f` on a writer of the engine's table.
    ///
    /// # Safety
    ///
    /// `guard` protects that table.
    #[inline(always)]
    pub(crate) unsafe fn with<T>(
        engine: &E,
        guard: &Guard<'_>,
        rehash: Rehash<'_, L::Key>,
        f: impl FnOnce(Writer<'_, E>) -> T,
    ) -> T {
        f(Writer { engine, kit: &Kit { guard, rehash } })
    }

    /// Has the engine carry out `edit`, and returns what the key had.
    ///
    /// # Safety
    ///
    /// `guard` protects its table, and what `edit` points to.
    #[inline(always)]
    pub(crate) unsafe fn write(
        engine: &E,
        guard: &Guard<'_>,
        rehash: Rehash<'_, L::Key>,
        address: Address<L::Key>,
        edit: impl Edit<L::Item> + Copy,
    ) -> Option<L::Item> {
        // SAFETY: by the contract.
        unsafe { E::write(Writer { engine, kit: &Kit { guard, rehash } }, address, edit) }
    }

    /// The table.
    #[inline(always)]
    pub fn engine(self) -> &'g E {
        self.engine
    }

    /// What protects it.
    #[inline(always)]
    pub fn guard(self) -> &'g Guard<'g> {
        self.kit.guard
    }

    /// The table's seed and hash function, which a copy needs.
    pub fn hashing(self) -> (u64, Rehash<'g, L::Key>) {
        (self.engine.root().seed(), self.kit.rehash)
    }

    /// The count of its keys.
    #[inline(always)]
    pub fn census(self) -> &'g Census {
        &self.engine.root().census
    }

    /// The capacity that the user asked for.
    pub fn floor(self) -> usize {
        self.census().floor()
    }

    /// The current directory, of a table that has been seen to have one.
    pub(crate) fn directory(self) -> Directory<'g, L> {
        self.try_directory().expect("a table keeps its directory")
    }

    #[inline(always)]
    pub(crate) fn try_directory(self) -> Option<Directory<'g, L>> {
        // SAFETY: the table is protected for `'g`.
        unsafe { self.engine.root().directory() }
    }

    /// The view that has this [`word`](Reader::word).
    ///
    /// # Safety
    ///
    /// It was the table's directory at some time under the guard, which outlasts the view.
    pub unsafe fn reader_from(self, word: *mut ()) -> Reader<E> {
        // SAFETY: by the contract.
        unsafe { Reader::over(Directory::from_word(word), self.engine.root().seed()) }
    }

    /// A key's store, and its place there. An empty table gets its first store only if the write `may_insert`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn find(self, address: Address<L::Key>, may_insert: bool) -> Option<(Store<'g, L>, Place<L>)> {
        let directory = self.try_directory().or_else(|| may_insert.then(|| self.first_directory()))?;
        let place = Place::new(address, self.engine.root().seed());
        Some((directory.store_at(place.position()), place))
    }

    #[cold]
    fn first_directory(self) -> Directory<'g, L> {
        self.engine.root().create(L::REGIONS).unwrap_or_else(|error| error.raise());
        self.directory()
    }

    /// One try at `edit`, which `exchange` carries out as [`Engine::exchange`] would. Returns what the key had.
    ///
    /// # Safety
    ///
    /// The guard protects what `edit` points to.
    #[inline(always)]
    pub unsafe fn try_write(
        self,
        address: Address<L::Key>,
        edit: &(impl Edit<L::Item> + ?Sized),
        exchange: impl FnOnce(&Slot<'g, L>, L::Id, &Plan<L::Item>) -> bool,
    ) -> Result<Option<L::Item>, Obstacle<'g, L>> {
        let Some((store, place)) = self.find(address, edit.may_insert()) else { return Ok(None) };
        // SAFETY: by the contract. The plan is committed if its exchange succeeds, and the store is from the directory.
        unsafe {
            let written = store.try_write(
                place,
                edit,
                #[inline(always)]
                |slot, plan| {
                    let arrival = plan.arrival(self.census());
                    let won = exchange(slot, place.id, plan);
                    if won {
                        self.commit(edit, plan, arrival);
                    }
                    won
                },
            )?;
            if written.is_due {
                self.tend(store);
            }
            Ok(written.found)
        }
    }

    /// Settles ownership and the census after a plan has taken effect.
    ///
    /// # Safety
    ///
    /// As for [`Edit::commit`].
    #[inline(always)]
    pub unsafe fn commit(
        self,
        edit: &(impl Edit<L::Item> + ?Sized),
        plan: &Plan<L::Item>,
        arrival: Option<Arrival<'_>>,
    ) {
        // SAFETY: by the contract. What the plan put in the table has been there under our guard.
        unsafe {
            plan.after.inspect(|item| item.witness());
            plan.count(self.census(), arrival);
            edit.commit(plan, self.guard());
        }
    }

    /// Gets an obstacle out of the way of the next try.
    ///
    /// # Safety
    ///
    /// It was met in this table, under this guard.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn get_past(self, obstacle: Obstacle<'g, L>) {
        // SAFETY: by the contract.
        unsafe {
            match obstacle {
                Obstacle::Lost => {}
                Obstacle::Detour(slot, detour) => E::settle(slot, detour),
                Obstacle::Pending(store) => self.admit(store),
                Obstacle::Migration(store) => self.migrate(store, Trigger::Blocked),
            }
        }
    }

    /// Does what the counts of `store` call for, if anything.
    ///
    /// # Safety
    ///
    /// As for [`Engine::copy`].
    #[cold]
    #[inline(never)]
    pub unsafe fn tend(self, store: Store<'g, L>) {
        // SAFETY: by the contract.
        unsafe {
            if store.is_nearly_empty() && self.is_quick_to_merge() {
                self.replace_directory(self.directory(), Fate::Merge);
            } else if let Some(trigger) = store.due(self.floor()) {
                self.migrate(store, trigger);
            } else if store.has_become_dense() {
                let shape = Shape { lines: store.lines(), splits: false };
                // It is only for speed, so it need not succeed.
                if store.propose(shape, self.supply(store, shape)).is_ok() {
                    self.migrate(store, Trigger::Blocked);
                }
            }
        }
    }

    /// Returns when no cell leads to `store`.
    ///
    /// # Safety
    ///
    /// As for [`Engine::copy`].
    #[cold]
    #[inline(never)]
    pub(crate) unsafe fn migrate(self, store: Store<'g, L>, trigger: Trigger) {
        // SAFETY: by the contract, and `copy` does what `install` asks for.
        unsafe {
            self.admit(store);
            if self.directory().store_at(store.span().last()) == store {
                E::copy(self, store, trigger);
                self.install(store);
            }
        }
    }

    /// What replaces `store` if its keys need `lines`: one store, or two of its own size if that would be too large.
    ///
    /// Keys that no split can part would deepen the directory without end. So it gets no more cells than there are keys.
    pub fn shape(self, store: Store<'g, L>, lines: usize) -> Shape {
        let depth = store.span().depth;
        let splits = lines > store.lines().max(Store::<L>::largest())
            && depth < Span::DEEPEST
            && 4 << depth <= self.census().estimate();
        Shape { lines: if splits { store.lines() } else { lines }, splits }
    }

    /// The successors of `store`, which have the `shape` that this gives unless another thread was first.
    ///
    /// # Safety
    ///
    /// As for [`Engine::copy`].
    pub unsafe fn successors(self, store: Store<'g, L>, shape: impl FnOnce() -> Shape) -> Successors<'g, L> {
        // SAFETY: by the contract.
        unsafe {
            store.successors().unwrap_or_else(|| {
                let shape = shape();
                store.propose(shape, self.supply(store, shape)).unwrap_or_else(|error| error.raise())
            })
        }
    }

    /// Where successors of `shape` come from, if they are about to be filled.
    pub(crate) fn supply(self, store: Store<'g, L>, shape: Shape) -> Supply<'g> {
        let is_large =
            shape.lines == Store::<L>::largest() && store.span().depth + u32::from(shape.splits) >= DENSE_DEPTH;
        match self.directory().header().filter(|_| is_large && (pages::CAN_MAP || CHECKED)) {
            Some(header) => Supply::Pool { pool: &header.pool, huge: self.census().allows_huge_pages() },
            None => Supply::Heap,
        }
    }
}
