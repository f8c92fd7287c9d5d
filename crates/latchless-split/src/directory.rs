//! The dummies, in segments: one for each doubling, so that growing copies nothing.
//!
//! Segment `level` has the 2^(`level` - 1) buckets that the `level`th doubling added,
//! in the order of the list. The dummies are the segment's elements, not pointed to by them.
//!
//! The cells here are read and exchanged with `SeqCst`, which publishes a segment's zeros.

use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::{self, NonNull};

use latchless_core::TryReserveError;
use latchless_core::raw::Guard;
use latchless_reclaim::pages;
use latchless_reclaim::sync::{AtomicPtr, AtomicUsize, Ordering, get_or_box};

use crate::link::{Link, Order};

type Cells = [AtomicPtr<Header>; Order::MAX_DEPTH as usize + 1];

#[repr(C, align(64))]
struct Header {
    level: u32,
    /// The next dummy to link ahead of need. It only shares out work, and orders nothing.
    cursor: AtomicUsize,
    /// How many of its dummies are dead and out of the list.
    gone: AtomicUsize,
}

/// A segment that stays allocated for `'s`.
#[derive(Clone, Copy)]
pub(crate) struct Segment<'s>(NonNull<Header>, PhantomData<&'s Header>);

impl<'s> Segment<'s> {
    fn bytes(level: u32) -> usize {
        size_of::<Header>() + (size_of::<Link>() << (level - 1))
    }

    fn allocate(level: u32) -> Result<Self, TryReserveError> {
        let layout = pages::layout(Self::bytes(level)).ok_or(TryReserveError::CapacityOverflow)?;
        let header = pages::allocate(Self::bytes(level)).ok_or(TryReserveError::AllocError { layout })?.cast();
        // SAFETY: the block is ours, and large and aligned enough. Zeros are valid dummies.
        unsafe { header.write(Header { level, cursor: AtomicUsize::new(0), gone: AtomicUsize::new(0) }) };
        Ok(Self(header, PhantomData))
    }

    /// # Safety
    ///
    /// It is a segment that nothing uses again.
    unsafe fn free(header: NonNull<()>) {
        // SAFETY: by the contract, and `allocate` used the same size.
        unsafe { pages::free(header.cast(), Self::bytes(header.cast::<Header>().as_ref().level)) }
    }

    fn header(self) -> &'s Header {
        // SAFETY: the segment lasts for `'s`.
        unsafe { self.0.as_ref() }
    }

    pub(crate) fn len(self) -> usize {
        1 << (self.header().level - 1)
    }

    /// The bucket at `index`.
    pub(crate) fn bucket(self, index: usize) -> Order {
        Order((2 * index + 1) << (usize::BITS - self.header().level))
    }

    /// # Safety
    ///
    /// `bucket` is of this segment's level.
    #[inline(always)]
    pub(crate) unsafe fn dummy(self, bucket: Order) -> &'s Link {
        // SAFETY: the bits above a bucket's lowest one are its index.
        unsafe { self.0.add(1).cast::<Link>().add(bucket.0 >> bucket.0.trailing_zeros() >> 1).as_ref() }
    }

    /// Up to `count` indices that no other caller gets.
    pub(crate) fn claim(self, count: usize) -> Range<usize> {
        let cursor = &self.header().cursor;
        let start = if cursor.load(Ordering::Relaxed) < self.len() {
            cursor.fetch_add(count, Ordering::Relaxed)
        } else {
            self.len()
        };
        start..self.len().min(start + count)
    }

    /// Counts `dummies` as gone, and retires the segment when all are.
    ///
    /// # Safety
    ///
    /// They are dead and out of the list that `guard` protects, and each is counted once.
    pub(crate) unsafe fn release(self, dummies: usize, guard: &Guard<'_>) {
        // Pairs with the other calls, so that the last sees every dummy unlinked.
        if dummies > 0 && self.header().gone.fetch_add(dummies, Ordering::AcqRel) + dummies == self.len() {
            // SAFETY: dummies die only after the segment has left the directory.
            unsafe { guard.retire(self.0.cast(), Self::bytes(self.header().level), Self::free) };
        }
    }
}

/// The segments of one list.
pub(crate) struct Directory {
    /// There are 2^`depth` buckets. It is only advice, and orders nothing:
    /// a search is right from any dummy that comes before its key.
    depth: AtomicUsize,
    /// Made by the first doubling.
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

    #[inline(always)]
    fn cell(&self, level: u32) -> Option<&AtomicPtr<Header>> {
        // SAFETY: the cells last as long as the directory. The load pairs with `get_or_box`.
        unsafe { self.cells.load(Ordering::Acquire).as_ref() }?.get(level as usize)
    }

    /// # Safety
    ///
    /// The list is protected for `'s`.
    #[inline(always)]
    pub(crate) unsafe fn segment<'s>(&self, level: u32) -> Option<Segment<'s>> {
        NonNull::new(self.cell(level)?.load(Ordering::SeqCst)).map(|header| Segment(header, PhantomData))
    }

    /// The dummy of a bucket, if its segment is there. The first bucket has no segment.
    ///
    /// # Safety
    ///
    /// The list is protected for `'s`.
    #[inline(always)]
    pub(crate) unsafe fn dummy<'s>(&self, bucket: Order) -> Option<(Segment<'s>, &'s Link)> {
        // SAFETY: by the contract, and the segment is the bucket's own.
        unsafe {
            let segment = self.segment(usize::BITS - bucket.0.trailing_zeros())?;
            Some((segment, segment.dummy(bucket)))
        }
    }

    /// Adds the segment of `level`, if it is missing.
    pub(crate) fn provide(&self, level: u32) -> Result<(), TryReserveError> {
        // SAFETY: nothing else writes `cells`, and only `drop` frees them.
        let cells = unsafe { get_or_box(&self.cells, || std::array::from_fn(|_| AtomicPtr::new(ptr::null_mut()))) };
        let cell = cells.get(level as usize).ok_or(TryReserveError::CapacityOverflow)?;
        if cell.load(Ordering::SeqCst).is_null() {
            let mine = Segment::allocate(level)?.0;
            if cell.compare_exchange(ptr::null_mut(), mine.as_ptr(), Ordering::SeqCst, Ordering::SeqCst).is_err() {
                // SAFETY: it was never shared.
                unsafe { Segment::free(mine.cast()) };
            }
        }
        Ok(())
    }

    /// Starts to use the buckets of all levels up to `depth`, whose segments have been provided.
    pub(crate) fn deepen(&self, depth: u32) {
        self.depth.fetch_max(depth as usize, Ordering::Relaxed);
    }

    /// Stops using the buckets of levels beyond `depth`.
    pub(crate) fn flatten(&self, depth: u32) {
        self.depth.fetch_min(depth as usize, Ordering::Relaxed);
    }

    /// Takes the segment of `level` out. The caller must [`release`](Segment::release) its dummies.
    ///
    /// # Safety
    ///
    /// The list is protected for `'s`.
    pub(crate) unsafe fn detach<'s>(&self, level: u32) -> Option<Segment<'s>> {
        // SAFETY: by the contract.
        unsafe { self.segment(level) }?;
        NonNull::new(self.cell(level)?.swap(ptr::null_mut(), Ordering::SeqCst))
            .map(|header| Segment(header, PhantomData))
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        if let Some(cells) = NonNull::new(*self.cells.get_mut()) {
            // SAFETY: it is the box that `provide` installed, and nobody borrows it now.
            let mut cells = unsafe { Box::from_raw(cells.as_ptr()) };
            for header in cells.iter_mut().filter_map(|cell| NonNull::new(*cell.get_mut())) {
                // SAFETY: each cell owns its segment.
                unsafe { Segment::free(header.cast()) };
            }
        }
    }
}
