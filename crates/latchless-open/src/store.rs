//! One array of slots, and the bookkeeping of its migration, in one allocation.
//!
//! ```text
//! │ header │ line 0 │ line 1 │ ... │ overflow filter │ counts │ for several chunks: a word each, and cursors │
//! ```
//!
//! A store goes by a *word*: the address of its lines, with their number in the low bits. So a read touches no
//! header. Every write reads the header, so what is written often is kept at the far end.

use std::marker::PhantomData;
use std::ptr::{self, NonNull};
use std::slice;

use latchless_core::TryReserveError;
use latchless_core::raw::Guard;
use latchless_reclaim::pages;
use latchless_reclaim::sync::{AtomicPtr, AtomicUsize};

use crate::chunks::chunks_in;
use crate::overflow::filter_words;
use crate::place::Span;
use crate::supply::{DENSE_DEPTH, Lease, Supply};
use crate::{Layout, Place};

/// The bit of a word that a store leaves to the directory. The bits below it give the size.
pub(crate) const MARK: usize = 32;

/// The most lines that a word can tell of.
const MOST_LINES: usize = 1 << (MARK - 1);

#[repr(C, align(64))]
pub(crate) struct Header {
    /// See [`Flag`](crate::successors::Flag).
    pub(crate) flags: AtomicUsize,
    /// The word of the first successor, once that is agreed: the paper's `next`.
    pub(crate) successor: AtomicPtr<()>,
    pub(crate) kin: Kin,
    shift: u8,
    /// See [`Lease::moves_when_dense`].
    pub(crate) moves_when_dense: bool,
    /// See [`Store::weight`].
    pub(crate) weight: u16,
    /// The word of its chunk, if it has just one.
    only_chunk: AtomicUsize,
    /// `None` if the store is the allocator's.
    lease: Option<Box<Lease>>,
}

/// Where a store stands among the others.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Kin {
    /// The word of the store that it replaces, or null.
    pub(crate) predecessor: *mut (),
    /// If it is the first of two successors, the word of the second. Otherwise null.
    pub(crate) sibling: *mut (),
    pub(crate) span: Span,
    /// How many merges the table had been through.
    pub(crate) lineage: u32,
}

impl Kin {
    /// Of a store that is a whole table.
    pub(crate) fn alone(lineage: u32) -> Self {
        Self { predecessor: ptr::null_mut(), sibling: ptr::null_mut(), span: Span::WHOLE, lineage }
    }
}

/// Estimates, from a sample of the lines. They only steer policy, and order nothing.
#[repr(C)]
pub(crate) struct Counts {
    /// The slots that are not unused: the paper's `occ`.
    pub(crate) claimed: AtomicUsize,
    /// The paper's `dels`.
    pub(crate) removed: AtomicUsize,
}

/// A store that stays allocated for `'s`.
pub struct Store<'s, L> {
    lines: NonNull<()>,
    /// Modulo 32, it takes 31 bits to the index of a line.
    shift: u32,
    borrow: PhantomData<&'s L>,
}

impl<L> Clone for Store<'_, L> {
    #[inline(always)]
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

impl<'s, L: Layout> Store<'s, L> {
    pub(crate) fn bytes(lines: usize) -> Option<usize> {
        const { assert!(align_of::<L::Line>() <= pages::LINE && size_of::<Header>() == pages::LINE) };
        let words = filter_words(lines) + Self::words_in(lines);
        let fixed = size_of::<Header>() + size_of::<Counts>() + words * size_of::<AtomicUsize>();
        lines.checked_mul(size_of::<L::Line>())?.checked_add(fixed)
    }

    fn words_in(lines: usize) -> usize {
        if chunks_in(lines) > 1 { chunks_in(lines) + 2 } else { 0 }
    }

    /// An empty store that is a whole table. If it is `dense`, it is about to be filled.
    pub fn alone(lines: usize, dense: bool) -> Result<Self, TryReserveError> {
        Self::allocate(lines, Kin::alone(0), 0, if dense { Supply::Mapping } else { Supply::Heap })
    }

    /// An empty store of `lines` lines, a power of two no less than the number of regions.
    pub(crate) fn allocate(lines: usize, kin: Kin, flags: usize, supply: Supply<'_>) -> Result<Self, TryReserveError> {
        assert!(lines.is_power_of_two() && lines >= L::REGIONS);
        let bytes = Self::bytes(lines).ok_or(TryReserveError::CapacityOverflow)?;
        let layout = pages::layout(bytes).ok_or(TryReserveError::CapacityOverflow)?;
        let refusal = TryReserveError::AllocError { layout };
        if lines > MOST_LINES {
            return Err(refusal);
        }
        let lease = supply.lease(bytes);
        let start = lease.as_ref().map(|lease| lease.start()).or_else(|| pages::allocate(bytes)).ok_or(refusal)?;
        let (header, shift) = (start.cast::<Header>(), (u32::BITS - 1 - lines.ilog2()) as u8);
        let moves_when_dense = lease.as_ref().is_some_and(|lease| lease.moves_when_dense);
        let (flags, successor) = (AtomicUsize::new(flags), AtomicPtr::new(ptr::null_mut()));
        // SAFETY: the block is ours, and large and aligned enough. Zeros are valid for the rest of it.
        unsafe {
            header.write(Header {
                flags,
                successor,
                kin,
                shift,
                moves_when_dense,
                weight: Self::sample_weight(lines),
                only_chunk: AtomicUsize::new(0),
                lease,
            });
            Ok(Self::from_header(header))
        }
    }

    /// # Safety
    ///
    /// It begins a store of `L` that lasts for `'s`.
    unsafe fn from_header(header: NonNull<Header>) -> Self {
        // SAFETY: by the contract.
        unsafe { Self { lines: header.add(1).cast(), shift: header.as_ref().shift.into(), borrow: PhantomData } }
    }

    /// Frees the store, the successors that never took its place, and nothing that its slots point to.
    /// If it is among the `last` of its table, its memory is not readied for others.
    ///
    /// # Safety
    ///
    /// Nothing uses it again.
    pub unsafe fn free(self, last: bool) {
        // SAFETY: by the contract. Nothing else leads to such successors, and `allocate` computed the same size.
        unsafe {
            self.orphans().into_iter().flatten().for_each(|successor| successor.free(last));
            let (start, bytes) = (self.header_ptr().cast(), Self::bytes(self.lines()).unwrap_unchecked());
            match self.header_ptr().read() {
                Header { lease: Some(lease), .. } => lease.end(last),
                Header { kin, .. } => {
                    // There are so many of these that the allocator's heap would keep much of the table.
                    if kin.span.depth >= DENSE_DEPTH {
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
        /// It is a store of `L` that nothing uses again.
        unsafe fn free<L: Layout>(header: NonNull<()>) {
            // SAFETY: by the contract.
            unsafe { Store::<L>::from_header(header.cast()).free(false) }
        }

        // SAFETY: by the contract.
        unsafe { guard.retire(self.header_ptr().cast(), self.lines() * size_of::<L::Line>(), free::<L>) }
    }

    /// # Safety
    ///
    /// But for [`MARK`], it is the [`word`](Self::word) of a store of `L` that lasts for `'s`.
    #[inline(always)]
    pub(crate) unsafe fn from_marked(word: *mut ()) -> Self {
        // SAFETY: the lines are aligned, and not at zero.
        let lines = unsafe { NonNull::new_unchecked(word.with_addr(word.addr() & !(pages::LINE - 1))) };
        Self { lines, shift: word.addr() as u32, borrow: PhantomData }
    }

    /// # Safety
    ///
    /// It is null, or the [`word`](Self::word) of a store of `L` that lasts for `'s`.
    #[inline(always)]
    pub unsafe fn from_word(word: *mut ()) -> Option<Self> {
        // SAFETY: by the contract.
        (!word.is_null()).then(|| unsafe { Self::from_marked(word) })
    }

    /// All that it takes to find the store again.
    #[inline(always)]
    pub fn word(self) -> *mut () {
        self.lines.as_ptr().map_addr(|address| address | (self.shift as usize % MARK))
    }

    #[inline(always)]
    fn header_ptr(self) -> NonNull<Header> {
        // SAFETY: the header is just before the lines.
        unsafe { self.lines.cast::<Header>().sub(1) }
    }

    #[inline(always)]
    pub(crate) fn header(self) -> &'s Header {
        // SAFETY: the store lasts for `'s`.
        unsafe { self.header_ptr().as_ref() }
    }

    pub(crate) fn span(self) -> Span {
        self.header().kin.span
    }

    #[inline(always)]
    pub(crate) fn last_line(self) -> usize {
        (u32::MAX >> 1).wrapping_shr(self.shift) as usize
    }

    /// The number of lines.
    #[inline(always)]
    pub fn lines(self) -> usize {
        (1_u32 << 31).wrapping_shr(self.shift) as usize
    }

    #[inline(always)]
    pub(crate) fn slots(self) -> usize {
        self.lines() * L::SLOTS
    }

    /// The index of the line at which a probe starts.
    #[inline(always)]
    pub fn home(self, place: Place<L>) -> usize {
        ((place.mixed >> 33) as u32).wrapping_shr(self.shift) as usize & !(L::REGIONS - 1) | (place.region % L::REGIONS)
    }

    /// The line at `index`, which wraps around.
    #[inline(always)]
    pub fn line(self, index: usize) -> &'s L::Line {
        // SAFETY: the index is brought into range.
        unsafe { self.line_in_range(index & self.last_line()) }
    }

    /// # Safety
    ///
    /// The store has a line at `index`.
    #[inline(always)]
    pub(crate) unsafe fn line_in_range(self, index: usize) -> &'s L::Line {
        // SAFETY: by the contract.
        unsafe { self.lines.cast::<L::Line>().add(index).as_ref() }
    }

    /// The line at which a probe starts.
    #[inline(always)]
    pub fn home_line(self, place: Place<L>) -> &'s L::Line {
        // SAFETY: the shift leaves as many bits as there are lines for, and there is a line for each region.
        unsafe { self.line_in_range(self.home(place)) }
    }

    /// The first word of the [`overflow`](crate::overflow) filter.
    #[inline(always)]
    pub(crate) fn filter(self) -> NonNull<AtomicUsize> {
        // SAFETY: it follows the lines, whose size is a multiple of its alignment.
        unsafe { self.lines.cast::<L::Line>().add(self.lines()).cast() }
    }

    fn tail(self) -> NonNull<Counts> {
        // SAFETY: the counts follow the filter.
        unsafe { self.filter().add(filter_words(self.lines())).cast() }
    }

    pub(crate) fn counts(self) -> &'s Counts {
        // SAFETY: they are part of the store.
        unsafe { self.tail().as_ref() }
    }

    /// The word of each chunk, and the cursors.
    pub(crate) fn chunk_words(self) -> (&'s [AtomicUsize], &'s [AtomicUsize]) {
        // SAFETY: `bytes` made room for them after the counts.
        let words =
            unsafe { NonNull::slice_from_raw_parts(self.tail().add(1).cast(), Self::words_in(self.lines())).as_ref() };
        words.split_at_checked(chunks_in(self.lines())).unwrap_or((slice::from_ref(&self.header().only_chunk), &[]))
    }
}
