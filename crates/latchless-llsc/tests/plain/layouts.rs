//! Groups of awkward sizes and alignments, against a plain array.

use std::thread;

use bytemuck::{Pod, Zeroable, bytes_of, bytes_of_mut};
use fastrand::Rng;

use crate::support::{ALGORITHMS, AnyObjects};

fn behaves_as_an_array<G: Pod, const W: usize>(rounds: usize) {
    for algorithm in ALGORITHMS {
        let mut rng = Rng::with_seed(1);
        let mut expected: Vec<[G; W]> = bytemuck::zeroed_vec(3);
        expected.iter_mut().for_each(|object| rng.fill(bytes_of_mut(object)));
        let objects = AnyObjects::new(algorithm, &expected, 2).unwrap();
        let mut handles = [(); 2].map(|()| objects.join().unwrap());
        for _ in 0..rounds {
            let (index, group) = (rng.usize(..3), rng.usize(..W));
            let writer = &mut handles[rng.usize(..2)];
            let mut change = |value: &mut G| {
                assert!(std::ptr::from_mut(value).is_aligned());
                assert!(bytes_of(value) == bytes_of(&expected[index][group]));
                rng.fill(bytes_of_mut(value));
                bytes_of_mut(&mut expected[index][group]).copy_from_slice(bytes_of(value));
            };
            writer.update_if(index, group, &mut |_| true, &mut change).unwrap();

            let (reader, index) = (&mut handles[rng.usize(..2)], rng.usize(..3));
            assert!(bytes_of(reader.read_group(index, group).unwrap()) == bytes_of(&expected[index][group]));
            assert!(bytes_of(reader.read(index).unwrap()) == bytes_of(&expected[index]));
        }
    }
}

#[test]
fn groups_that_share_words() {
    behaves_as_an_array::<u8, 11>(300);
    behaves_as_an_array::<[u8; 3], 9>(300);
    behaves_as_an_array::<[u8; 21], 9>(300);
}

#[test]
fn groups_of_no_size() {
    behaves_as_an_array::<(), 2>(10);
}

#[test]
fn groups_of_large_alignment() {
    #[derive(Clone, Copy, Pod, Zeroable)]
    #[repr(C, align(256))]
    struct Aligned([u8; 256]);

    behaves_as_an_array::<Aligned, 3>(50);
}

#[test]
fn groups_larger_than_the_stack() {
    const STACK: usize = 256 << 10;
    let test = thread::Builder::new().stack_size(STACK).spawn(|| behaves_as_an_array::<[u8; 2 * STACK], 2>(2));
    test.unwrap().join().unwrap();
}
