//! Snapshots of two sets at one instant, while a writer moves tokens between them.
#![cfg(not(latchless_model))]

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use latchless_check::history::setting;
use latchless_check::subject::{Hashing, Hatrack, Hatrack64};
use latchless_check::suite::scaled;
use latchless_core::HashSet;
use latchless_reclaim::unwind::Finally;

type Left = HashSet<Hatrack, u64, Hashing>;
type Right = HashSet<Hatrack64, u64, Hashing>;

/// Runs `watch` while a writer moves each token in turn to the other set, inserting it there before it removes it.
fn while_tokens_move(tokens: u64, watch: impl FnOnce(&Left, &Right)) {
    let (left, right) = (Left::with_hasher(Hashing::Mixed), Right::with_hasher(Hashing::Mixed));
    (0..tokens).for_each(|token| _ = left.pin().insert(token));
    let is_over = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_over.load(Ordering::Relaxed) {
                (0..tokens).for_each(|token| assert!(right.pin().insert(token) && left.pin().remove(&token)));
                (0..tokens).for_each(|token| assert!(left.pin().insert(token) && right.pin().remove(&token)));
            }
        });
        let _stop = Finally::new(|| is_over.store(true, Ordering::Relaxed));
        watch(&left, &right);
    });
}

/// Takes `LATCHLESS_SNAPSHOTS` of small sets, and a few of sets that have several stores.
#[test]
fn no_joint_snapshot_lacks_a_token() {
    for (tokens, snapshots) in [(8, setting("LATCHLESS_SNAPSHOTS", scaled(10_000))), (scaled(40_000), 20)] {
        while_tokens_move(tokens, |left, right| {
            for _ in 0..snapshots {
                let (left, right) = (left.pin(), right.pin());
                let (left, right) = left.snapshot_with(&right);
                assert_eq!(left.union(&right).count() as u64, tokens);
                let in_transit = left.intersection(&right).count();
                assert!(in_transit <= 1 && left.is_disjoint(&right) == (in_transit == 0));
                assert_eq!(left.difference(&right).count() + in_transit, left.len());
                assert_eq!(left.is_subset(&right), left.len() == in_transit);
            }
        });
    }
}

#[test]
fn two_separate_snapshots_can_lack_one() {
    while_tokens_move(8, |left, right| {
        let lacks_a_token = |_| {
            let (left, right) = (left.pin(), right.pin());
            let first = left.snapshot();
            thread::yield_now();
            first.union(&right.snapshot()).count() < 8
        };
        assert!((0..1_000_000).any(lacks_a_token), "the check cannot fail");
    });
}

#[test]
fn a_set_may_be_paired_with_itself_or_with_one_that_was_never_written() {
    let (set, empty) = (Left::with_hasher(Hashing::Mixed), Right::with_hasher(Hashing::Mixed));
    let (set, empty) = (set.pin(), empty.pin());
    set.insert(1);
    let (same, again) = set.snapshot_with(&set);
    let (none, one) = empty.snapshot_with(&set);
    assert!(set.insert(2) && empty.insert(2));
    assert!([same, again, one].iter().all(|snapshot| snapshot.iter().eq([&1])) && none.is_empty());
}
