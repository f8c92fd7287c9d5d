//! An allocator that notices use after free, double frees and leaks within a simulation.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::ptr;

/// Fills freed memory.
pub const POISON: u8 = 0xdb;

/// The allocator of a program that runs simulations. Outside of one it is the system's.
///
/// ```
/// #[global_allocator]
/// static HEAP: latchless_check::sim::Heap = latchless_check::sim::Heap;
/// ```
#[derive(Debug)]
pub struct Heap;

thread_local! {
    static LEDGER: Cell<*const Ledger> = const { Cell::new(ptr::null()) };
}

/// What one simulation has allocated. Freed blocks are poisoned and kept until it ends.
#[derive(Default)]
pub(crate) struct Ledger {
    blocks: Cell<isize>,
    bytes: Cell<isize>,
    freed: RefCell<Vec<(*mut u8, Layout)>>,
    freed_twice: Cell<bool>,
    /// Whether a block that was just freed is handed out again, which is what an ABA fault needs.
    pub(crate) recycles: Cell<bool>,
    /// Whether it only counts, and gives freed blocks straight back.
    only_counts: bool,
}

/// Runs `f` with this thread's allocations left out of the simulation's books.
pub fn untracked<R>(f: impl FnOnce() -> R) -> R {
    with_ledger(ptr::null(), f)
}

fn with_ledger<R>(ledger: *const Ledger, f: impl FnOnce() -> R) -> R {
    let outer = LEDGER.replace(ledger);
    let _restore = latchless_reclaim::unwind::Finally::new(|| LEDGER.set(outer));
    f()
}

impl Ledger {
    pub(crate) fn without_quarantine() -> Self {
        let mut ledger = Self::default();
        ledger.only_counts = true;
        ledger
    }

    /// As [`track`](Self::track), without a check that it works.
    pub(crate) fn book<R>(&self, f: impl FnOnce() -> R) -> R {
        with_ledger(self, f)
    }

    /// Runs `f` with this thread's allocations on these books.
    pub(crate) fn track<R>(&self, f: impl FnOnce() -> R) -> R {
        with_ledger(self, || {
            let before = self.blocks.get();
            let probe = std::hint::black_box(Box::new(0_u8));
            assert!(self.blocks.get() > before, "a simulation needs `sim::Heap` as the global allocator");
            drop(probe);
            f()
        })
    }

    pub(crate) fn live_bytes(&self) -> usize {
        self.bytes.get().max(0) as usize
    }

    pub(crate) fn is_freed(&self, address: usize) -> bool {
        self.freed.borrow().iter().any(|(block, layout)| address.wrapping_sub(block.addr()) < layout.size())
    }

    /// How many blocks have been freed.
    pub(crate) fn frees(&self) -> usize {
        self.freed.borrow().len()
    }

    /// The addresses of the blocks freed after the first `frees`.
    pub(crate) fn freed_since(&self, frees: usize) -> Vec<Range<usize>> {
        self.freed.borrow()[frees..].iter().map(|(block, layout)| block.addr()..block.addr() + layout.size()).collect()
    }

    /// Panics unless every block was freed once, and left alone after that.
    pub(crate) fn audit(&self) {
        assert!(!self.freed_twice.get(), "a block was freed twice");
        assert!(self.blocks.get() <= 0, "leaked {} blocks, {} bytes", self.blocks.get(), self.bytes.get());
        for &(block, layout) in self.freed.borrow().iter() {
            // SAFETY: the ledger owns the block, and filled it.
            let bytes = unsafe { std::slice::from_raw_parts(block, layout.size()) };
            let changed = bytes.iter().fold(0, |changed, byte| changed | byte ^ POISON);
            assert!(changed == 0, "use after free: a block of {} bytes was written", layout.size());
        }
    }

    fn count(&self, sign: isize, layout: Layout) {
        self.blocks.set(self.blocks.get() + sign);
        self.bytes.set(self.bytes.get() + sign * layout.size() as isize);
    }

    fn recycle(&self, layout: Layout) -> Option<*mut u8> {
        const RECENT: usize = 16;
        let mut freed = self.recycles.get().then(|| self.freed.borrow_mut())?;
        let (index, _) = freed.iter().enumerate().rev().take(RECENT).find(|(_, block)| block.1 == layout)?;
        Some(freed.remove(index).0)
    }
}

impl Drop for Ledger {
    fn drop(&mut self) {
        for &(block, layout) in self.freed.get_mut().iter() {
            // SAFETY: the system gave the block out with this layout, and it is listed once.
            unsafe { System.dealloc(block, layout) };
        }
    }
}

// SAFETY: every block is the system's, and has one owner at a time: a caller or the ledger.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: `track` borrows the ledger for as long as it is installed.
        let recycled = unsafe { LEDGER.get().as_ref() }.and_then(|ledger| {
            ledger.count(1, layout);
            ledger.recycle(layout)
        });
        // SAFETY: the caller of `GlobalAlloc::alloc` passes a layout whose size is not zero.
        recycled.unwrap_or_else(|| unsafe { System.alloc(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `track` borrows the ledger for as long as it is installed.
        let ledger = unsafe { LEDGER.get().as_ref() }.inspect(|ledger| ledger.count(-1, layout));
        let Some(ledger) = ledger.filter(|ledger| !ledger.only_counts) else {
            // SAFETY: every block came from `System`, and the caller frees this one with its original layout.
            return unsafe { System.dealloc(block, layout) };
        };
        // SAFETY: the block is the caller's or the ledger's. The read is volatile since the byte may be padding.
        if unsafe { block.read_volatile() } == POISON && ledger.is_freed(block.addr()) {
            return ledger.freed_twice.set(true);
        }
        // SAFETY: the caller gives the block up.
        unsafe { block.write_bytes(POISON, layout.size()) };
        untracked(|| ledger.freed.borrow_mut().push((block, layout)));
    }
}
