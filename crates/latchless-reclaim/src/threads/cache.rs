//! Boxes whose memory each thread recycles. Internal to Latchless: not a stable interface.
//!
//! Garbage is freed many blocks at a time, which overflows the thread
//! cache of most allocators. Keeping the blocks makes an overwrite cost no `malloc`.

use std::alloc::{self, Layout};
use std::ptr::{self, NonNull};

pub use super::blocks::GRAIN;
use super::blocks::{FreeList, align_of_class};
use super::process::current_record;
use crate::platform::CHECKED;
use crate::platform::unwind::Finally;

/// Returns the calling thread's blocks to the allocator.
pub fn clear() {
    if let Some(record) = current_record() {
        record.blocks.clear();
    }
}

const fn layout<T>() -> Layout {
    let align = if align_of::<T>() > GRAIN { align_of::<T>() } else { GRAIN };
    let size = if size_of::<T>() == 0 { align } else { size_of::<T>().next_multiple_of(align) };
    let align = if align > align_of_class(size) { align } else { align_of_class(size) };
    match Layout::from_size_align(size, align) {
        Ok(layout) => layout,
        Err(_) => panic!("the type is too large to allocate"),
    }
}

#[inline]
fn free_list(layout: Layout) -> Option<&'static FreeList> {
    if CHECKED || layout.align() != align_of_class(layout.size()) {
        return None;
    }
    current_record()?.blocks.list(layout.size())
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
        // SAFETY: the caller gives up the block, which `boxed` allocated with this list's layout.
        Some(list) if list.has_room() => unsafe { list.push(block.cast(), layout.size()) },
        _ => {
            // SAFETY: `boxed` used the same layout.
            unsafe { alloc::dealloc(block.as_ptr().cast(), layout) };
            current_record().inspect(|record| record.blocks.count_freed());
        }
    }
}

/// Drops the contents of a box and frees it, even if the drop panics.
///
/// # Safety
///
/// As for [`release`], and the box holds a valid `T`.
#[inline]
pub unsafe fn destroy<T>(block: NonNull<T>) {
    let _release = Finally::new(|| {
        // SAFETY: this is the block's last use.
        unsafe { release(block) }
    });
    // SAFETY: the block holds a valid `T`, which the caller never uses again.
    unsafe { ptr::drop_in_place(block.as_ptr()) };
}
