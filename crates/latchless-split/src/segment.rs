//! The dummies that one doubling adds.
//!
//! Segment `level` has the 2^(`level` - 1) buckets of the `level`th doubling, in the order
//! of the list. The dummies are the segment's elements, not pointed to by them.

use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::NonNull;

use latchless_core::TryReserveError;
use latchless_core::raw::Guard;
use latchless_reclaim::pages::{self, Block};
use latchless_reclaim::sync::{AtomicUsize, Ordering};

use crate::link::{Link, Order};

#[repr(C, align(64))]
pub(crate) struct Header {
    /// The memory that this header is the start of.
    block: Block,
    level: u32,
    /// The next dummy to link. It only shares out work, and orders nothing.
    to_link: AtomicUsize,
    /// The next dummy to kill. It too orders nothing.
    to_kill: AtomicUsize,
    /// How many of its dummies are dead and out of the list, and one more once it is out of the directory.
    gone: AtomicUsize,
}

/// A segment that stays allocated for `'s`.
#[derive(Clone, Copy)]
pub(crate) struct Segment<'s>(NonNull<Header>, PhantomData<&'s Header>);

impl<'s> Segment<'s> {
    pub(crate) fn bytes(level: u32) -> usize {
        size_of::<Header>() + (size_of::<Link>() << (level - 1))
    }

    /// A segment of unused dummies, in a block of the size that `block` is given. The caller must free or retire it.
    pub(crate) fn allocate(level: u32, block: impl FnOnce(usize) -> Option<Block>) -> Result<Self, TryReserveError> {
        let layout = pages::layout(Self::bytes(level)).ok_or(TryReserveError::CapacityOverflow)?;
        let block = block(Self::bytes(level)).ok_or(TryReserveError::AllocError { layout })?;
        let header = block.start().cast();
        let [to_link, to_kill, gone] = [0; 3].map(AtomicUsize::new);
        // SAFETY: the block is ours, and large and aligned enough. Zeros are valid dummies.
        unsafe { header.write(Header { block, level, to_link, to_kill, gone }) };
        Ok(Self(header, PhantomData))
    }

    /// # Safety
    ///
    /// It is the address of a segment that stays allocated for `'s`.
    #[inline(always)]
    pub(crate) unsafe fn at(header: NonNull<Header>) -> Self {
        Self(header, PhantomData)
    }

    pub(crate) fn address(self) -> NonNull<Header> {
        self.0
    }

    /// # Safety
    ///
    /// It is a segment that nothing uses again.
    pub(crate) unsafe fn free(header: NonNull<()>) {
        // SAFETY: nothing uses the segment again. The block is moved out of its own memory before it frees that.
        let Header { block, level, .. } = unsafe { header.cast::<Header>().read() };
        // A checker's heap poisons what is freed, and a poisoned block would not come back to it to be noticed.
        debug_assert!(level <= Order::MAX_DEPTH, "a segment was freed twice");
        drop(block);
    }

    /// # Safety
    ///
    /// Neither the directory nor the list that `guard` protects leads to it, and it is retired only once.
    pub(crate) unsafe fn retire(self, guard: &Guard<'_>) {
        // SAFETY: no later pin can reach the segment, the caller retires it once, and any thread may free a block.
        unsafe { guard.retire(self.0.cast(), Self::bytes(self.level()), Self::free) };
    }

    fn header(self) -> &'s Header {
        // SAFETY: the segment lasts for `'s`.
        unsafe { self.0.as_ref() }
    }

    pub(crate) fn level(self) -> u32 {
        self.header().level
    }

    fn len(self) -> usize {
        1 << (self.level() - 1)
    }

    /// The bucket at `index`.
    pub(crate) fn bucket(self, index: usize) -> Order {
        Order((2 * index + 1) << (usize::BITS - self.level()))
    }

    /// # Safety
    ///
    /// `bucket` is of this segment's level.
    #[inline(always)]
    pub(crate) unsafe fn dummy(self, bucket: Order) -> &'s Link {
        // SAFETY: the bits above a bucket's lowest one are its index.
        unsafe { self.0.add(1).cast::<Link>().add(bucket.0 >> bucket.0.trailing_zeros() >> 1).as_ref() }
    }

    fn claim(self, cursor: &AtomicUsize, count: usize) -> Range<usize> {
        let is_open = cursor.load(Ordering::Relaxed) < self.len();
        let start = if is_open { cursor.fetch_add(count, Ordering::Relaxed) } else { self.len() };
        start..self.len().min(start + count)
    }

    /// Up to `count` indices that no other caller gets.
    pub(crate) fn claim_to_link(self, count: usize) -> Range<usize> {
        self.claim(&self.header().to_link, count)
    }

    /// Up to `count` indices that no other caller gets. The first claim dooms the segment.
    pub(crate) fn claim_to_kill(self, count: usize) -> Range<usize> {
        self.claim(&self.header().to_kill, count)
    }

    /// Whether its dummies have begun to die. They cannot be revived, so it must go.
    pub(crate) fn is_doomed(self) -> bool {
        self.header().to_kill.load(Ordering::Relaxed) > 0
    }

    /// Whether each dummy is dead, or some thread has undertaken to kill it.
    pub(crate) fn is_spent(self) -> bool {
        self.header().to_kill.load(Ordering::Relaxed) >= self.len()
    }

    /// Counts `ways` to the segment as gone, and retires it when all are. Each dummy is one, and so is its cell.
    ///
    /// # Safety
    ///
    /// The dummies are dead and out of the list that `guard` protects, the cell is emptied, and each is counted once.
    pub(crate) unsafe fn release(self, ways: usize, guard: &Guard<'_>) {
        // Pairs with the other calls, so that the last sees every dummy unlinked and the cell emptied.
        if ways > 0 && self.header().gone.fetch_add(ways, Ordering::AcqRel) + ways == self.len() + 1 {
            // SAFETY: no way is left, and only one call makes the count full.
            unsafe { self.retire(guard) };
        }
    }
}
