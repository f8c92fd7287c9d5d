//! A read's shortcuts change no result, so only a count of its steps shows that they are taken.

use std::ops::Range;

use latchless_check::sim::metered;
use latchless_check::subject::{Hashing, Subject};

/// One store, nearly as full as it gets.
const LEN: u64 = 2900;

/// Four reads in five cost no more than the cheapest, one look at each other slot of their line, and one at the filter.
pub fn most_reads_end_at_home(subject: &Subject) {
    let has_wide_slots = ["words", "counted", "digests", "single"].iter().any(|kind| subject.name.contains(kind));
    let slots = if has_wide_slots { 4 } else { 8 };
    metered(0, 1, |meter| {
        let map = (subject.new)(Hashing::Mixed);
        (0..LEN).for_each(|key| _ = map.insert(key, key));
        let check = |keys: Range<u64>| {
            let steps = Vec::from_iter(keys.map(|key| meter.measure(|| _ = map.get(key))));
            let least = steps.iter().min().unwrap();
            let at_home = steps.iter().filter(|&&steps| steps <= least + slots).count() as u64;
            assert!(at_home >= LEN * 4 / 5, "only {at_home} of {LEN} reads end at home");
        };
        check(0..LEN);
        check(LEN..2 * LEN);
    });
}
