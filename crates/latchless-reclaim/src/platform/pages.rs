//! Zeroed, cache-aligned memory for tables. Internal to Latchless: not a stable interface.
//!
//! A table is read at random, so with small pages most look-ups in a large one miss the TLB too. But advice to use huge
//! pages cannot be taken back, and would stay on the allocator's heap. So it is given only for a mapping of our own.

use std::alloc::{self, GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicPtr, Ordering};

use super::CHECKED;

/// The alignment of every block.
pub const LINE: usize = 64;

/// The size of a huge page, where the smallest has 4 KiB.
pub const HUGE_PAGE: usize = 2 << 20;

/// Whether [`Block::dense`] does any more here than to ask the allocator.
pub const CAN_MAP: bool = cfg!(all(target_os = "linux", not(miri)));

/// From here on, a block is aligned by hand. std's allocator clears an over-aligned
/// block byte by byte, but takes a plain one from the system already zeroed.
const LARGE: usize = 16 << 10;

/// What is asked of the allocator for a block of `size` bytes. `None` if no block can be so large.
pub fn layout(size: usize) -> Option<Layout> {
    if size < LARGE {
        Layout::from_size_align(size.max(1), LINE).ok()
    } else {
        Layout::from_size_align(size.checked_add(LINE)?, 1).ok()
    }
}

/// A block of `size` zero bytes from the allocator, or `None` if there is no memory for it.
pub fn allocate(size: usize) -> Option<NonNull<u8>> {
    // SAFETY: the layout's size is not zero.
    let start = NonNull::new(unsafe { alloc::alloc_zeroed(layout(size)?) })?;
    if size < LARGE {
        return Some(start);
    }
    let padding = LINE - start.addr().get() % LINE;
    // SAFETY: `layout` added room for the padding, whose last byte records its length.
    unsafe {
        start.add(padding - 1).write(padding as u8);
        Some(start.add(padding))
    }
}

/// # Safety
///
/// `block` came from [`allocate`] with this `size`, and is not used again.
pub unsafe fn free(block: NonNull<u8>, size: usize) {
    // SAFETY: this undoes `allocate`, which found the same layout.
    unsafe {
        let padding = if size < LARGE { 0 } else { block.sub(1).read().into() };
        alloc::dealloc(block.sub(padding).as_ptr(), layout(size).unwrap_unchecked());
    }
}

/// Gives the whole pages among these bytes back to the system, where it can.
///
/// # Safety
///
/// They are the caller's, and what they hold is not needed again.
pub unsafe fn discard(start: NonNull<u8>, size: usize) {
    if size >= LARGE && !CHECKED {
        // SAFETY: the caller owns these bytes, and no longer needs their contents.
        unsafe { system::discard(start, size) };
    }
}

/// glibc puts off merging small freed blocks until a large one is asked for or freed, and then merges them all.
/// Without this request now and then, the write that shrinks a table would pay for every entry that was removed before.
#[cold]
pub(crate) fn merge_freed_blocks() {
    if cfg!(all(target_os = "linux", target_env = "gnu")) && !CHECKED {
        // Too large for glibc's cache of each thread, which would answer without merging.
        let layout = Layout::new::<[u8; 4096]>();
        // SAFETY: the size is not zero, and the block is freed once, with the layout that it was made with.
        unsafe {
            NonNull::new(black_box(System.alloc(layout))).inspect(|block| System.dealloc(block.as_ptr(), layout))
        };
    }
}

/// Zeroed memory that frees itself.
#[derive(Debug)]
pub struct Block {
    start: NonNull<u8>,
    size: usize,
    is_mapped: bool,
}

// SAFETY: it is plain memory, which any thread may free.
unsafe impl Send for Block {}
// SAFETY: it gives out only an address.
unsafe impl Sync for Block {}

impl Block {
    /// From the allocator, for a table that may leave most of it untouched.
    pub fn sparse(size: usize) -> Option<Self> {
        allocate(size).map(|start| Self { start, size, is_mapped: false })
    }

    /// For a table that is about to use all of it. If it is large, it is a mapping of its own, of `huge` pages or not.
    pub fn dense(size: usize, huge: bool) -> Option<Self> {
        let mapped = (size >= HUGE_PAGE && !CHECKED).then(|| system::map(size, huge)).flatten();
        let block = mapped.map(|start| Self { start, size, is_mapped: true });
        block.inspect(|block| block.report(1)).or_else(|| Self::sparse(size))
    }

    /// Its first byte.
    pub fn start(&self) -> NonNull<u8> {
        self.start
    }

    /// Keeps the system from filling in what is [`discard`]ed, to make a huge page of it again.
    pub fn thin_out(&self) {
        if self.is_mapped {
            system::refuse_huge_pages(self.start, self.size);
        }
    }

    fn report(&self, sign: isize) {
        // SAFETY: it is null, or the reference that `set_meter` was given. The load pairs with its store.
        unsafe { METER.load(Ordering::Acquire).as_ref() }.inspect(|meter| meter(sign * self.size.cast_signed()));
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        // SAFETY: each undoes the call that made the block.
        unsafe {
            if self.is_mapped {
                self.report(-1);
                system::unmap(self.start, self.size);
            } else {
                free(self.start, self.size);
            }
        }
    }
}

static METER: AtomicPtr<fn(isize)> = AtomicPtr::new(ptr::null_mut());

/// For tests: has `meter` told the bytes that are mapped and unmapped, which an allocator that counts does not see.
pub fn set_meter(meter: &'static fn(isize)) {
    // Pairs with the load in `Block::report`.
    METER.store(ptr::from_ref(meter).cast_mut(), Ordering::Release);
}

#[cfg(all(target_os = "linux", not(miri)))]
mod system {
    use std::ptr::{self, NonNull};

    use super::HUGE_PAGE;

    fn page() -> usize {
        // SAFETY: it only reads a constant of the process.
        unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
    }

    /// A mapping that starts on a huge page.
    pub(super) fn map(size: usize, huge: bool) -> Option<NonNull<u8>> {
        let size = size.checked_next_multiple_of(page())?;
        let padded = size.checked_add(HUGE_PAGE.next_multiple_of(page()))?;
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: the mapping is new. What is cut off it, and the advice, which may fail, touch nothing else.
        unsafe {
            let whole = libc::mmap(ptr::null_mut(), padded, access, kind, -1, 0);
            let whole = NonNull::new(whole.cast::<u8>()).filter(|_| whole != libc::MAP_FAILED)?;
            // Mappings are placed downwards, so the highest part adjoins the last, and the kernel makes one of them.
            let skipped = HUGE_PAGE - whole.addr().get() % HUGE_PAGE;
            let start = whole.add(skipped);
            unmap(whole, skipped);
            unmap(start.add(size), padded - skipped - size);
            libc::madvise(start.as_ptr().cast(), size, if huge { libc::MADV_HUGEPAGE } else { libc::MADV_NOHUGEPAGE });
            Some(start)
        }
    }

    /// # Safety
    ///
    /// These pages are from `map`, and are not used again.
    pub(super) unsafe fn unmap(start: NonNull<u8>, size: usize) {
        if size > 0 {
            // SAFETY: `map` mapped these pages, and the caller never uses them again.
            unsafe { libc::munmap(start.as_ptr().cast(), size) };
        }
    }

    pub(super) fn refuse_huge_pages(start: NonNull<u8>, size: usize) {
        // SAFETY: this advice changes no contents.
        unsafe { libc::madvise(start.as_ptr().cast(), size, libc::MADV_NOHUGEPAGE) };
    }

    /// # Safety
    ///
    /// As for [`super::discard`].
    pub(super) unsafe fn discard(start: NonNull<u8>, size: usize) {
        let skipped = start.addr().get().wrapping_neg() % page();
        let whole = size.saturating_sub(skipped) / page() * page();
        if whole > 0 {
            // SAFETY: the pages lie within the caller's own bytes, whose contents it no longer needs.
            unsafe { libc::madvise(start.add(skipped).as_ptr().cast(), whole, libc::MADV_DONTNEED) };
        }
    }
}

#[cfg(not(all(target_os = "linux", not(miri))))]
mod system {
    use std::ptr::NonNull;

    pub(super) fn map(_: usize, _: bool) -> Option<NonNull<u8>> {
        None
    }

    pub(super) unsafe fn unmap(_: NonNull<u8>, _: usize) {}

    pub(super) fn refuse_huge_pages(_: NonNull<u8>, _: usize) {}

    pub(super) unsafe fn discard(_: NonNull<u8>, _: usize) {}
}

#[cfg(test)]
mod tests {
    use super::{LARGE, LINE, allocate, free};

    #[test]
    fn blocks_on_both_sides_of_the_threshold_are_aligned_zeros() {
        let sizes = [0, 1, LARGE - 1, LARGE, LARGE + 1].repeat(8);
        let blocks = Vec::from_iter(sizes.iter().map(|&size| (allocate(size).unwrap(), size)));
        for (block, size) in blocks {
            assert_eq!(block.addr().get() % LINE, 0, "a block of {size}");
            // SAFETY: it has that many bytes, and is not used again.
            unsafe {
                assert!(std::slice::from_raw_parts(block.as_ptr(), size).iter().all(|&byte| byte == 0));
                free(block, size);
            }
        }
    }
}
