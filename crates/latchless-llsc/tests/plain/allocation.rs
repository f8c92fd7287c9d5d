//! Only constructors allocate, and they take no more than the paper's number of nodes.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr;

use latchless_llsc::{Backoff, Error, Objects};

use crate::support::{ALGORITHMS, AnyObjects};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Usage {
    calls: usize,
    bytes: usize,
}

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { calls: 0, bytes: 0 }) };
    static REFUSED_CALL: Cell<Option<usize>> = const { Cell::new(None) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: it refuses, or passes the call on to the system.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Usage { calls, bytes } = USAGE.get();
        USAGE.set(Usage { calls: calls + 1, bytes: bytes + layout.size() });
        // SAFETY: the caller's contract is the system's.
        if REFUSED_CALL.get() == Some(calls) { ptr::null_mut() } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

/// What `f` asks of the allocator.
fn usage(f: impl FnOnce()) -> Usage {
    USAGE.take();
    f();
    USAGE.get()
}

const LARGE: [[u64; 32]; 64] = [[0; 32]; 64];

#[test]
fn nothing_allocates_after_construction() {
    for algorithm in ALGORITHMS {
        let objects = AnyObjects::new(algorithm, &[LARGE; 3], 2).unwrap();
        let used = usage(|| {
            for round in 0..200 {
                let (index, group) = (round % 3, round % 64);
                let mut handle = objects.join().unwrap().with_backoff(Backoff::Exponential);
                let mut rival = objects.join().unwrap();
                assert!(objects.join().is_err() && handle.read(3).is_err());
                // The rival defeats the first attempt.
                let mut attempts = 0;
                let mut change = |value: &mut [u64; 32]| {
                    attempts += 1;
                    value[0] += 1;
                    if attempts == 1 {
                        rival.update_if(index, group, &mut |_| true, &mut |value| value[1] += 1).unwrap();
                    }
                };
                handle.update_if(index, group, &mut |_| true, &mut change).unwrap();
                assert_eq!(attempts, 2);
                assert_eq!(handle.update_if(index, group, &mut |_| false, &mut |_| ()), Ok(None));
                assert_eq!(&handle.read(index).unwrap()[group], rival.read_group(index, group).unwrap());
            }
        });
        assert_eq!(used, Usage::default(), "{algorithm:?}");
    }
}

#[test]
fn links_do_not_allocate() {
    let objects = Objects::new(&[LARGE], 1).unwrap();
    let used = usage(|| {
        let mut handle = objects.join().unwrap();
        let link = handle.load_linked(0).unwrap();
        assert!(link.validate() && link.store_conditional());
    });
    assert_eq!(used, Usage::default());
}

#[test]
fn memory_is_as_documented() {
    let (n, p) = (20, 4);
    let initial = vec![LARGE; n];
    // The whole-object pattern has a private copy for each participant, beside its spare.
    for (algorithm, copies) in ALGORITHMS.into_iter().zip([n + 2 * p, n + n * p, n + p]) {
        let used = usage(|| drop(AnyObjects::new(algorithm, &initial, p).unwrap()));
        let data = copies * size_of_val(&LARGE);
        assert!((data..data + data / 20).contains(&used.bytes), "{algorithm:?} took {used:?} for {data} bytes");
    }
}

#[test]
fn any_refused_allocation_is_an_error() {
    for algorithm in ALGORITHMS {
        let construct = || AnyObjects::new(algorithm, &[LARGE; 2], 2).err();
        let calls = usage(|| assert_eq!(construct(), None)).calls;
        assert!(calls > 0);
        for refused in 0..calls {
            USAGE.take();
            REFUSED_CALL.set(Some(refused));
            let error = construct();
            REFUSED_CALL.set(None);
            assert_eq!(error, Some(Error::OutOfMemory), "{algorithm:?}, allocation {refused}");
        }
    }
}
