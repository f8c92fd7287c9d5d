//! One array of slots, in one allocation.
//!
//! ```text
//! │ overflow filter, backwards │ header │ line 0 │ line 1 │ ... │ counts │
//! ```
//!
//! A store goes by a *word*: the address of its lines, with their number in the low bits. So a probe touches no
//! header. Hatrack's writes read the header, so the counts, which are written often, are kept at the far end.

use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use latchless_core::TryReserveError;
use latchless_core::raw::Guard;
use latchless_reclaim::pages;
use latchless_reclaim::sync::{AtomicPtr, AtomicU8, AtomicUsize, Ordering};

use crate::place::Span;
use crate::supply::{DENSE_DEPTH, Loan, Return, Supply};
use crate::{Id, Layout, Place};

/// The bit of a word that a store leaves to the directory. The bits below it give the size.
pub(crate) const MARK: usize = 32;

/// The most lines that a word can tell of.
const MOST_LINES: usize = 1 << (MARK - 1);

#[repr(C, align(8))]
pub(crate) struct Header {
    /// The [`Flag`]s. Once all slots are frozen, the bits above them are one more than the room that the live ones need.
    pub(crate) flags: AtomicUsize,
    /// The word of the first successor, once that is agreed: the paper's `next`.
    pub(crate) successor: AtomicPtr<()>,
    /// If it is the first of two successors, the word of the second. Otherwise null.
    pub(crate) sibling: *mut (),
    /// `None` if the store is the allocator's.
    loan: Option<Box<Loan>>,
    span: Span,
    /// The last position of the store that it replaces.
    pub(crate) predecessor_last: u32,
    shift: u8,
    /// What a `reserve` wants its successors to be, or zero: see [`Shape::to_wish`](crate::copy::Shape::to_wish).
    pub(crate) wish: AtomicU8,
}

/// What has become of a store. None is ever lowered.
#[derive(Clone, Copy)]
pub(crate) enum Flag {
    /// Some thread has begun to freeze it.
    Freezing = 1,
    /// Some thread has begun to make its successors.
    Copying = 2,
    /// Its successors have taken its place, and are no longer its own.
    Replaced = 4,
    /// Its one successor has its size, so its memory is likely to be wanted again.
    Rebuilt = 8,
    /// No cell leads to its predecessor.
    Admitted = 16,
}

impl Flag {
    pub(crate) const BITS: u32 = 5;
}

/// Estimates, from a sample of the lines. They only steer policy, and order nothing.
#[repr(C)]
pub(crate) struct Counts {
    /// The slots that are not unused: the paper's `occ`.
    pub(crate) claimed: AtomicUsize,
    /// The paper's `dels`.
    pub(crate) removed: AtomicUsize,
}

/// A store whose table is protected for `'s`.
pub struct Store<'s, L> {
    lines: NonNull<()>,
    /// Modulo 32, it takes 31 bits to the index of a line.
    shift: u32,
    borrow: PhantomData<&'s L>,
}

impl<L> Clone for Store<'_, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L> Copy for Store<'_, L> {}

impl<L> PartialEq for Store<'_, L> {
    fn eq(&self, other: &Self) -> bool {
        self.lines == other.lines
    }
}

/// The bytes before the first line.
fn front(lines: usize) -> usize {
    (lines + size_of::<Header>()).next_multiple_of(pages::LINE)
}

impl<'s, L: Layout> Store<'s, L> {
    /// The regions of a store, and so its fewest lines.
    pub(crate) const REGIONS: usize = 1 << L::Id::REGION_BITS;

    pub(crate) fn bytes(lines: usize) -> Option<usize> {
        const { assert!(align_of::<L::Line>() <= pages::LINE) };
        lines.checked_mul(size_of::<L::Line>())?.checked_add(front(lines) + size_of::<Counts>())
    }

    /// An empty store that is a whole table. If it is `dense`, it is about to be filled.
    pub fn alone(lines: usize, dense: bool) -> Result<Self, TryReserveError> {
        Self::allocate(lines, Span::WHOLE, Span::WHOLE, if dense { Supply::Mapping } else { Supply::Heap })
    }

    /// An empty store of `lines` lines, a power of two no less than the number of regions.
    pub(crate) fn allocate(lines: usize, span: Span, old: Span, supply: Supply<'_>) -> Result<Self, TryReserveError> {
        assert!(lines.is_power_of_two() && lines >= Self::REGIONS);
        let bytes = Self::bytes(lines).ok_or(TryReserveError::CapacityOverflow)?;
        let layout = pages::layout(bytes).ok_or(TryReserveError::CapacityOverflow)?;
        let refusal = TryReserveError::AllocError { layout };
        if lines > MOST_LINES {
            return Err(refusal);
        }
        let loan = supply.lend(bytes);
        let start = loan.as_ref().map(|loan| loan.start()).or_else(|| pages::allocate(bytes)).ok_or(refusal)?;
        let header = Header {
            flags: AtomicUsize::new(0),
            successor: AtomicPtr::new(ptr::null_mut()),
            sibling: ptr::null_mut(),
            loan,
            span,
            predecessor_last: old.last(),
            shift: (u32::BITS - 1 - lines.ilog2()) as u8,
            wish: AtomicU8::new(0),
        };
        // SAFETY: the block is ours, and large and aligned enough. Zeros are valid for the rest of it.
        unsafe {
            let store = Self { lines: start.add(front(lines)).cast(), shift: header.shift.into(), borrow: PhantomData };
            store.header_ptr().write(header);
            Ok(store)
        }
    }

    /// Frees the store, the successors that never took its place, and nothing that its slots point to.
    /// If it is among the `last` of its table, its memory is not readied for others.
    ///
    /// # Safety
    ///
    /// Nothing uses it again.
    pub unsafe fn free(self, last: bool) {
        let orphans = if self.has(Flag::Replaced) { None } else { self.successors() };
        let why = if last { Return::Last } else { Return::Spent { is_rebuilt: self.has(Flag::Rebuilt) } };
        // SAFETY: only this store leads to such successors. `allocate` computed the same start and size.
        unsafe {
            orphans.into_iter().flatten().for_each(|successor| successor.free(last));
            let start = self.lines.byte_sub(front(self.lines())).cast();
            let bytes = Self::bytes(self.lines()).unwrap_unchecked();
            match self.header_ptr().read() {
                Header { loan: Some(loan), .. } => loan.end(why),
                Header { span, .. } => {
                    // There are so many of these that the allocator's heap would keep much of the table.
                    if span.depth >= DENSE_DEPTH {
                        pages::discard(start, bytes);
                    }
                    pages::free(start, bytes);
                }
            }
        }
    }

    /// Frees the store once no pin can see it.
    ///
    /// # Safety
    ///
    /// A later pin of the table that `guard` protects cannot reach it, and it is retired once.
    pub(crate) unsafe fn retire(self, guard: &Guard<'_>) {
        /// # Safety
        ///
        /// It is the header of a store of `L` that nothing uses again.
        unsafe fn free<L: Layout>(header: NonNull<()>) {
            let header = header.cast::<Header>();
            // SAFETY: the lines follow the header, and the reclaimer calls this once.
            unsafe {
                Store::<L> { lines: header.add(1).cast(), shift: header.as_ref().shift.into(), borrow: PhantomData }
                    .free(false)
            }
        }

        // SAFETY: the store is out of reach, and any thread may free it.
        unsafe { guard.retire(self.header_ptr().cast(), self.lines() * size_of::<L::Line>(), free::<L>) }
    }

    /// # Safety
    ///
    /// But for the bit that a directory marks, it is the [`word`](Self::word) of a store of `L` that lasts for `'s`.
    #[inline]
    pub unsafe fn from_word(word: *mut ()) -> Self {
        // SAFETY: the lines are aligned, and not at zero.
        let lines = unsafe { NonNull::new_unchecked(word.with_addr(word.addr() & !(pages::LINE - 1))) };
        Self { lines, shift: word.addr() as u32, borrow: PhantomData }
    }

    /// All that it takes to find the store again.
    #[inline]
    pub fn word(self) -> *mut () {
        self.lines.as_ptr().map_addr(|address| address | (self.shift as usize % MARK))
    }

    #[inline]
    pub(crate) fn header_ptr(self) -> NonNull<Header> {
        // SAFETY: the header is just before the lines.
        unsafe { self.lines.cast::<Header>().sub(1) }
    }

    #[inline]
    pub(crate) fn header(self) -> &'s Header {
        // SAFETY: the store lasts for `'s`.
        unsafe { self.header_ptr().as_ref() }
    }

    #[inline]
    pub(crate) fn has(self, flag: Flag) -> bool {
        self.header().flags.load(Ordering::SeqCst) & flag as usize != 0
    }

    /// Tells whether this call was the first to raise `flag`.
    pub(crate) fn raise(self, flag: Flag) -> bool {
        !self.has(flag) && self.header().flags.fetch_or(flag as usize, Ordering::SeqCst) & flag as usize == 0
    }

    pub(crate) fn span(self) -> Span {
        self.header().span
    }

    #[inline]
    pub(crate) fn last_line(self) -> usize {
        (u32::MAX >> 1).wrapping_shr(self.shift) as usize
    }

    /// The number of lines.
    #[inline]
    pub fn lines(self) -> usize {
        self.last_line() + 1
    }

    pub(crate) fn slots(self) -> usize {
        self.lines() * L::SLOTS
    }

    /// The region of line `index`.
    #[inline]
    pub(crate) fn region(self, index: usize) -> usize {
        ((index as u32).wrapping_shl(self.shift) >> (u32::BITS - 1 - L::Id::REGION_BITS)) as usize
    }

    /// The index of the line at which a probe starts.
    #[inline]
    pub fn home<I>(self, place: Place<I>) -> usize {
        ((place.mixed >> 33) as u32).wrapping_shr(self.shift) as usize
    }

    /// The line at which a probe starts.
    #[inline]
    pub fn home_line(self, place: Place<L::Id>) -> &'s L::Line {
        // SAFETY: the shift leaves as many bits as there are lines for.
        unsafe { self.line_in_range(self.home(place)) }
    }

    /// The line at `index`, which wraps around.
    #[inline]
    pub fn line(self, index: usize) -> &'s L::Line {
        // SAFETY: the index is brought into range.
        unsafe { self.line_in_range(index & self.last_line()) }
    }

    /// # Safety
    ///
    /// The store has a line at `index`.
    #[inline]
    pub(crate) unsafe fn line_in_range(self, index: usize) -> &'s L::Line {
        // SAFETY: the line is part of the store, which lasts for `'s`.
        unsafe { self.lines.cast::<L::Line>().add(index).as_ref() }
    }

    /// The byte of a line in the [overflow filter](crate::probe).
    ///
    /// # Safety
    ///
    /// The store has a line at `index`.
    #[inline]
    pub(crate) unsafe fn filter_in_range(self, index: usize) -> &'s AtomicU8 {
        // SAFETY: `front` made room before the header for a byte for each line.
        unsafe { self.header_ptr().cast::<AtomicU8>().sub(1 + index).as_ref() }
    }

    /// A line and its byte of the filter, to fill with plain stores. `index` wraps around.
    ///
    /// # Safety
    ///
    /// No other thread can see the store, and nothing else refers to either during `'a`.
    #[inline]
    pub(crate) unsafe fn line_mut<'a>(self, index: usize) -> (&'a mut L::Line, &'a mut u8) {
        let index = index & self.last_line();
        // SAFETY: both are part of the store, and the caller has them to itself.
        unsafe {
            (self.lines.cast::<L::Line>().add(index).as_mut(), self.header_ptr().cast::<u8>().sub(1 + index).as_mut())
        }
    }

    pub(crate) fn counts(self) -> &'s Counts {
        // SAFETY: they follow the lines, whose size is a multiple of their alignment.
        unsafe { self.lines.cast::<L::Line>().add(self.lines()).cast().as_ref() }
    }
}
