//! The segments of a list: one for each doubling, so that growing copies nothing.
//!
//! ```text
//! empty ──► spare ──► in use ──► empty        a cell; it may skip either middle state
//! ```
//!
//! The cells are read and exchanged with `SeqCst`, which publishes a segment's header and zeros.
//! A segment that leaves its cell is retired, so under a pin its address cannot come back.

use std::ptr::{self, NonNull};

use latchless_core::TryReserveError;
use latchless_core::raw::Guard;
use latchless_reclaim::pages::{self, Block};
use latchless_reclaim::sync::{self, AtomicPtr, AtomicUsize, Ordering, get_or_box};

use crate::link::{Link, Order};
use crate::segment::{Header, Segment};

type Cells = [AtomicPtr<Header>; Order::MAX_DEPTH as usize + 1];

/// Set in the pointer to a segment that is in use, so that a search tests one bit and not for null as well.
const IN_USE: usize = 1;

/// What the directory has for one level.
#[derive(Clone, Copy)]
pub(crate) enum Cell<'s> {
    Empty,
    /// Reserved. Nothing touches its dummies, so they take no pages, and it can be given up in one step.
    Spare(Segment<'s>),
    InUse(Segment<'s>),
}

impl Cell<'_> {
    /// # Safety
    ///
    /// `pointer` is from a cell, and its segment lasts as long as the result.
    #[inline(always)]
    unsafe fn unpack(pointer: *mut Header) -> Self {
        // SAFETY: the caller keeps the cell's segment allocated, and only a segment's address, never null, is tagged.
        unsafe {
            if pointer.addr() & IN_USE != 0 {
                Self::InUse(Segment::at(NonNull::new_unchecked(pointer.byte_sub(IN_USE))))
            } else {
                NonNull::new(pointer).map_or(Self::Empty, |header| Self::Spare(Segment::at(header)))
            }
        }
    }

    fn pack(self) -> *mut Header {
        match self {
            Self::Empty => ptr::null_mut(),
            Self::Spare(segment) => segment.address().as_ptr(),
            Self::InUse(segment) => segment.address().as_ptr().map_addr(|address| address | IN_USE),
        }
    }

    /// # Safety
    ///
    /// Nothing uses its segment again.
    unsafe fn free(self) {
        if let Self::Spare(segment) | Self::InUse(segment) = self {
            // SAFETY: the cell holds a segment, which the caller never uses again.
            unsafe { Segment::free(segment.address().cast()) };
        }
    }
}

pub(crate) struct Directory {
    /// There are 2^`depth` buckets. It is only advice, and orders nothing:
    /// a search is right from any dummy that comes before its key.
    depth: AtomicUsize,
    /// Made with the first segment.
    cells: AtomicPtr<Cells>,
}

impl Directory {
    pub(crate) const fn new() -> Self {
        Self { depth: AtomicUsize::new(0), cells: AtomicPtr::new(ptr::null_mut()) }
    }

    #[inline(always)]
    pub(crate) fn depth(&self) -> u32 {
        self.depth.load(Ordering::Relaxed) as u32
    }

    /// Whether it has never had a segment.
    pub(crate) fn is_unused(&self) -> bool {
        // Nothing is read through the pointer, so the load orders nothing.
        self.cells.load(Ordering::Relaxed).is_null()
    }

    /// Has searches start from the buckets of all levels up to `depth`.
    pub(crate) fn deepen(&self, depth: u32) {
        self.depth.fetch_max(depth as usize, Ordering::Relaxed);
    }

    /// Has searches pass `level` by, if it is the last. So a late caller cannot hide the levels of a list that has regrown.
    pub(crate) fn flatten(&self, level: u32) {
        if self.depth() == level {
            let level = level as usize;
            let _ = self.depth.compare_exchange(level, level - 1, Ordering::Relaxed, Ordering::Relaxed);
        }
    }

    /// # Safety
    ///
    /// The list is protected for `'s`.
    #[inline(always)]
    pub(crate) unsafe fn cell<'s>(&self, level: u32) -> Cell<'s> {
        // SAFETY: the cells last as long as the directory. The load pairs with `get_or_box`.
        let cell = unsafe { self.cells.load(Ordering::Acquire).as_ref() }.and_then(|cells| cells.get(level as usize));
        // SAFETY: the pointer is from a cell, and the caller protects the list, and so its segments, for `'s`.
        cell.map_or(Cell::Empty, |cell| unsafe { Cell::unpack(cell.load(Ordering::SeqCst)) })
    }

    /// The dummy of a bucket, if its segment is in use. The first bucket has no segment.
    ///
    /// # Safety
    ///
    /// The list is protected for `'s`.
    #[inline(always)]
    pub(crate) unsafe fn dummy<'s>(&self, bucket: Order) -> Option<(Segment<'s>, &'s Link)> {
        // SAFETY: the caller protects the list for `'s`, and the segment is the one for the bucket's level.
        unsafe {
            let Cell::InUse(segment) = self.cell(usize::BITS - bucket.0.trailing_zeros()) else { return None };
            Some((segment, segment.dummy(bucket)))
        }
    }

    fn exchange(&self, level: u32, old: Cell<'_>, new: Cell<'_>) -> bool {
        // SAFETY: nothing else writes `cells`, and only `drop` frees them.
        let cells = unsafe { get_or_box(&self.cells, || std::array::from_fn(|_| AtomicPtr::new(ptr::null_mut()))) };
        cells[level as usize].compare_exchange(old.pack(), new.pack(), Ordering::SeqCst, Ordering::SeqCst).is_ok()
    }

    /// Puts a new segment in the place of `old`, in the state that `state` gives it. False if `old` is not there.
    fn install<'s>(
        &self,
        level: u32,
        old: Cell<'_>,
        state: fn(Segment<'s>) -> Cell<'s>,
        block: impl FnOnce(usize) -> Option<Block>,
    ) -> Result<bool, TryReserveError> {
        if level > Order::MAX_DEPTH {
            return Err(TryReserveError::CapacityOverflow);
        }
        let new = state(Segment::allocate(level, block)?);
        let is_installed = self.exchange(level, old, new);
        if !is_installed {
            // SAFETY: it was never shared.
            unsafe { new.free() };
        }
        Ok(is_installed)
    }

    /// Gives `level` a spare segment, if it is empty.
    pub(crate) fn add_spare(&self, level: u32) -> Result<(), TryReserveError> {
        self.install(level, Cell::Empty, Cell::Spare, Block::sparse).map(drop)
    }

    /// Gives `level` a segment in use, if it is empty.
    pub(crate) fn add(&self, level: u32, huge: bool) -> Result<(), TryReserveError> {
        self.install(level, Cell::Empty, Cell::InUse, |size| Block::dense(size, huge)).map(drop)
    }

    /// Puts `spare` to use, if it is still spare. Or rather its like on `huge` pages, if that is to be had.
    ///
    /// # Safety
    ///
    /// `guard` protects the list.
    pub(crate) unsafe fn use_spare(&self, spare: Segment<'_>, huge: bool, guard: &Guard<'_>) {
        let (level, old) = (spare.level(), Cell::Spare(spare));
        // A checker's segments are all small, and it must see both ways.
        let is_large =
            if sync::stressed() { level % 2 == 0 } else { pages::CAN_MAP && Segment::bytes(level) >= pages::HUGE_PAGE };
        if huge && is_large && self.install(level, old, Cell::InUse, |size| Block::dense(size, true)) == Ok(true) {
            // SAFETY: our exchange took it out while it was spare, so none of its dummies was ever linked.
            unsafe { spare.retire(guard) };
        } else {
            self.exchange(level, old, Cell::InUse(spare));
        }
    }

    /// Gives `spare` up, if it is still spare.
    ///
    /// # Safety
    ///
    /// `guard` protects the list.
    pub(crate) unsafe fn remove_spare(&self, spare: Segment<'_>, guard: &Guard<'_>) {
        if self.exchange(spare.level(), Cell::Spare(spare), Cell::Empty) {
            // SAFETY: our exchange took it out while it was spare, so none of its dummies was ever linked.
            unsafe { spare.retire(guard) };
        }
    }

    /// Takes out a segment that [is spent](Segment::is_spent), if nobody has.
    ///
    /// # Safety
    ///
    /// `guard` protects the list.
    pub(crate) unsafe fn remove(&self, segment: Segment<'_>, guard: &Guard<'_>) {
        if self.exchange(segment.level(), Cell::InUse(segment), Cell::Empty) {
            // SAFETY: only one exchange can empty its cell.
            unsafe { segment.release(1, guard) };
        }
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        if let Some(cells) = NonNull::new(*self.cells.get_mut()) {
            // SAFETY: it is the box that `exchange` installed, and nobody borrows it now.
            let mut cells = unsafe { Box::from_raw(cells.as_ptr()) };
            // SAFETY: a segment is not retired while it is in its cell, so each cell owns its own.
            cells.iter_mut().for_each(|cell| unsafe { Cell::unpack(*cell.get_mut()).free() });
        }
    }
}
