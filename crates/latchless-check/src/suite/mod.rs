//! What the `conformance` and `memory` tests are made with.
//!
//! Most of them go through [`Map`](crate::subject::Map). Those that need a map's own type are
//! generic functions, which [`for_each_hash_map`](crate::for_each_hash_map)(crate::for_each_hash_map) and its
//! siblings call. Either way the maps come from [`for_each_subject`](crate::for_each_subject).

mod hook;
mod threads;
mod tracked;

pub use hook::{Call, hook, with_hook};
pub use threads::{race, race_watched};
pub use tracked::{Ledger, Tracked};

/// [`all`](crate::subject::all) maps, of plain numbers. They are compiled here once, and not in each program that uses them.
#[cfg(not(latchless_model))]
#[inline(never)]
pub fn number_maps() -> Vec<crate::subject::Subject> {
    crate::subject::all::<u64>()
}

/// `full`, or a twentieth of it under a sanitizer or where `LATCHLESS_EMULATED` is set.
pub fn scaled(full: u64) -> u64 {
    if cfg!(latchless_sanitize) || std::env::var_os("LATCHLESS_EMULATED").is_some() { full.div_ceil(20) } else { full }
}

/// Runs a check of one map, and then fails if it has not dropped each [`Tracked`] exactly once.
///
/// The name is printed, so in the output of a test that failed, the last one is the culprit.
pub fn audited<T>(name: &str, check: impl FnOnce() -> T) -> T {
    println!("{name}");
    Ledger::audit(check)
}

/// Calls a generic function for each subject that one of the given constructors makes,
/// and returns the names with the results.
#[doc(hidden)]
#[macro_export]
macro_rules! for_each_made_by {
    ($($constructor:ident)|+ $(except $($skipped:ident),+)? => $check:ident) => {{
        use $crate::subject::*;
        let mut results = Vec::new();
        let mut run = |name: &'static str, check: fn() -> _| results.push((name, $crate::suite::audited(name, check)));
        macro_rules! visit {
            $($(($skipped, $new:expr, $progress:ident) => {};)+)?
            $(
                ($name:ident, $constructor::<$algorithm:ty, $payload:ty, $reclaimer:ty>, $progress:ident) => {
                    run(stringify!($name), $check::<$algorithm>)
                };
                ($name:ident, $constructor::<$algorithm:ty, $key:ty>, $progress:ident) => {
                    run(stringify!($name), $check::<$algorithm, $key>)
                };
            )+
            ($name:ident, $new:expr, $progress:ident) => {};
        }
        $crate::for_each_subject!(visit, u64);
        results
    }};
}

/// Calls `$check::<A>()` for each algorithm that has a `HashMap`, with each of its options.
#[macro_export]
macro_rules! for_each_hash_map {
    ($check:ident) => {
        $crate::for_each_made_by!(hash_map | snapshot_map | ordered_map => $check)
    };
}

/// As [`for_each_hash_map`](crate::for_each_hash_map) without the options, for a check that is itself compiled for several types.
#[macro_export]
macro_rules! for_each_algorithm {
    ($check:ident) => {
        $crate::for_each_made_by!(
            hash_map | snapshot_map except hatrack_cached, hatrack_lock_free => $check
        )
    };
}

/// Calls `$check::<A, K>()` for each `WordMap`, where `K` is its [`NumberKey`](crate::subject::NumberKey).
#[macro_export]
macro_rules! for_each_word_map {
    ($check:ident) => {
        $crate::for_each_made_by!(word_map | snapshot_word_map => $check)
    };
}
