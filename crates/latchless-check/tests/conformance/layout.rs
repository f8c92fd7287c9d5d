//! Keys and values of awkward sizes and alignments.

use std::hash::{Hash, Hasher};
use std::ptr;

use latchless_check::for_each_algorithm;
use latchless_check::subject::Hashing;
use latchless_core::{Algorithm, HashMap};

/// `N` bytes, all the same, at the alignment of `T`.
#[derive(PartialEq, Eq)]
struct Bytes<T, const N: usize>([T; 0], [u8; N]);

#[derive(PartialEq, Eq)]
#[repr(align(256))]
struct Align256;

trait Shape: Hash + Eq {
    fn of(byte: u8) -> Self;

    fn assert_is(&self, byte: u8) {
        // The compiler would take the reference's alignment on trust.
        assert!(std::hint::black_box(ptr::from_ref(self)).addr().is_multiple_of(align_of_val(self)));
        assert!(self.holds(byte));
    }

    fn holds(&self, byte: u8) -> bool;
}

impl<T: Eq, const N: usize> Shape for Bytes<T, N> {
    fn of(byte: u8) -> Self {
        Self([], [byte; N])
    }

    fn holds(&self, byte: u8) -> bool {
        self.1 == [byte; N]
    }
}

impl<T, const N: usize> Hash for Bytes<T, N> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.1.first().copied().unwrap_or(0).into());
    }
}

type Nothing = Bytes<u8, 0>;
type Byte = Bytes<u8, 1>;
type Aligned = Bytes<Align256, 3>;
type AlignedNothing = Bytes<Align256, 0>;
type Huge = Bytes<u8, { 64 << 10 }>;

fn exercise<A: Algorithm, K: Shape, V: Shape>() {
    let keys = if size_of::<K>() == 0 { 1 } else { 100 };
    let map = HashMap::<A, K, V, _>::with_hasher(Hashing::Coarse(64));
    for key in 0..keys {
        let pinned = map.pin();
        assert!(pinned.insert(K::of(key), V::of(0)).is_none());
        pinned.insert(K::of(key), V::of(!key)).unwrap().assert_is(0);
    }
    map.pin().reserve(1000);
    for key in 0..keys {
        let pinned = map.pin();
        let (stored, value) = pinned.get_key_value(&K::of(key)).unwrap();
        stored.assert_is(key);
        value.assert_is(!key);
        assert!(key == 0 || pinned.remove(&K::of(key)).is_some());
    }
    map.pin().shrink_to_fit();
    let left: Vec<_> = map.into_iter().collect();
    assert!(matches!(&left[..], [(key, value)] if key.holds(0) && value.holds(!0)));
}

#[test]
fn entries_of_any_layout_are_aligned_and_intact_through_resizes() {
    fn check<A: Algorithm>() {
        exercise::<A, Nothing, Nothing>();
        exercise::<A, Byte, Byte>();
        exercise::<A, Byte, AlignedNothing>();
        exercise::<A, Aligned, Huge>();
        exercise::<A, Huge, Aligned>();
    }
    // An unoptimised build keeps many copies of a large argument.
    let with_room = std::thread::Builder::new().stack_size(32 << 20);
    with_room.spawn(|| for_each_algorithm!(check)).unwrap().join().unwrap();
}
