//! A new segment's pages are touched one after another. It is alone in its process, whose memory it measures.
#![cfg(all(target_os = "linux", not(miri), not(latchless_sanitize)))]

use latchless_split::HashMap;

fn resident_kib() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim_end_matches("kB").trim().parse().unwrap()
}

#[test]
fn the_inserts_after_a_doubling_touch_one_huge_page() {
    // The next segment has four huge pages on a 64-bit target.
    const FULL: u32 = 1 << 19;
    let map = HashMap::new();
    (0..FULL).for_each(|key| _ = map.pin().insert(key, ()));
    let before = resident_kib();
    (FULL..FULL + 4000).for_each(|key| _ = map.pin().insert(key, ()));
    let touched = resident_kib().saturating_sub(before);
    assert_eq!(map.capacity(), 2 * FULL as usize);
    assert!(touched < 4096, "{touched} KiB");
}
