//! The free blocks that one thread keeps, by size.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr::NonNull;

use crate::platform::pages;
use crate::platform::sync::prefetch_to_write;

/// Blocks come in multiples of this size, at this alignment or more.
pub const GRAIN: usize = 8;
/// A block whose size is a multiple of this is aligned to it, as `malloc` has it anyway. So a `u128` fits one.
const PAIR: usize = 16;
const CLASSES: usize = 16;
/// The most that a thread keeps of one size.
const CLASS_BYTES: usize = 192 << 10;

/// A thread has the allocator merge what was freed after this many blocks.
const MERGE_PERIOD: usize = 1024;

/// The alignment of the blocks of this size.
pub(super) const fn align_of_class(size: usize) -> usize {
    if size.is_multiple_of(PAIR) { PAIR } else { GRAIN }
}

#[derive(Default)]
pub(super) struct Blocks {
    lists: [FreeList; CLASSES],
    /// How many blocks have gone back to the allocator. It wraps.
    freed: Cell<usize>,
}

// SAFETY: only the thread that owns the record uses its blocks.
unsafe impl Sync for Blocks {}
// SAFETY: it owns its blocks, which are plain memory.
unsafe impl Send for Blocks {}

/// Each free block begins with the address of the next.
#[derive(Default)]
pub(super) struct FreeList {
    head: Cell<Option<NonNull<u8>>>,
    bytes: Cell<usize>,
}

impl FreeList {
    #[inline]
    pub(super) fn pop(&self, size: usize) -> Option<NonNull<u8>> {
        let block = self.head.get()?;
        // SAFETY: `push` wrote the link, and the list owns the block.
        self.head.set(unsafe { block.cast().read() });
        // Readers of its neighbours may have taken the next block's line.
        if let Some(next) = self.head.get() {
            prefetch_to_write(next.as_ptr());
        }
        self.bytes.set(self.bytes.get() - size);
        Some(block)
    }

    #[inline]
    pub(super) fn has_room(&self) -> bool {
        self.bytes.get() < CLASS_BYTES
    }

    /// # Safety
    ///
    /// The block was allocated with this list's layout, of `size` bytes, and the caller gives it up.
    #[inline]
    pub(super) unsafe fn push(&self, block: NonNull<u8>, size: usize) {
        // SAFETY: the block is ours now, and a grain has room for a pointer.
        unsafe { block.cast().write(self.head.replace(Some(block))) };
        self.bytes.set(self.bytes.get() + size);
    }
}

impl Blocks {
    /// The list for blocks of this size, a multiple of the grain.
    #[inline]
    pub(super) fn list(&self, size: usize) -> Option<&FreeList> {
        self.lists.get(size / GRAIN - 1)
    }

    /// Counts a block that has gone back to the allocator.
    #[inline]
    pub(super) fn count_freed(&self) {
        self.freed.set(self.freed.get().wrapping_add(1));
        if self.freed.get().is_multiple_of(MERGE_PERIOD) {
            pages::merge_freed_blocks();
        }
    }

    pub(super) fn clear(&self) {
        for (class, list) in self.lists.iter().enumerate() {
            let size = (class + 1) * GRAIN;
            while let Some(block) = list.pop(size) {
                // SAFETY: every block of this class was allocated with this layout.
                unsafe {
                    alloc::dealloc(block.as_ptr(), Layout::from_size_align_unchecked(size, align_of_class(size)))
                };
            }
        }
    }
}
