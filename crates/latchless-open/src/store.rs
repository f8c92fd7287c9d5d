//! One array of slots, and the bookkeeping of its migration, in one allocation.
//!
//! ```text
//! │ header │ line 0 │ line 1 │ ... │ counters │ a word for each chunk │
//! ```
//!
//! Every operation reads the header, so what is written often is kept at the far end.

use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use latchless_core::TryReserveError;
use latchless_core::raw::{GOLDEN, Guard, fold};
use latchless_reclaim::pages;
use latchless_reclaim::sync::{self, AtomicBool, AtomicPtr, AtomicUsize, Ordering};

use crate::Layout;
use crate::chunks::chunks_in;

/// The start of a store.
#[repr(C, align(64))]
pub struct Header {
    /// A power of two.
    lines: usize,
    /// Takes a mixed hash to the first line of a row of regions, with `mask`.
    shift: u32,
    mask: usize,
    /// Mixed into each hash, so that the order of one table is a random order for another.
    seed: u64,
    /// For [`Layout::identify`]. The same in all the stores of a table.
    salt: u64,
    /// Raised before a freeze of the whole store, so that writers stop competing with it.
    freezing: AtomicBool,
    successor: AtomicPtr<Header>,
}

#[repr(C)]
pub(crate) struct Counters {
    /// About how many slots are not unused: the paper's `occ`. It only steers policy, and orders nothing.
    pub(crate) claimed: AtomicUsize,
    /// The next chunk to hand out, in each phase. They only share out work, and order nothing.
    pub(crate) cursors: [AtomicUsize; 2],
}

/// A store that stays allocated for `'s`.
pub struct Store<'s, L> {
    header: NonNull<Header>,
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
        self.header == other.header
    }
}

impl<'s, L: Layout> Store<'s, L> {
    fn bytes(lines: usize) -> Option<usize> {
        const { assert!(align_of::<L::Line>() <= pages::LINE && size_of::<Header>().is_multiple_of(pages::LINE)) };
        let fixed = size_of::<Header>() + size_of::<Counters>() + chunks_in(lines) * size_of::<AtomicUsize>();
        lines.checked_mul(size_of::<L::Line>())?.checked_add(fixed)
    }

    /// An empty store of `lines` lines, a power of two no less than the number of regions.
    ///
    /// A store that is no smaller than its `predecessor` keeps its seed, so that the
    /// copy writes it from front to back.
    pub fn allocate(lines: usize, predecessor: Option<Self>) -> Result<Self, TryReserveError> {
        assert!(lines.is_power_of_two() && lines >= L::REGIONS);
        let bytes = Self::bytes(lines).ok_or(TryReserveError::CapacityOverflow)?;
        let layout = pages::layout(bytes).ok_or(TryReserveError::CapacityOverflow)?;
        let header = pages::allocate(bytes).ok_or(TryReserveError::AllocError { layout })?.cast::<Header>();
        let seed = predecessor.filter(|old| old.lines() <= lines).map_or_else(sync::seed, |old| old.header().seed);
        let fields = Header {
            lines,
            shift: (u64::BITS - lines.ilog2()).min(u64::BITS - 1),
            mask: lines - L::REGIONS,
            seed,
            salt: predecessor.map_or_else(|| fold(seed, GOLDEN), Self::salt),
            freezing: AtomicBool::new(false),
            successor: AtomicPtr::new(ptr::null_mut()),
        };
        // SAFETY: the block is ours, and large and aligned enough. Zeros are valid for the rest of it.
        unsafe { header.write(fields) };
        Ok(Self { header, borrow: PhantomData })
    }

    /// Frees the store, and nothing that its slots point to.
    ///
    /// # Safety
    ///
    /// Nothing uses it again.
    pub unsafe fn free(self) {
        // SAFETY: `allocate` computed the same size.
        unsafe { pages::free(self.header.cast(), Self::bytes(self.lines()).unwrap_unchecked()) }
    }

    /// Frees the store once no pin can see it.
    ///
    /// # Safety
    ///
    /// The caller has just taken it out of the root of the table that `guard` protects.
    pub unsafe fn retire(self, guard: &Guard<'_>) {
        /// # Safety
        ///
        /// It is a store of `L` that nothing uses again.
        unsafe fn free<L: Layout>(header: NonNull<()>) {
            // SAFETY: by the contract.
            unsafe { Store::<L> { header: header.cast(), borrow: PhantomData }.free() }
        }

        // SAFETY: a later pin starts from the root, and successors lead only to newer stores.
        unsafe { guard.retire(self.header.cast(), self.lines() * size_of::<L::Line>(), free::<L>) }
    }

    /// # Safety
    ///
    /// `header` is null, or came from [`as_ptr`](Self::as_ptr) of a store of `L` that lasts for `'s`.
    #[inline(always)]
    pub unsafe fn from_ptr(header: *mut Header) -> Option<Self> {
        NonNull::new(header).map(|header| Self { header, borrow: PhantomData })
    }

    /// The store's address.
    pub fn as_ptr(self) -> *mut Header {
        self.header.as_ptr()
    }

    #[inline(always)]
    fn header(self) -> &'s Header {
        // SAFETY: the store lasts for `'s`.
        unsafe { self.header.as_ref() }
    }

    /// The number of lines.
    #[inline(always)]
    pub fn lines(self) -> usize {
        self.header().lines
    }

    #[inline(always)]
    pub(crate) fn slots(self) -> usize {
        self.lines() * L::SLOTS
    }

    /// See [`Layout::identify`].
    #[inline(always)]
    pub fn salt(self) -> u64 {
        self.header().salt
    }

    /// The index of the line at which the probe for `hash` starts, in `region`.
    #[inline(always)]
    pub fn home(self, hash: u64, region: usize) -> usize {
        let header = self.header();
        (fold(hash ^ header.seed, GOLDEN) >> header.shift) as usize & header.mask | region
    }

    /// The line at `index`, which wraps around.
    #[inline(always)]
    pub fn line(self, index: usize) -> &'s L::Line {
        // SAFETY: the index is brought into range, and the lines follow the header.
        unsafe { self.header.add(1).cast::<L::Line>().add(index & (self.lines() - 1)).as_ref() }
    }

    fn tail(self) -> NonNull<Counters> {
        // SAFETY: the counters follow the lines, whose size is a multiple of their alignment.
        unsafe { self.header.add(1).cast::<L::Line>().add(self.lines()).cast() }
    }

    pub(crate) fn counters(self) -> &'s Counters {
        // SAFETY: they are part of the store.
        unsafe { self.tail().as_ref() }
    }

    pub(crate) fn chunk_words(self) -> &'s [AtomicUsize] {
        // SAFETY: `bytes` made room for them after the counters.
        unsafe { NonNull::slice_from_raw_parts(self.tail().add(1).cast(), chunks_in(self.lines())).as_ref() }
    }

    /// Whether a writer should go and help to migrate, even if its own slot is not frozen yet.
    #[inline(always)]
    pub(crate) fn is_freezing(self) -> bool {
        // Pairs with `begin_freeze`. `SeqCst`, so that an operation that starts later sees it.
        self.header().freezing.load(Ordering::SeqCst)
    }

    pub(crate) fn begin_freeze(self) {
        if !self.is_freezing() {
            self.header().freezing.store(true, Ordering::SeqCst);
        }
    }

    /// The store that will replace this one, once that is agreed: the paper's `next`.
    ///
    /// # Safety
    ///
    /// The successor lasts for `'s` too, as it does under the pin that found this store in the root.
    pub unsafe fn successor(self) -> Option<Self> {
        // SAFETY: by the contract. The load pairs with the exchange in `propose`.
        unsafe { Self::from_ptr(self.header().successor.load(Ordering::SeqCst)) }
    }

    /// Offers a new store of `lines` lines as the successor, and returns the one that was agreed.
    ///
    /// # Safety
    ///
    /// As for [`successor`](Self::successor).
    pub unsafe fn propose(self, lines: usize) -> Result<Self, TryReserveError> {
        let mine = Self::allocate(lines, Some(self))?;
        // SAFETY: by the contract.
        Ok(unsafe { mine.offer(&self.header().successor) })
    }

    /// Puts this new store in `cell` if that is empty, or else frees it. Returns what `cell` has.
    ///
    /// # Safety
    ///
    /// The store is not shared yet, and one that is in `cell` lasts for `'s`.
    pub(crate) unsafe fn offer(self, cell: &AtomicPtr<Header>) -> Self {
        // Publishes the header to the loads of `cell`; a loser acquires the winner's.
        match cell.compare_exchange(ptr::null_mut(), self.as_ptr(), Ordering::SeqCst, Ordering::SeqCst) {
            Ok(_) => self,
            // SAFETY: ours was never shared, and theirs is not null.
            Err(theirs) => unsafe {
                self.free();
                Self::from_ptr(theirs).unwrap_unchecked()
            },
        }
    }
}
