//! Putting successors in their store's place, and replacing the directory. Any thread can finish any step.
//!
//! A store may have several cells, which cannot change at once. While the first has changed and the last has not, the
//! store is *stale*. A key has one cell, so its readers and writers still agree on its store. But a successor must be
//! *admitted*, which waits for nobody and finishes the job, before it is replaced or cleared. So it must before any write,
//! if a probe follows other keys' pointers: the stale store would lead later pins to what that write retires.
//!
//! The thread whose exchange removes the last way to a store retires it.
//!
//! A directory is replaced when it is too shallow, for a snapshot, and by a merge. Each helper freezes its cells, makes
//! a replacement of its own, and tries to switch the root to that.

use latchless_reclaim::sync::Ordering;
use latchless_reclaim::unwind::Finally;

use crate::copy::{Shape, Successors};
use crate::directory::{Directory, Fate, Redirect};
use crate::place::Span;
use crate::store::Flag;
use crate::supply::Supply;
use crate::{Layout, Reader, Resizer, Store};

impl<L: Layout> Store<'_, L> {
    /// Whether a writer must call [`Resizer::admit`] first.
    #[inline]
    pub fn needs_admitting(self) -> bool {
        L::ID_IS_IN_ITEM && !self.has(Flag::Admitted)
    }
}

impl<'g, L: Layout> Resizer<'g, L> {
    /// Returns when `store` has no successors, or no cell leads to it.
    ///
    /// It takes three rounds at most, since a directory that is made after they were published has the successors.
    pub(crate) fn install(&self, store: Store<'g, L>) {
        let Some(successors) = store.successors() else { return };
        loop {
            let directory = self.directory();
            if directory.cell(store.span().last()) != store {
                // This pin may be the last that holds the store back.
                return self.guard.collect_at_unpin();
            }
            match directory.redirect(store, successors) {
                // SAFETY: our exchange changed its last cell, in the current directory.
                Redirect::Won => return unsafe { self.retire_replaced(store) },
                Redirect::Lost => {}
                Redirect::Impossible => _ = self.replace_directory(directory, Fate::Copy),
            }
        }
    }

    /// Returns when no cell leads to the predecessor of `store`.
    #[cold]
    #[inline(never)]
    pub fn admit(&self, store: Store<'g, L>) {
        if !store.has(Flag::Admitted) {
            // If that cell has another store by now, to help with it does no harm.
            self.install(self.directory().cell(store.header().predecessor_last));
            store.raise(Flag::Admitted);
        }
    }

    /// # Safety
    ///
    /// The caller's exchange has removed the last way to `store`, and its successors have taken its place.
    unsafe fn retire_replaced(&self, store: Store<'g, L>) {
        let [low, high] = store.successors().expect("it has been replaced").halves;
        if low == high && low.lines() == store.lines() {
            store.raise(Flag::Rebuilt);
        }
        store.raise(Flag::Replaced);
        // SAFETY: only one exchange removes the last way to it.
        unsafe { store.retire(self.guard) };
    }

    /// Returns when `directory` has been replaced, and tells how. A table of one store is only ever copied.
    pub(crate) fn replace_directory(&self, directory: Directory<'g, L>, wish: Fate) -> Fate {
        // Pairs with the increment in `snapshot`.
        let is_awaited = self.waiting_snapshots.is_some_and(|waiting| waiting.load(Ordering::SeqCst) != 0);
        let fate = directory.close(if is_awaited { wish.max(Fate::Freeze) } else { wish });
        if self.directory().word() != directory.word() {
            return fate;
        }
        let old = Vec::from_iter(directory.stores());
        if fate >= Fate::Freeze {
            // Helpers first take the stores that nobody has begun, so that they share the work.
            old.iter().filter(|store| !store.is_freezing()).for_each(|store| _ = store.freeze());
            old.iter().for_each(|store| _ = store.freeze());
        }
        if fate != Fate::Merge || !self.merge(directory, &old) {
            self.copy(directory, &old);
        }
        fate
    }

    /// Tries to replace a closed directory by one in which each of its `old` stores that has successors has given way.
    fn copy(&self, directory: Directory<'g, L>, old: &[Store<'g, L>]) {
        let (mut stores, mut replaced) = (Vec::new(), Vec::new());
        for &store in old {
            match store.successors() {
                Some(successors) => {
                    stores.extend(successors);
                    replaced.push(store);
                }
                None => stores.push(store),
            }
        }
        if self.switch(directory, Directory::over(&stores, directory)) {
            // SAFETY: only the old directory led to them, and we switched the root away from it.
            replaced.into_iter().for_each(|store| unsafe { self.retire_replaced(store) });
        }
    }

    /// Tries to replace a closed directory by one store. False if one cannot have all of its `old` ones, which are frozen.
    fn merge(&self, directory: Directory<'g, L>, old: &[Store<'g, L>]) -> bool {
        let (room, largest) = (Store::room_for_all(old), Store::<L>::largest());
        let lines = Store::<L>::lines_for(self.root.census.floor().max(room + room / 2));
        let shape = Shape { lines: lines.map_or(largest, |lines| lines.min(largest)), splits: false };
        let fits = room <= shape.lines * L::SLOTS;
        let Some(Ok(merged)) = fits.then(|| Successors::allocate(Span::WHOLE, shape, Supply::Heap)) else {
            return false;
        };
        // SAFETY: the merged store is new and has room, and is shared only if the switch succeeds. Only the old
        // directory then led to the old stores, which take with them any successors that they have or will have.
        unsafe {
            merged.fill(old, self.root.seed.get(), self.rehash);
            if self.switch(directory, Directory::of(merged.halves[0])) {
                old.iter().for_each(|store| store.retire(self.guard));
            } else {
                merged.free();
            }
        }
        true
    }

    /// Makes `new` current, and retires the cells and the stale stores of `old`, which is closed. Or else frees the new cells.
    fn switch(&self, old: Directory<'g, L>, new: Directory<'g, L>) -> bool {
        let won = self.root.switch(Some(old), new);
        // SAFETY: only one thread's exchange succeeds, and a loser's directory was never shared. No new directory has a
        // stale store.
        unsafe {
            if won {
                old.stale_stores().for_each(|store| self.retire_replaced(store));
                old.retire(self.guard);
            } else {
                new.free();
            }
        }
        won
    }

    /// The table at one instant, for as long as the guard lasts.
    ///
    /// A try fails only on a directory that was closed for another purpose. The snapshot then says that it is waiting,
    /// and every directory that becomes current after that is closed for a snapshot. So it takes three tries at most.
    pub fn snapshot(&self) -> Reader<L> {
        self.try_snapshot().unwrap_or_else(|| {
            let waiting = self.waiting_snapshots.expect("a table that has snapshots counts them");
            waiting.fetch_add(1, Ordering::SeqCst);
            let _withdraw = Finally::new(|| _ = waiting.fetch_sub(1, Ordering::SeqCst));
            std::iter::repeat_with(|| self.try_snapshot()).flatten().next().expect("it tries until it has one")
        })
    }

    /// No store outside a closed directory can be written until the root has been switched. So when the last slot is
    /// frozen, all are current.
    fn try_snapshot(&self) -> Option<Reader<L>> {
        let directory = self.try_directory();
        match directory {
            Some(directory) if directory.depth() == 0 => _ = directory.cell(0).freeze(),
            Some(directory) if self.replace_directory(directory, Fate::Freeze) < Fate::Freeze => return None,
            _ => {}
        }
        // SAFETY: it was the table's directory under our guard.
        Some(unsafe { self.reader_from(directory.map_or(std::ptr::null_mut(), Directory::word)) })
    }

    /// The snapshot that has this [`word`](Reader::word).
    ///
    /// # Safety
    ///
    /// It was the table's directory at some time under the guard, which outlasts the view.
    pub unsafe fn reader_from(&self, word: *mut ()) -> Reader<L> {
        // SAFETY: the guard protects the directory, and there is no seed without one.
        unsafe { Reader::new(Directory::from_word(word), if word.is_null() { 0 } else { self.root.seed.get() }) }
    }
}
