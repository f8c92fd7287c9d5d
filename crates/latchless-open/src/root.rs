//! The pointer to the current directory, and what else a table has once.

use std::marker::PhantomData;
use std::ptr;

use latchless_core::TryReserveError;
use latchless_core::raw::{Census, When};
use latchless_reclaim::sync::{AtomicPtr, Ordering};

use crate::directory::Directory;
use crate::store::Flag;
use crate::{Id, Intent, Item, Key, Layout, Place, Reader, Seed, Store, Target};

/// A table: the paper's `currInd`, and the counts.
pub struct Root<L: Layout> {
    /// The word of the directory. Null until room is first needed, and never again.
    current: AtomicPtr<()>,
    /// It is set only once there is a directory.
    pub(crate) seed: Seed,
    /// The number of keys.
    pub census: Census,
    layout: PhantomData<L>,
}

impl<L: Layout> Root<L> {
    /// A table with no store.
    pub const fn new() -> Self {
        Self { current: AtomicPtr::new(ptr::null_mut()), seed: Seed::new(), census: Census::new(), layout: PhantomData }
    }

    /// The place of a key. `None` if the table has never had one, and this one is not to be claimed.
    #[inline(always)]
    pub fn place(&self, key: Key<L>, hash: u64, intent: Intent) -> Option<Place<L::Id>> {
        let seed = match self.seed.get() {
            0 if intent == Intent::Find => return None,
            0 => self.start(key, hash),
            seed => seed,
        };
        Some(L::Id::place(key, hash, seed))
    }

    /// The target of a write of a word, which has a condition and `puts` a value or removes one.
    #[inline(always)]
    pub fn word_target(&self, key: Key<L>, hash: u64, when: When<u64>, puts: bool) -> Option<Target<L::Id>> {
        let intent = Intent::of(&when, puts);
        // A key that must be absent is often present, and then the line is better left shared.
        Some(Target { place: self.place(key, hash, intent)?, intent, wants_line: when != When::Absent })
    }

    /// The same of an entry. Whoever makes an entry asks for its line first.
    #[inline(always)]
    pub fn entry_target<T: PartialEq>(&self, key: Key<L>, when: &When<T>, puts: bool) -> Option<Target<L::Id>> {
        let intent = Intent::of(when, puts);
        Some(Target { place: self.place(key, 0, intent)?, intent, wants_line: !puts })
    }

    /// Readies the table for its first key, and returns the seed.
    #[cold]
    fn start(&self, key: Key<L>, hash: u64) -> u64 {
        self.create(Store::<L>::REGIONS).unwrap_or_else(|error| error.raise());
        self.seed.derive::<L::Id>(key, hash)
    }

    /// The store that has a key now.
    ///
    /// # Safety
    ///
    /// The table is protected for `'s`, and `place` is one of its own.
    #[inline(always)]
    pub unsafe fn store<'s>(&self, place: Place<L::Id>) -> Store<'s, L> {
        // SAFETY: a place is made from the seed, which is set after the directory.
        unsafe { self.directory().unwrap_unchecked() }.cell(place.position())
    }

    /// The table as it is now.
    ///
    /// # Safety
    ///
    /// It is protected for as long as the reader and its scans are used.
    #[inline(always)]
    pub unsafe fn reader(&self) -> Reader<L> {
        let seed = self.seed.get();
        // SAFETY: the seed was read first, and is set after the directory.
        unsafe { Reader::new(self.directory(), seed) }
    }

    /// The current directory, unless there has never been room.
    ///
    /// # Safety
    ///
    /// The table is protected for `'s`.
    #[inline(always)]
    pub(crate) unsafe fn directory<'s>(&self) -> Option<Directory<'s, L>> {
        // SAFETY: a directory is retired only after it has left the root. The load pairs with the exchange in `switch`.
        unsafe { Directory::from_word(self.current.load(Ordering::SeqCst)) }
    }

    /// Gives the table its first store, unless it has one.
    pub(crate) fn create(&self, lines: usize) -> Result<(), TryReserveError> {
        if self.current.load(Ordering::SeqCst).is_null() {
            let store = Store::<L>::alone(lines, false)?;
            if !self.switch(None, Directory::of(store)) {
                // SAFETY: it was never shared.
                unsafe { store.free(true) };
            }
        }
        Ok(())
    }

    /// Makes `new` current if `old` is.
    pub(crate) fn switch(&self, old: Option<Directory<'_, L>>, new: Directory<'_, L>) -> bool {
        let old = old.map_or(ptr::null_mut(), Directory::word);
        self.current.compare_exchange(old, new.word(), Ordering::SeqCst, Ordering::SeqCst).is_ok()
    }
}

impl<L: Layout> Default for Root<L> {
    fn default() -> Self {
        Self::new()
    }
}

impl<L: Layout> Drop for Root<L> {
    fn drop(&mut self) {
        // SAFETY: access is exclusive. The current stores have each item once, and with the stale ones they are all
        // that has not been retired. One is stale here only if a hasher has panicked in a merge.
        unsafe {
            let Some(directory) = self.directory() else { return };
            let (stores, stale) = (Vec::from_iter(directory.stores()), Vec::from_iter(directory.stale_stores()));
            for store in stale {
                store.raise(Flag::Replaced);
                store.free(true);
            }
            for store in stores {
                if L::Item::TARGET.is_some() {
                    let slots = (0..store.lines()).flat_map(|index| (0..L::SLOTS).map(move |at| store.slot(index, at)));
                    slots.filter_map(|slot| slot.state().item()).for_each(|item| item.free());
                }
                store.free(true);
            }
            directory.free();
        }
    }
}
