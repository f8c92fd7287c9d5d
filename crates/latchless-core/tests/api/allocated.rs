//! How much the calling thread asks of the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static ASKED: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// No test needs so large a block. Refusing it makes a fault fail a test, and not the machine.
const LARGEST: usize = 1 << 28;

// SAFETY: it passes each request on to the system's allocator, or refuses it.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ASKED.set(ASKED.get().saturating_add(layout.size()));
        // SAFETY: by the caller's contract.
        if layout.size() > LARGEST { std::ptr::null_mut() } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: by the caller's contract.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Runs `f`, and checks that it asks for no more than a few megabytes in all.
#[track_caller]
pub fn within_a_few_megabytes<T>(f: impl FnOnce() -> T) -> T {
    let before = ASKED.get();
    let result = f();
    let asked = ASKED.get() - before;
    assert!(asked < 3 << 20, "{asked} bytes were asked for");
    result
}
