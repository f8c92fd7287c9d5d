//! Threads that have ended leave nothing behind. These are the only tests here that are not `apart`.

use std::sync::{Arc, Mutex};
use std::thread;

use latchless_check::subject::{self, CrossbeamEpoch, Ggh, Hashing, Map, Seize};
use latchless_check::suite::{number_maps, scaled};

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

type Maps = Arc<[Box<dyn Map>]>;

/// Runs `work` on one thread after another.
fn assert_level(threads: u64, work: fn(Maps)) {
    static ALONE: Mutex<()> = Mutex::new(());
    let _alone = ALONE.lock();
    // A reclaimer's record of threads is the same for every algorithm.
    let others = [subject::hash_map::<Ggh, u64, Seize>, subject::hash_map::<Ggh, u64, CrossbeamEpoch>];
    let constructors = number_maps().into_iter().map(|subject| subject.new).chain(others);
    let maps: Maps = constructors.map(|new| new(Hashing::Mixed)).collect();
    let after_threads = |count| {
        for _ in 0..count {
            let maps = Arc::clone(&maps);
            thread::spawn(move || work(maps)).join().unwrap();
        }
        maps.iter().for_each(|map| map.flush());
        meter::shared()
    };
    let early = after_threads(100);
    let grown = after_threads(scaled(threads)) - early;
    // The slack is for the test harness, and for the places that the other tests' threads give up meanwhile.
    assert!(grown < 128 * KIB, "{grown} bytes more");
}

#[test]
fn ten_thousand_threads_cost_no_more_than_a_few() {
    assert_level(10_000, |maps| STRAGGLER.with(|late| visit(&late.get_or_init(|| Straggler(maps)).0)));
}

/// By then the destructors of `thread_local!`s have run, and a new one never would.
#[cfg(target_os = "linux")]
#[test]
fn threads_that_first_write_in_a_pthread_keys_destructor_leave_nothing() {
    unsafe extern "C" fn destructor(maps: *mut libc::c_void) {
        // SAFETY: it is the box that the thread left under the key.
        let maps = unsafe { Box::from_raw(maps.cast::<Maps>()) };
        // crossbeam keeps a `thread_local!` of its own.
        visit(&maps[..maps.len() - 1]);
    }

    static KEY: std::sync::LazyLock<libc::pthread_key_t> = std::sync::LazyLock::new(|| {
        let mut key = 0;
        // SAFETY: the pointer is to a local.
        assert_eq!(unsafe { libc::pthread_key_create(&mut key, Some(destructor)) }, 0);
        key
    });
    assert_level(1500, |maps| {
        // SAFETY: the key is never deleted.
        assert_eq!(unsafe { libc::pthread_setspecific(*KEY, Box::into_raw(Box::new(maps)).cast()) }, 0);
    });
}
