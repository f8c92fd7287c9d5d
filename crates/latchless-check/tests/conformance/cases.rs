//! The maps under test: every subject, and each algorithm's `HashMap` on the other reclaimers.

use std::net::Ipv6Addr;
use std::sync::LazyLock;
use std::thread;
use std::time::Duration;

use latchless_check::subject::{self, CrossbeamEpoch, Ggh, Hashing, Hatrack, Map, Payload, Reservations, Seize};
use latchless_check::suite::{Tracked, audited};
use latchless_check::{for_each_algorithm, for_each_hash_map};
use latchless_core::{Algorithm, HashMap, Reclaimer};

/// What a map holds, and so who frees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Words,
    Reservations,
    Seize,
    Crossbeam,
}

pub struct Case {
    pub name: String,
    pub new: fn(Hashing) -> Box<dyn Map>,
    pub kind: Kind,
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    fn nothing<A>() {
        let _: Option<A> = None;
    }
    fn on_seize<A: Algorithm>() -> fn(Hashing) -> Box<dyn Map> {
        subject::hash_map::<A, Tracked, Seize>
    }
    fn on_crossbeam<A: Algorithm>() -> fn(Hashing) -> Box<dyn Map> {
        subject::hash_map::<A, Tracked, CrossbeamEpoch>
    }

    let hash_maps = for_each_hash_map!(nothing);
    let subjects = subject::all::<Tracked>().into_iter().map(|subject| {
        let kind = if hash_maps.contains(&(subject.name, ())) { Kind::Reservations } else { Kind::Words };
        Case { name: subject.name.into(), new: subject.new, kind }
    });
    let on = |kind| move |(name, new)| Case { name: format!("{name} on {kind:?}"), new, kind };
    let words = |name: &str, new| Case { name: name.into(), new, kind: Kind::Words };
    subjects
        .chain([
            words("ggh_words of pairs", subject::word_map::<Ggh, (u32, i32)> as fn(_) -> _),
            words("hatrack_words of addresses", subject::snapshot_word_map::<Hatrack, Ipv6Addr>),
        ])
        .chain(for_each_algorithm!(on_seize).into_iter().map(on(Kind::Seize)))
        .chain(for_each_algorithm!(on_crossbeam).into_iter().map(on(Kind::Crossbeam)))
        .collect()
});

/// Runs `check`, audited, on each map that is `wanted`.
pub fn for_each_case_where(wanted: impl Fn(&Case) -> bool, mut check: impl FnMut(&Case)) {
    let cases: Vec<_> = CASES.iter().filter(|case| wanted(case)).collect();
    assert!(!cases.is_empty(), "no map is of the wanted kind");
    cases.into_iter().for_each(|case| audited(&case.name, || check(case)));
}

pub fn for_each_case(check: impl FnMut(&Case)) {
    for_each_case_where(|_| true, check);
}

/// The maps whose keys and values have destructors.
pub fn for_each_case_that_drops(check: impl FnMut(&Case)) {
    for_each_case_where(|case| case.kind != Kind::Words, check);
}

impl Case {
    /// Flushes, after which `done` must hold.
    ///
    /// The pins of the other tests hold back crossbeam's one collector, so with it that may take many flushes.
    pub fn flush_until(&self, map: &dyn Map, done: impl Fn() -> bool) {
        map.flush();
        let retries = if self.kind == Kind::Crossbeam { 200_000 } else { 0 };
        for _ in (0..retries).take_while(|_| !done()) {
            thread::sleep(Duration::from_millis(1));
            map.flush();
        }
        assert!(done(), "`flush` has left garbage that no pin can see");
    }
}

/// Every kind of hasher that keeps its contract.
pub const HASHINGS: [Hashing; 7] = [
    Hashing::Mixed,
    Hashing::Identity,
    Hashing::HighBits,
    Hashing::Coarse(3),
    Hashing::Constant(0),
    Hashing::Constant(1),
    Hashing::Constant(u64::MAX),
];

/// A good hasher, and one that gives most keys the hash of some other.
pub const GOOD_AND_COARSE: [Hashing; 2] = [Hashing::Mixed, Hashing::Coarse(13)];

/// The numbers that a table might be tempted to reserve.
pub const SPECIAL: [u64; 3] = [0, 1, u64::MAX];

/// The type behind the `HashMap` cases, for the methods that [`Map`] hides.
pub type Typed<A, R = Reservations> = HashMap<A, Tracked, Tracked, Hashing, R>;

pub fn typed<A: Algorithm, R: Reclaimer>(hashing: Hashing) -> Typed<A, R> {
    HashMap::<A, _, _>::builder().hasher(hashing).reclaimer::<R>().build()
}

pub fn tracked(number: u64) -> Tracked {
    Tracked::wrap(number)
}

pub fn numbers((key, value): (&Tracked, &Tracked)) -> (u64, u64) {
    (key.number(), value.number())
}

pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort_unstable();
    items
}

/// Inserts each key, which must be absent, with itself as its value.
pub fn fill(map: &dyn Map, keys: impl IntoIterator<Item = u64>) {
    keys.into_iter().for_each(|key| assert_eq!(map.insert(key, key), None, "inserting {key}"));
}

/// Undoes [`fill`].
pub fn unfill(map: &dyn Map, keys: impl IntoIterator<Item = u64>) {
    keys.into_iter().for_each(|key| assert_eq!(map.remove(key), Some(key), "removing {key}"));
}

/// Replaces the table twice, and frees what can be freed.
pub fn resize(map: &dyn Map) {
    // Without a limit, two threads could go on doubling each other's reserve.
    map.reserve(2 * map.capacity().min(8 * map.count() + 4096) + 16);
    map.shrink_to_fit();
    map.flush();
}
