//! Removed entries do not pile up for glibc to merge in one call. It is alone in its process, whose heap it measures.
#![cfg(all(target_os = "linux", target_env = "gnu", not(miri), not(latchless_sanitize)))]

use std::ffi::c_int;

use latchless_check::for_each_algorithm;
use latchless_core::{Algorithm, HashMap};

/// glibc's `struct mallinfo`.
#[repr(C)]
struct Info([c_int; 10]);

/// The index of `smblks`, the number of freed blocks that are not merged yet.
const UNMERGED: usize = 2;

unsafe extern "C" {
    fn mallinfo() -> Info;
}

#[test]
fn few_removed_entries_wait_to_be_merged() {
    for_each_algorithm!(check);
}

fn check<A: Algorithm>() {
    const LEN: u64 = 100_000;
    let map = HashMap::<A, u64, u64>::new();
    (0..LEN).for_each(|key| _ = map.pin().insert(key, key));
    for key in 0..LEN {
        map.pin().remove(&key);
        if key % 1000 == 0 {
            // SAFETY: it takes no arguments, and `Info` has the layout of its result.
            let unmerged = unsafe { mallinfo() }.0[UNMERGED];
            assert!(unmerged < 4000, "{unmerged} blocks after {key} removals");
        }
    }
}
