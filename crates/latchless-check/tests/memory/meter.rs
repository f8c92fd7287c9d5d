//! An allocator that counts for each thread, so that the tests can run side by side.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr;
use std::sync::atomic::AtomicIsize;
use std::sync::atomic::Ordering::Relaxed;

use latchless_check::subject::{Ggh, Hashing, Reservations, hash_map};
use latchless_reclaim::pages;
use latchless_reclaim::unwind::Finally;

pub const KIB: isize = 1 << 10;
pub const MIB: isize = 1 << 20;

/// What one thread has allocated, in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// Less what it has freed.
    pub live: isize,
    /// The most that was live at once.
    pub peak: isize,
    /// How many blocks it has asked for.
    pub blocks: usize,
}

thread_local! {
    /// `None` on a thread that is not in a test of its own.
    static USAGE: Cell<Option<Usage>> = const { Cell::new(None) };
    static LARGEST: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// The live bytes of all threads but those inside [`apart`].
static SHARED: AtomicIsize = AtomicIsize::new(0);

struct Meter;

#[global_allocator]
static METER: Meter = Meter;

fn count(bytes: isize) {
    match USAGE.get() {
        Some(Usage { live, peak, blocks }) => USAGE.set(Some(Usage {
            live: live + bytes,
            peak: peak.max(live + bytes),
            blocks: blocks + usize::from(bytes > 0),
        })),
        None => _ = SHARED.fetch_add(bytes, Relaxed),
    }
}

fn grant(layout: Layout, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    let block = if layout.size() <= LARGEST.get() { allocate() } else { ptr::null_mut() };
    if !block.is_null() {
        count(layout.size().cast_signed());
    }
    block
}

// SAFETY: every block is the system allocator's, and the counting neither allocates nor unwinds.
unsafe impl GlobalAlloc for Meter {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the same.
        grant(layout, || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the contract is the same.
        grant(layout, || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-layout.size().cast_signed());
        // SAFETY: the contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Runs a test that keeps to its own thread, and leaves it out of [`shared`].
pub fn apart<T>(test: impl FnOnce() -> T) -> T {
    pages::set_meter(&(count as fn(isize)));
    USAGE.set(Some(Usage::default()));
    let _rejoin = Finally::new(|| USAGE.set(None));
    // What a thread needs for its first map is no map's cost.
    hash_map::<Ggh, u64, Reservations>(Hashing::Mixed).insert(0, 0);
    test()
}

/// What `f` allocates on this thread, which is [`apart`]. Calls do not nest.
pub fn measure(f: impl FnOnce()) -> Usage {
    USAGE.replace(Some(Usage::default())).expect("a thread that is apart");
    f();
    USAGE.get().expect("a thread that is apart")
}

/// The live bytes of the threads that are not [`apart`].
pub fn shared() -> isize {
    SHARED.load(Relaxed)
}

/// Runs `f` while this thread is refused any block of more than `bytes`.
pub fn refusing_above<T>(bytes: isize, f: impl FnOnce() -> T) -> T {
    LARGEST.set(bytes.cast_unsigned());
    let _relent = Finally::new(|| LARGEST.set(usize::MAX));
    f()
}

#[test]
fn the_meter_sees_what_is_kept_and_what_was_given_back() {
    apart(|| {
        let mut kept = Vec::new();
        let usage = measure(|| kept = std::hint::black_box(vec![1_u8; 1000])[..300].to_vec());
        assert_eq!((usage.live, usage.peak), (300, 1300));
        assert!(refusing_above(500, || kept.try_reserve_exact(1000)).is_err());
    });
}
