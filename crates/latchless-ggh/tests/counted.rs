//! `CountedWordMap` keeps at most 2P tables, as the allocator sees it: the paper's invariant No1.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::hash::{BuildHasher, DefaultHasher};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Barrier, Mutex};
use std::thread;

use latchless_ggh::{CountedWordMap, WordMap};

/// Counts tables. The small ones of these tests are the only zeroed, cache-aligned blocks.
struct Tables;

static LIVE: Mutex<[usize; 32_768]> = Mutex::new([0; 32_768]);
static COUNT: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);
static MADE: AtomicUsize = AtomicUsize::new(0);

// SAFETY: it forwards to the system's allocator.
unsafe impl GlobalAlloc for Tables {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: forwarded.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: forwarded.
        let block = unsafe { System.alloc_zeroed(layout) };
        if layout.align() == 64 {
            let mut live = LIVE.lock().unwrap();
            let count = COUNT.fetch_add(1, SeqCst);
            live[count] = block.addr();
            PEAK.fetch_max(count + 1, SeqCst);
            MADE.fetch_add(1, SeqCst);
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if layout.align() == 64 {
            let mut live = LIVE.lock().unwrap();
            if let Some(at) = live[..COUNT.load(SeqCst)].iter().position(|&address| address == block.addr()) {
                live[at] = live[COUNT.fetch_sub(1, SeqCst) - 1];
            }
        }
        // SAFETY: forwarded.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Tables = Tables;

const MIGRATIONS: usize = 10_000;

/// Stops the thread that sets `STOP_AT`, at that many hashes from then.
struct Stalling<'a>(&'a Barrier);

thread_local!(static STOP_AT: Cell<u32> = const { Cell::new(0) });

impl BuildHasher for Stalling<'_> {
    type Hasher = DefaultHasher;

    fn build_hasher(&self) -> DefaultHasher {
        if STOP_AT.replace(STOP_AT.get().saturating_sub(1)) == 1 {
            self.0.wait();
            self.0.wait();
        }
        DefaultHasher::new()
    }
}

/// Churns on fresh keys until that many more tables have been made.
fn churn(mut toggle: impl FnMut(u64), first_key: u64, tables: usize) {
    let until = MADE.load(SeqCst) + tables;
    (first_key..).take_while(|_| MADE.load(SeqCst) < until).for_each(&mut toggle);
}

/// One thread stalls in the middle of a migration, where it holds two tables, while the others churn.
fn stalled(threads: usize) {
    PEAK.store(0, SeqCst);
    let gate = Barrier::new(2);
    let map = CountedWordMap::<u64, u64, _>::with_hasher(threads, Stalling(&gate));
    thread::scope(|scope| {
        scope.spawn(|| {
            let mut sleeper = map.access().unwrap();
            (0..4).for_each(|key| assert_eq!(sleeper.insert(key, key), None));
            STOP_AT.set(2);
            sleeper.reserve(100);
            assert_eq!([0, 1, 2, 3].map(|key| sleeper.get(&key)), [None, Some(1), Some(2), None]);
        });
        gate.wait();
        assert_eq!(map.tables(), 2);
        let mut first = map.access().unwrap();
        assert_eq!([first.remove(&0), first.remove(&3)], [Some(0), Some(3)]);
        drop(first);
        thread::scope(|scope| {
            for worker in 1..threads as u64 {
                let mut handle = map.access().unwrap();
                let toggle = move |key| assert_eq!((handle.insert(key, 9), handle.remove(&key)), (None, Some(9)));
                // Each of them may make a table for one migration.
                scope.spawn(move || churn(toggle, worker << 32, MIGRATIONS * (threads - 1)));
            }
        });
        gate.wait();
    });
    assert!(PEAK.load(SeqCst) <= 2 * threads, "{PEAK:?} tables for {threads} threads");
    assert_eq!((map.tables(), COUNT.load(SeqCst), map.len()), (1, 1, 2));
    drop(map);
    assert_eq!(COUNT.load(SeqCst), 0);
}

/// The same count, of a map that does hold everything back.
fn under_epochs() {
    let map = WordMap::<u64, u64>::new();
    let _stalled = map.iter();
    churn(|key| assert_eq!((map.insert(key, 9), map.remove(&key)), (None, Some(9))), 0, 500);
    assert!(COUNT.load(SeqCst) >= 500);
}

fn forgotten_handle() {
    let map = CountedWordMap::<u64, u64>::new(2);
    std::mem::forget(map.access().unwrap());
    map.access().unwrap().reserve(100);
    assert_eq!(COUNT.load(SeqCst), 2);
    drop(map);
    assert_eq!(COUNT.load(SeqCst), 0);
}

fn limit_of_handles() {
    let map = CountedWordMap::<u8, bool>::new(1);
    let mut only = map.access().unwrap();
    (0..=255).for_each(|key| assert_eq!(only.insert(key, true), None));
    let error = map.access().unwrap_err();
    assert_eq!(error.to_string(), "every handle of the map is in use: it was made for 1");
    drop(only);
    assert_eq!(map.access().unwrap().iter().count(), 256);
    assert!(std::panic::catch_unwind(|| CountedWordMap::<u8, u8>::new(0)).is_err());
}

/// One test, because the count is the process's.
#[test]
fn tables_stay_bounded() {
    stalled(2);
    stalled(4);
    under_epochs();
    forgotten_handle();
    limit_of_handles();
}
