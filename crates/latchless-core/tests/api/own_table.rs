//! A table from outside, which implements only what it must.

use latchless_core::raw::{Census, Guard, When, WordAlgorithm, WordTable};
use latchless_core::{TryReserveError, WordMap};
use latchless_ggh::Ggh;

type Inner = <Ggh as WordAlgorithm>::Words;

struct Bare(Inner);

impl WordAlgorithm for Bare {
    type Words = Self;
}

// SAFETY: each method is the inner table's, and has its contract.
#[allow(clippy::undocumented_unsafe_blocks)]
unsafe impl WordTable<u64> for Bare {
    type View = <Inner as WordTable<u64>>::View;

    const EMPTY: Self = Self(Inner::EMPTY);

    fn is_lock_free() -> bool {
        Inner::is_lock_free()
    }

    fn census(&self) -> &Census {
        self.0.census()
    }

    unsafe fn view(&self) -> Self::View {
        unsafe { self.0.view() }
    }

    unsafe fn write(
        &self,
        key: u64,
        hash: u64,
        when: When<u64>,
        to: Option<u64>,
        rehash: impl Fn(u64) -> u64,
        guard: &Guard<'_>,
    ) -> Option<u64> {
        unsafe { self.0.write(key, hash, when, to, rehash, guard) }
    }

    unsafe fn grow(&self, to: usize, rehash: impl Fn(u64) -> u64, guard: &Guard<'_>) -> Result<(), TryReserveError> {
        unsafe { self.0.grow(to, rehash, guard) }
    }

    unsafe fn shrink(&self, rehash: impl Fn(u64) -> u64, guard: &Guard<'_>) {
        unsafe { self.0.shrink(rehash, guard) }
    }
}

#[test]
fn the_provided_methods_update_and_clear() {
    let map = WordMap::<Bare, u64, u64>::from([(1, 10)]);
    assert_eq!([1, 2].map(|key| map.update(key, |value| value + 1)), [Some(11), None]);
    let overtaken = |&value: &u64| {
        let _ = map.compare_exchange(1, 11, 20);
        value + 1
    };
    assert_eq!((map.update(1, overtaken), map.get(&1)), (Some(21), Some(21)));
    map.clear();
    assert_eq!((map.len(), map.get(&1)), (0, None));
}
