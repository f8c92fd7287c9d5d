//! The paper's memory management (section 2.3.5), line by line.
//!
//! The paper's proof is for sequential consistency, so every access here is
//! `SeqCst`, and pairs with all the others to the same variable.

use std::ptr;

use latchless_core::TryReserveError;
use latchless_open::Store;
use latchless_reclaim::sync::Ordering::SeqCst;
use latchless_reclaim::sync::{AtomicPtr, AtomicUsize};
use latchless_reclaim::unwind::Finally;

use super::migrate::{Migration, Progress};
use crate::word_slots::WordSlots;

/// The paper's `next[i] = 0`: its indices start at one, and ours at zero.
const NONE: usize = usize::MAX;

/// One index of the arrays `H`, `busy`, `prot` and `next`.
#[derive(Default)]
struct Place {
    table: AtomicPtr<()>,
    /// Keeps the table allocated.
    busy: AtomicUsize,
    /// Keeps the place from being reused.
    prot: AtomicUsize,
    next: AtomicUsize,
    /// Of the migration to this table.
    progress: Progress,
}

/// The 2P places of a map for P threads.
pub(super) struct Tables {
    places: Box<[Place]>,
    /// `currInd`. Being current counts once in that place's `busy` and `prot`, as does being its `next`.
    current: AtomicUsize,
}

/// A place whose `busy` and `prot` count its holder: the paper's `index`.
///
/// Only [`Tables`] makes one, and it must be given back to the same one.
#[must_use]
pub(super) struct Held(usize);

impl Tables {
    pub(super) fn new(threads: usize) -> Result<Self, TryReserveError> {
        let places = threads.checked_mul(2).ok_or(TryReserveError::CapacityOverflow)?;
        let tables = Self { places: (0..places).map(|_| Place::default()).collect(), current: AtomicUsize::new(0) };
        tables.places[0].prot.store(1, SeqCst);
        tables.fill(0, Store::alone(Store::<WordSlots>::lines_for(0)?, false)?);
        Ok(tables)
    }

    /// Lines 81 to 83.
    fn fill(&self, index: usize, store: Store<'_, WordSlots>) {
        self.places[index].progress.reset();
        self.places[index].busy.store(1, SeqCst);
        self.places[index].table.store(store.word(), SeqCst);
        self.places[index].next.store(NONE, SeqCst);
    }

    pub(super) fn threads(&self) -> usize {
        self.places.len() / 2
    }

    pub(super) fn allocated(&self) -> usize {
        self.places.iter().filter(|place| !place.table.load(SeqCst).is_null()).count()
    }

    #[inline]
    pub(super) fn is_current(&self, held: &Held) -> bool {
        self.current.load(SeqCst) == held.0
    }

    /// `H[index]`.
    #[inline]
    pub(super) fn store<'h>(&'h self, held: &'h Held) -> Store<'h, WordSlots> {
        let table = self.places[held.0].table.load(SeqCst);
        assert!(!table.is_null(), "a held place has a table");
        // SAFETY: a table is not freed while `busy` counts someone (invariant rA7), and the
        // count was raised while the table was current or next. Giving it back ends the borrow.
        unsafe { Store::from_word(table) }
    }

    /// `getAccess`, lines 59 to 65. It starts again only when a migration has been completed.
    pub(super) fn get_access(&self) -> Held {
        loop {
            let index = self.current.load(SeqCst);
            if let Some(held) = self.hold(index, index) {
                return held;
            }
        }
    }

    /// Takes hold of `index`, which is sound for as long as `current` is current: lines 60 to 65, and 95 to 101.
    fn hold(&self, index: usize, current: usize) -> Option<Held> {
        let place = &self.places[index];
        place.prot.fetch_add(1, SeqCst);
        if self.current.load(SeqCst) != current {
            place.prot.fetch_sub(1, SeqCst);
            return None;
        }
        place.busy.fetch_add(1, SeqCst);
        if self.current.load(SeqCst) != current {
            self.release_access(Held(index));
            return None;
        }
        Some(Held(index))
    }

    /// `releaseAccess`, lines 67 to 72.
    pub(super) fn release_access(&self, held: Held) {
        let place = &self.places[held.0];
        let table = place.table.load(SeqCst);
        place.busy.fetch_sub(1, SeqCst);
        if !table.is_null()
            && place.busy.load(SeqCst) == 0
            && place.table.compare_exchange(table, ptr::null_mut(), SeqCst, SeqCst).is_ok()
        {
            // SAFETY: it is neither current nor next, nobody holds it, and only one exchange succeeds (invariant rA3).
            unsafe { free(table) };
        }
        place.prot.fetch_sub(1, SeqCst);
    }

    pub(super) fn has_next(&self, held: &Held) -> bool {
        self.places[held.0].next.load(SeqCst) != NONE
    }

    /// `newTable`, lines 77 to 84: returns when the held table has a successor.
    ///
    /// While it has none it is current, and at most 2P - 1 places are in use, so the search ends.
    pub(super) fn new_table(&self, held: &Held, lines: usize, dense: bool) -> Result<(), TryReserveError> {
        for index in (0..self.places.len()).cycle().take_while(|_| !self.has_next(held)) {
            let place = &self.places[index];
            if place.prot.compare_exchange(0, 1, SeqCst, SeqCst).is_err() {
                continue;
            }
            let store = Store::alone(lines, dense).inspect_err(|_| {
                place.prot.fetch_sub(1, SeqCst);
            })?;
            self.fill(index, store);
            if self.places[held.0].next.compare_exchange(NONE, index, SeqCst, SeqCst).is_err() {
                self.release_access(Held(index));
            }
        }
        Ok(())
    }

    /// `migrate`, lines 94 to 105: returns when the held table, which has a successor, is not current.
    pub(super) fn migrate(&self, held: &Held, move_contents: impl FnOnce(Migration<'_>)) {
        let place = &self.places[held.0];
        let index = place.next.load(SeqCst);
        let Some(next) = self.hold(index, held.0) else { return };
        // The user's hasher may panic.
        let _release = Finally::new(|| self.release_access(Held(index)));
        move_contents(Migration {
            from: self.store(held),
            to: self.store(&next),
            progress: &self.places[index].progress,
        });
        if self.current.compare_exchange(held.0, index, SeqCst, SeqCst).is_ok() {
            place.busy.fetch_sub(1, SeqCst);
            place.prot.fetch_sub(1, SeqCst);
        }
    }
}

/// # Safety
///
/// `table` is null, or a table that nothing uses again.
unsafe fn free(table: *mut ()) {
    if !table.is_null() {
        // SAFETY: it is the word of a store, of which the caller has the last use.
        unsafe { Store::<WordSlots>::from_word(table).free(true) };
    }
}

impl Drop for Tables {
    fn drop(&mut self) {
        for place in &mut self.places {
            // SAFETY: each place owns its table, and handles borrow the map.
            unsafe { free(*place.table.get_mut()) };
        }
    }
}
