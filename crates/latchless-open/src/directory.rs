//! The cells that lead from a position to its store.
//!
//! A directory of depth `d` has 2^`d` cells, and a store of a lesser depth has several in a row. Like a store it
//! goes by a word: the address of its cells, [`MARK`], and its depth. A table of one store has no
//! cells, and that store's word stands for its directory. In a cell, the mark says that it is frozen.

use std::marker::PhantomData;
use std::ptr::NonNull;
use std::sync::Arc;

use latchless_core::TryReserveError;
use latchless_core::raw::Guard;
use latchless_reclaim::pages;
use latchless_reclaim::sync::{AtomicPtr, AtomicUsize, Ordering};

use crate::copy::Successors;
use crate::place::POSITIONS;
use crate::store::MARK;
use crate::supply::Pool;
use crate::{Layout, Store};

/// How a directory is replaced. The first thread to close it decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    /// By a copy, as deep as the stores need.
    Copy = 1,
    /// The same, after all its stores have been frozen.
    Freeze,
    /// As `Freeze`, but by one store if that has room for everything.
    Merge,
}

/// How [`Directory::redirect`] has ended.
pub(crate) enum Redirect {
    /// This call has changed the store's last cell.
    Won,
    /// Another has.
    Lost,
    /// The directory is too shallow or is closed, and must be replaced.
    Impossible,
}

#[repr(C, align(64))]
pub(crate) struct Header {
    /// Zero while the cells may change, and then a [`Fate`].
    fate: AtomicUsize,
    depth: u32,
    pub(crate) pool: Arc<Pool>,
}

/// A directory that stays allocated for `'s`, as do the stores that it leads to.
pub(crate) struct Directory<'s, L> {
    word: NonNull<()>,
    borrow: PhantomData<&'s L>,
}

impl<L> Clone for Directory<'_, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L> Copy for Directory<'_, L> {}

/// The cells have a whole line at least, so that the word points into the block and a leak checker finds it.
fn bytes(depth: u32) -> usize {
    size_of::<Header>() + (size_of::<AtomicPtr<()>>() << depth).max(pages::LINE)
}

/// # Safety
///
/// It is the header of a directory that nothing uses again.
unsafe fn free(header: NonNull<()>) {
    // SAFETY: the header begins the block, for which `Directory::over` computed the same size.
    unsafe { pages::free(header.cast(), bytes(header.cast::<Header>().read().depth)) }
}

impl<'s, L: Layout> Directory<'s, L> {
    /// A new directory of `stores`, whose spans are all the positions in order. It takes over from `old`.
    pub(crate) fn over(stores: &[Store<'s, L>], old: Self) -> Self {
        let depth = stores.iter().fold(0, |depth, store| store.span().depth.max(depth));
        if depth == 0 {
            return Self::of(stores[0]);
        }
        let layout = pages::layout(bytes(depth)).unwrap_or_else(|| TryReserveError::CapacityOverflow.raise());
        let block = pages::allocate(bytes(depth)).unwrap_or_else(|| TryReserveError::AllocError { layout }.raise());
        let pool = old.header().map_or_else(Arc::default, |old| Arc::clone(&old.pool));
        let header = Header { fate: AtomicUsize::new(0), depth, pool };
        // SAFETY: the block is ours, and has room for the header and the cells. Zeros are valid cells.
        let (start, cells) = unsafe {
            block.cast().write(header);
            let start = block.cast::<Header>().add(1).cast::<AtomicPtr<()>>();
            (start, NonNull::slice_from_raw_parts(start, 1 << depth).as_mut())
        };
        let mut words =
            stores.iter().flat_map(|store| std::iter::repeat_n(store.word(), 1 << (depth - store.span().depth)));
        cells.fill_with(|| AtomicPtr::new(words.next().expect("a store for each position")));
        Self {
            word: start.cast().map_addr(|address| address | MARK | (u32::BITS - depth) as usize),
            borrow: PhantomData,
        }
    }

    /// The directory of a table that has only `store`.
    #[inline]
    pub(crate) fn of(store: Store<'s, L>) -> Self {
        Self { word: NonNull::new(store.word()).expect("a store is not at zero"), borrow: PhantomData }
    }

    /// # Safety
    ///
    /// It is null, or the word of a directory of `L` that lasts for `'s`.
    #[inline]
    pub(crate) unsafe fn from_word(word: *mut ()) -> Option<Self> {
        NonNull::new(word).map(|word| Self { word, borrow: PhantomData })
    }

    pub(crate) fn word(self) -> *mut () {
        self.word.as_ptr()
    }

    /// The first cell, and the shift that takes a position to the index of its cell.
    #[inline]
    fn start(self) -> Option<(*const AtomicPtr<()>, u32)> {
        let bits = self.word.addr().get();
        let start = self.word.as_ptr().with_addr(bits & !(pages::LINE - 1));
        (bits & MARK != 0).then_some((start.cast_const().cast(), (bits % MARK) as u32))
    }

    fn header_ptr(self) -> Option<NonNull<Header>> {
        NonNull::new(self.start()?.0.cast::<Header>().cast_mut().wrapping_sub(1))
    }

    /// `None` if it is one store.
    pub(crate) fn header(self) -> Option<&'s Header> {
        // SAFETY: the header is just before the cells, and lasts for `'s`.
        self.header_ptr().map(|header| unsafe { header.as_ref() })
    }

    pub(crate) fn depth(self) -> u32 {
        self.start().map_or(0, |(_, shift)| u32::BITS - shift)
    }

    fn cells(self) -> &'s [AtomicPtr<()>] {
        // SAFETY: it has so many, and they last for `'s`.
        self.start().map_or(&[], |(start, _)| unsafe { std::slice::from_raw_parts(start, 1 << self.depth()) })
    }

    /// The store in the cell of `position`: the one in which the keys of that position are read and written.
    #[inline]
    pub(crate) fn cell(self, position: u32) -> Store<'s, L> {
        // SAFETY: the shift leaves as many bits as there are cells for, and each has the word of a store.
        unsafe {
            let load = |(start, shift): (*const AtomicPtr<()>, u32)| {
                (*start.add((position >> shift) as usize)).load(Ordering::SeqCst)
            };
            Store::from_word(self.start().map_or(self.word.as_ptr(), load))
        }
    }

    /// The store of `position`, for a call that reads all of it. Only that of a stale store's successor is up to date.
    pub(crate) fn store_at(self, position: u32) -> Store<'s, L> {
        let store = self.cell(position);
        if store.span().first == position || self.cell(store.span().first) == store {
            return store;
        }
        store.successors().expect("a store gives way only to its successors").at(position)
    }

    /// One store for each position, in order.
    pub(crate) fn stores(self) -> impl Iterator<Item = Store<'s, L>> {
        let mut position = POSITIONS.start;
        std::iter::from_fn(move || {
            let store = self.store_at(u32::try_from(position).ok()?);
            position = store.span().end();
            Some(store)
        })
    }

    /// The stores that have given way to their successors in some cells and not all. No cell may change meanwhile.
    pub(crate) fn stale_stores(self) -> impl Iterator<Item = Store<'s, L>> {
        self.stores().filter_map(move |store| {
            let last = store.span().last();
            Some(self.cell(last)).filter(|&other| other != store && other.span().last() == last)
        })
    }

    /// The lines that `store` has been promised, and may not have yet.
    pub(crate) fn reserved_lines(self, store: Store<'s, L>) -> usize {
        let depth = self.header().map(|header| header.pool.reserved_depth()).filter(|&depth| depth > 0);
        let deeper = depth.and_then(|depth| store.span().depth.checked_sub(depth));
        deeper.map_or(0, |deeper| Store::<L>::largest() >> deeper)
    }

    /// About how many keys fit before some store grows beyond its reserved size.
    pub(crate) fn capacity(self) -> usize {
        self.stores().map(|store| Store::<L>::capacity_of(store.lines().max(self.reserved_lines(store)))).sum()
    }

    /// Makes the cells of `store` lead to `successors`, in ascending order.
    pub(crate) fn redirect(self, store: Store<'s, L>, successors: Successors<'s, L>) -> Redirect {
        let Some(header) = self.header().filter(|header| header.depth >= successors.halves[0].span().depth) else {
            return Redirect::Impossible;
        };
        let (span, shift, mut outcome) = (store.span(), u32::BITS - header.depth, Redirect::Lost);
        for index in span.first >> shift..=span.last() >> shift {
            // So each thread defeats the freezing of a cell once at most.
            if header.fate.load(Ordering::SeqCst) != 0 {
                return Redirect::Impossible;
            }
            let (cell, new) = (&self.cells()[index as usize], successors.at(index << shift).word());
            outcome = match cell.compare_exchange(store.word(), new, Ordering::SeqCst, Ordering::SeqCst) {
                Ok(_) => Redirect::Won,
                Err(found) if found.addr() & MARK == 0 => Redirect::Lost,
                Err(_) => return Redirect::Impossible,
            };
        }
        outcome
    }

    /// Agrees on a fate, and freezes the cells. A table of one store has none, and is copied.
    pub(crate) fn close(self, wish: Fate) -> Fate {
        let Some(header) = self.header() else { return Fate::Copy };
        let agreed = header.fate.compare_exchange(0, wish as usize, Ordering::SeqCst, Ordering::SeqCst).err();
        for cell in self.cells() {
            let mut word = cell.load(Ordering::SeqCst);
            while word.addr() & MARK == 0 {
                let frozen = word.map_addr(|bits| bits | MARK);
                word = cell.compare_exchange(word, frozen, Ordering::SeqCst, Ordering::SeqCst).err().unwrap_or(frozen);
            }
        }
        agreed.map_or(wish, |fate| [Fate::Copy, Fate::Freeze, Fate::Merge][fate - 1])
    }

    /// Frees the cells, and not the stores.
    ///
    /// # Safety
    ///
    /// Nothing uses the directory again.
    pub(crate) unsafe fn free(self) {
        // SAFETY: the caller has the last use of the header.
        self.header_ptr().inspect(|header| unsafe { free(header.cast()) });
    }

    /// Frees the cells once no pin can see them.
    ///
    /// # Safety
    ///
    /// The caller has just taken the directory out of the root of the table that `guard` protects.
    pub(crate) unsafe fn retire(self, guard: &Guard<'_>) {
        // SAFETY: only the root leads to a directory.
        self.header_ptr().inspect(|header| unsafe { guard.retire(header.cast(), bytes(self.depth()), free) });
    }
}
