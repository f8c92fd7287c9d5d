//! The API that core builds on the algorithms, as a user meets it on each variant.

/// Makes a test of each generic function for each variant.
macro_rules! on_every_variant {
    ($($test:ident),* $(,)?) => {
        on_variants!([ggh: latchless_ggh::Ggh, hatrack: latchless_hatrack::Hatrack,
            hatrack64: latchless_hatrack64::Hatrack64, split: latchless_split::Split], $($test),*);
    };
}

/// As `on_every_variant`, for those with snapshots.
macro_rules! on_snapshot_variants {
    ($($test:ident),* $(,)?) => {
        on_variants!([hatrack: latchless_hatrack::Hatrack, hatrack64: latchless_hatrack64::Hatrack64], $($test),*);
    };
}

/// As `on_every_variant`, for those with a `WordMap`.
macro_rules! on_word_variants {
    ($($test:ident),* $(,)?) => {
        on_variants!([ggh: latchless_ggh::Ggh, hatrack: latchless_hatrack::Hatrack], $($test),*);
    };
}

macro_rules! on_variants {
    ($variants:tt, $($test:ident),*) => {
        $(on_variants!($test $variants);)*
    };
    ($test:ident [$($name:ident: $algorithm:ty),*]) => {
        mod $test {$(
            #[test]
            fn $name() {
                super::$test::<$algorithm>();
            }
        )*}
    };
}

mod allocated;
mod batches;
mod digests;
mod hasher;
mod like_papaya;
mod own_table;
mod parallel;
mod sets;
mod stored;
mod traits;

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

/// The entries that most tests start from.
fn doubles(count: u64) -> impl Iterator<Item = (u64, u64)> + Clone {
    (0..count).map(|key| (key, 2 * key))
}
