//! Threads that have ended leave nothing behind. This is the one test here that is not `apart`.

use std::sync::Arc;
use std::thread;

use latchless_check::subject::{self, CrossbeamEpoch, Ggh, Hashing, Map, Seize};
use latchless_check::suite::scaled;

use crate::meter::{self, KIB};

fn visit(maps: &[Box<dyn Map>]) {
    for map in maps {
        map.insert(0, 0);
        assert_eq!(map.remove(0), Some(0));
    }
}

/// Visits the maps again when the library's own thread-locals are gone.
struct Straggler(Arc<[Box<dyn Map>]>);

impl Drop for Straggler {
    fn drop(&mut self) {
        visit(&self.0);
    }
}

thread_local! {
    static STRAGGLER: std::cell::OnceCell<Straggler> = const { std::cell::OnceCell::new() };
}

#[test]
fn ten_thousand_threads_cost_no_more_than_a_few() {
    // A reclaimer's record of threads is the same for every algorithm.
    let others = [subject::hash_map::<Ggh, u64, Seize>, subject::hash_map::<Ggh, u64, CrossbeamEpoch>];
    let constructors = subject::all::<u64>().into_iter().map(|subject| subject.new).chain(others);
    let maps: Arc<[_]> = constructors.map(|new| new(Hashing::Mixed)).collect();
    let after_threads = |count| {
        for _ in 0..count {
            let maps = Arc::clone(&maps);
            let work = move || STRAGGLER.with(|late| visit(&late.get_or_init(|| Straggler(maps)).0));
            thread::spawn(work).join().unwrap();
        }
        maps.iter().for_each(|map| map.flush());
        meter::shared()
    };
    let early = after_threads(100);
    let grown = after_threads(scaled(10_000)) - early;
    // The slack is for the test harness, and for the places that the other tests' threads give up meanwhile.
    assert!(grown < 128 * KIB, "{grown} bytes more");
}
