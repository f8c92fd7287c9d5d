//! The order of insertion is that of the inserts' linearization points.

use latchless_check::history::{Call, Trial, expect_linearizable};
use latchless_check::subject::{Hashing, Subject};

use crate::simulate_map;

/// An insert sleeps at each of its steps. Its key is looked for in every way, and another key is inserted.
pub fn an_insert_takes_its_place_when_it_is_first_seen(subject: &Subject) {
    use Call::{Get, Insert, Iterate, Snapshot, TryInsert};
    let run = |stop, hashing, script: [Call; 3]| {
        simulate_map(0, |sim| {
            let trial = &Trial::new(subject, hashing, 0);
            trial.client().perform(Insert(2));
            let mut threads = sim.threads();
            let inserter = threads.spawn(|| trial.client().perform(Insert(0)));
            let asleep = threads.advance(inserter, stop);
            script.into_iter().for_each(|call| trial.client().perform(call));
            threads.finish(inserter);
            expect_linearizable(trial.judge(true), (stop, hashing, script));
            asleep
        })
    };
    for hashing in [Hashing::Mixed, Hashing::Constant(0)] {
        for look in [Get(0), TryInsert(0), Iterate, Snapshot] {
            // With equal hashes, the overwrite makes a new chain.
            for script in [[Get(2), look, Insert(4)], [Insert(4), look, Get(2)], [Insert(2), look, Insert(4)]] {
                assert!((0..).take_while(|&stop| run(stop, hashing, script)).count() > 10, "nothing was inserted");
            }
        }
    }
}

/// A `try_insert` sleeps at each of its steps, so also between its look and its write. Meanwhile an insert publishes the
/// same key and sleeps. If the first is refused, the key comes before one that is inserted next.
pub fn a_refused_write_numbers_the_key_that_it_found(subject: &Subject) {
    let run = |stop| {
        simulate_map(0, |sim| {
            let trial = &Trial::new(subject, Hashing::Mixed, 0);
            // Room, so that no migration numbers the key.
            trial.client().perform(Call::Reserve(36));
            trial.client().perform(Call::Insert(2));
            let mut threads = sim.threads();
            let refused = threads.spawn(|| trial.client().perform(Call::TryInsert(0)));
            let asleep = threads.advance(refused, stop);
            let inserter = threads.spawn(|| trial.client().perform(Call::Insert(0)));
            threads.advance_to(inserter, |step| step.is_in("order.rs"));
            threads.finish(refused);
            trial.client().perform(Call::Insert(4));
            threads.finish(inserter);
            expect_linearizable(trial.judge(true), stop);
            asleep
        })
    };
    assert!((0..).take_while(|&stop| run(stop)).count() > 10, "nothing was inserted");
}

/// An insert sleeps with its key published, and a snapshot at each of its steps, while another key is inserted.
pub fn a_snapshot_numbers_its_keys_before_any_that_it_lacks(subject: &Subject) {
    let run = |stop| {
        simulate_map(0, |sim| {
            let trial = &Trial::new(subject, Hashing::Mixed, 0);
            // Stores of their own, so that the later insert need not pass the sleeper's key.
            trial.client().perform(Call::Reserve(36));
            let mut threads = sim.threads();
            let inserter = threads.spawn(|| trial.client().perform(Call::Insert(0)));
            assert!(threads.advance_to(inserter, |step| step.is_in("order.rs")), "the insert took no number");
            let snapshot = threads.spawn(|| trial.client().perform(Call::Snapshot));
            let asleep = threads.advance(snapshot, stop);
            trial.client().perform(Call::Insert(4));
            threads.finish(snapshot);
            threads.finish(inserter);
            expect_linearizable(trial.judge(true), stop);
            asleep
        })
    };
    assert!((0..).take_while(|&stop| run(stop)).count() > 20, "the snapshot had nothing to do");
}
