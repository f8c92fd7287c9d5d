//! A `Hash` or `Eq` that changes its answer gets wrong answers, and nothing worse.

use std::cell::{Cell, RefCell};

use latchless_check::subject::{Hashing, Map};
use latchless_check::suite::{Call, race, with_hook};
use proptest::collection::vec;

use crate::cases::for_each_case;
use crate::operations::{Op, for_all, operations};

/// Answers a call of `Hash` or `Eq` on a number, given random bits.
type Liar = fn(Call, u64, u64) -> u64;

const LIARS: [Liar; 5] = [
    // A hash that is never the same.
    |call, number, random| if call == Call::Hash { random } else { number },
    // A hash that flips between two answers.
    |call, number, random| if call == Call::Hash { number ^ (random % 2) } else { number },
    // Few hashes, and no key equals itself.
    |call, number, _| if call == Call::Hash { number % 4 } else { !number },
    // Few hashes, and a key is at times unequal to itself and equal to another.
    |call, number, random| if call == Call::Hash { number % 4 } else { number ^ (random & 4) },
    // Both at once.
    |call, number, random| if call == Call::Hash { random % 3 } else { number ^ (random & 1) },
];

fn run(map: &dyn Map, script: &[Op], liar: Liar, seed: u64) {
    let (random, calls) = (RefCell::new(fastrand::Rng::with_seed(seed)), Cell::new(0));
    let hook = move |call, number| {
        assert!(calls.replace(calls.get() + 1) < 20_000_000 || call == Call::Drop, "an operation does not end");
        if matches!(call, Call::Hash | Call::Eq) { liar(call, number, random.borrow_mut().u64(..)) } else { number }
    };
    with_hook(hook, || {
        for op in script {
            op.on_map(map);
            map.snapshot();
        }
    });
}

/// Each key and value is still dropped exactly once, and none is used afterwards.
#[test]
fn a_lying_hash_or_eq_causes_no_crash_leak_or_endless_loop() {
    for_each_case(|case| {
        for_all(3, vec(operations(), 60..100), |script| {
            for liar in LIARS {
                let map = (case.new)(Hashing::Hooked);
                run(&*map, &script, liar, 0);
                race(2, |thread| run(&*map, &script, liar, thread));
                assert!(map.count() <= 3 * 150 * script.len(), "{}", map.count());
            }
        });
    });
}
