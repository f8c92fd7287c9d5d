//! Boxes whose memory each thread recycles. Internal to Latchless: not a stable interface.
//!
//! Garbage is freed thousands of blocks at a time, which overflows the thread
//! cache of most allocators. Keeping the blocks makes an overwrite cost no `malloc`.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr::{self, NonNull};

use crate::sync::{ambient, prefetch_to_write};

/// Blocks come in multiples of this size, at this alignment or more.
pub const GRAIN: usize = 8;
const CLASSES: usize = 16;
/// The most that a thread keeps of one size.
const CLASS_BYTES: usize = 192 << 10;

#[derive(Default)]
pub(crate) struct Cache([FreeList; CLASSES]);

// SAFETY: a cache is reached only through `ambient::record`, by the thread that owns the record.
unsafe impl Sync for Cache {}
// SAFETY: it owns its blocks, which are plain memory.
unsafe impl Send for Cache {}

/// Each free block begins with the address of the next.
#[derive(Default)]
struct FreeList {
    head: Cell<Option<NonNull<u8>>>,
    bytes: Cell<usize>,
}

impl FreeList {
    #[inline]
    fn pop(&self, size: usize) -> Option<NonNull<u8>> {
        let block = self.head.get()?;
        // SAFETY: `release` wrote the link, and the list owns the block.
        self.head.set(unsafe { block.cast().read() });
        // Readers of its neighbours may have taken the next block's line.
        self.head.get().inspect(|next| prefetch_to_write(next.as_ptr()));
        self.bytes.set(self.bytes.get() - size);
        Some(block)
    }
}

impl Cache {
    pub(crate) fn clear(&self) {
        for (class, list) in self.0.iter().enumerate() {
            let size = (class + 1) * GRAIN;
            while let Some(block) = list.pop(size) {
                // SAFETY: every block of this class was allocated with this layout.
                unsafe { alloc::dealloc(block.as_ptr(), Layout::from_size_align_unchecked(size, GRAIN)) };
            }
        }
    }
}

/// Returns the calling thread's blocks to the allocator.
pub fn clear() {
    if let Some(record) = ambient::record() {
        record.cache.clear();
    }
}

const fn layout<T>() -> Layout {
    let align = if align_of::<T>() > GRAIN { align_of::<T>() } else { GRAIN };
    let size = if size_of::<T>() == 0 { align } else { size_of::<T>().next_multiple_of(align) };
    match Layout::from_size_align(size, align) {
        Ok(layout) => layout,
        Err(_) => panic!("the type is too large to allocate"),
    }
}

#[inline]
fn free_list(layout: Layout) -> Option<&'static FreeList> {
    if crate::CHECKED || layout.align() != GRAIN {
        return None;
    }
    ambient::record()?.cache.0.get(layout.size() / GRAIN - 1)
}

/// Moves `value` to the heap, at an address of its own that is aligned to [`GRAIN`] at least.
#[inline]
pub fn boxed<T>(value: T) -> NonNull<T> {
    let layout = const { layout::<T>() };
    let block = free_list(layout).and_then(|list| list.pop(layout.size())).unwrap_or_else(|| {
        // SAFETY: the size is not zero.
        NonNull::new(unsafe { alloc::alloc(layout) }).unwrap_or_else(|| alloc::handle_alloc_error(layout))
    });
    let block = block.cast::<T>();
    // SAFETY: the block is ours and fits a `T`.
    unsafe { block.write(value) };
    block
}

/// Frees the memory of a box without dropping what is in it.
///
/// # Safety
///
/// `block` came from [`boxed`] and is not used again.
#[inline]
pub unsafe fn release<T>(block: NonNull<T>) {
    let layout = const { layout::<T>() };
    match free_list(layout) {
        Some(list) if list.bytes.get() < CLASS_BYTES => {
            // SAFETY: the block is ours now, and a grain has room for a pointer.
            unsafe { block.cast().write(list.head.replace(Some(block.cast()))) };
            list.bytes.set(list.bytes.get() + layout.size());
        }
        // SAFETY: `boxed` used the same layout.
        _ => unsafe { alloc::dealloc(block.as_ptr().cast(), layout) },
    }
}

/// Drops the contents of a box and frees it, even if the drop panics.
///
/// # Safety
///
/// As for [`release`], and the box holds a valid `T`.
#[inline]
pub unsafe fn destroy<T>(block: NonNull<T>) {
    let _release = crate::unwind::Finally::new(|| {
        // SAFETY: this is the block's last use.
        unsafe { release(block) }
    });
    // SAFETY: by the contract.
    unsafe { ptr::drop_in_place(block.as_ptr()) };
}
