//! `clear` frees entries as it goes, and takes each key once.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use latchless_split::HashMap;

const LEN: usize = if cfg!(miri) { 100 } else { 50_000 };

#[test]
#[cfg_attr(miri, ignore = "it needs more entries than one part has")]
fn few_removed_entries_wait_to_be_dropped() {
    static MAP: LazyLock<HashMap<usize, Value>> = LazyLock::new(HashMap::new);
    static DROPPED: AtomicUsize = AtomicUsize::new(0);
    static MOST_WAITING: AtomicUsize = AtomicUsize::new(0);
    struct Value;
    impl Drop for Value {
        fn drop(&mut self) {
            MOST_WAITING.fetch_max(LEN - MAP.len() - DROPPED.fetch_add(1, Relaxed), Relaxed);
        }
    }
    (0..LEN).for_each(|key| _ = MAP.pin().insert(key, Value));
    MAP.clear();
    assert!(MAP.is_empty() && MAP.capacity() < 100);
    assert!((1..2000).contains(&MOST_WAITING.load(Relaxed)), "{MOST_WAITING:?}");
}

#[test]
fn a_key_that_is_put_back_is_removed_once_at_most() {
    let map = HashMap::<_, _>::from_iter((0..LEN).map(|key| (key, 0)));
    let is_cleared = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut returns = vec![0; LEN];
            while !is_cleared.load(Relaxed) {
                (0..LEN).for_each(|key| returns[key] += usize::from(map.pin().insert(key, 1).is_none()));
            }
            assert!(returns.iter().all(|&count| count <= 1));
        });
        map.clear();
        is_cleared.store(true, Relaxed);
    });
    assert!(map.pin().values().all(|&value| value == 1));
    assert_eq!(map.pin().iter().count(), map.len());
}
