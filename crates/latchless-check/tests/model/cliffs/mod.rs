//! However a map is used, its steps for an operation and its bytes for an entry stay near those of uniform use.

mod pattern;
mod play;

use fastrand::Rng;
use latchless_check::history::setting;
use latchless_check::sim::seeds;
use latchless_check::subject::{Hashing, Subject};
use pattern::{Keys, Lifetime, Pattern, Victims};
use play::{Cost, Costs, play};

/// How many times its uniform cost anything may have.
const FACTOR: u64 = 4;

/// The steps that a count takes to read every stripe of a census.
const CENSUS: u64 = 256;

/// The bytes that a pattern may have whatever its size: a bag of old stores, and for each thread a place for a bag.
const BAG: usize = 64 << 10;
const DESK: usize = 256;

/// The greatest costs that are no cliff.
struct Limits<'a>(&'a Subject, Costs);

impl<'a> Limits<'a> {
    /// From the worst of uniform use, at sizes spread through one doubling.
    fn of(subject: &'a Subject) -> Self {
        let mut limits = Costs::new();
        for (cost, uniform) in
            [512, 600, 720, 860].into_iter().flat_map(|size| play(subject, &Pattern::uniform(size), 0, 0))
        {
            let limit = limits.entry(cost).or_default();
            *limit = (FACTOR * uniform).max(*limit);
        }
        limits.insert(Cost::Len, CENSUS);
        // To choose is to read the census, and then to look for a key.
        limits.insert(Cost::Choose, CENSUS / 2 + limits[&Cost::Miss]);
        Self(subject, limits)
    }

    /// Describes each cost of `pattern` that is too high.
    fn cliffs(&self, pattern: Pattern, seed: u64) -> Vec<String> {
        let Self(subject, limits) = self;
        let costs = play(subject, &pattern, seed, BAG + pattern.threads * DESK);
        println!("{}: {costs:?} for {pattern:?}", subject.name);
        // A collection reads the roll up to four times. It has a word for every 32 threads, and may be half empty.
        let limit = |cost| limits[&cost] + if cost <= Cost::Remove { pattern.threads as u64 / 4 } else { 0 };
        let describe = |(cost, found)| {
            format!("a cliff: {cost:?} costs {found}, over {}, with LATCHLESS_SEED={seed}, in {pattern:?}", limit(cost))
        };
        costs.into_iter().filter(|(cost, found)| *found > limit(*cost)).map(describe).collect()
    }

    #[track_caller]
    fn hold(&self, patterns: impl IntoIterator<Item = (Pattern, u64)>) {
        let cliffs: Vec<_> = patterns.into_iter().flat_map(|(pattern, seed)| self.cliffs(pattern, seed)).collect();
        assert!(cliffs.is_empty(), "{}", cliffs.join("\n"));
    }
}

/// `LATCHLESS_PATTERNS` random patterns, each with up to `LATCHLESS_ENTRIES` entries and with ten times as many.
pub fn no_pattern_meets_a_cliff(subject: &Subject) {
    let (first, most) = (setting("LATCHLESS_FIRST_SEED", 0), setting("LATCHLESS_ENTRIES", 1000) as usize);
    // Each map gets patterns of its own.
    let salt = subject.name.bytes().fold(0, |salt: u64, byte| salt.wrapping_mul(31).wrapping_add(byte.into()));
    Limits::of(subject).hold(seeds(first..first + setting("LATCHLESS_PATTERNS", 16)).flat_map(|seed| {
        let mut rng = Rng::with_seed(seed ^ salt << 32);
        let entries = rng.usize(most / 2..=most) >> rng.u32(..3);
        [entries, 10 * entries].map(|entries| (Pattern::random(&mut rng.clone(), entries.max(1)), seed))
    }));
}

pub fn removing_in_iteration_order_stays_cheap(subject: &Subject) {
    let evict = |size, batch, churn| Pattern { victims: Victims::Iterated, batch, churn, ..Pattern::uniform(size) };
    let drain = Pattern { waves: &[1000, 0], ..evict(10_000, 1, 0) };
    let trim = Pattern { waves: &[1000, 1], ..evict(200_000, 200_000, 0) };
    let patterns = [evict(100_000, 10_000, 20), evict(2500, 1, 100), evict(2500, 250, 100), drain, trim];
    Limits::of(subject).hold(patterns.into_iter().zip(0..));
}

/// 200 fresh maps, each with a seed of its own. `LATCHLESS_ENTRIES` sets their size.
pub fn no_seed_mixes_sequential_keys_badly(subject: &Subject) {
    let size = setting("LATCHLESS_ENTRIES", 700) as usize;
    let pattern = Pattern { keys: Keys::Sequential, hashing: Hashing::Identity, churn: 0, ..Pattern::uniform(size) };
    Limits::of(subject).hold(seeds(0..200).map(|seed| (pattern, seed)));
}

pub fn many_writers_leave_no_mark(subject: &Subject) {
    let each_once = |threads, turn| Pattern { threads, turn, churn: 0, ..Pattern::uniform(threads * turn) };
    let pool = Pattern { churn: 10, ..each_once(512, 1) };
    let then_idle = Pattern { lifetime: Lifetime::Idle, waves: &[1000, 0, 1000], ..each_once(512, 8) };
    let evicting = Pattern { victims: Victims::Iterated, batch: 1, churn: 10, ..each_once(64, 4) };
    let tiny = Pattern { maps: 100, size: 4, batch: 4, churn: 30, lifetime: Lifetime::Brief, ..each_once(8, 1) };
    let patterns = [each_once(256, 32), each_once(256, 31), pool, then_idle, evicting, tiny];
    Limits::of(subject).hold(patterns.into_iter().zip(0..));
}
