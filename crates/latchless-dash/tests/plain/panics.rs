//! User code that panics, or breaks its contract.

use std::cell::Cell;
use std::hash::{BuildHasher, Hash, Hasher};
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Wake, Waker};
use std::thread;

use latchless_dash::{DashMap, Entry};

use crate::support::{CONSTANT, DISTINCT, Modulo};

thread_local! {
    /// How many more calls of user code return.
    static FUSE: Cell<Option<u32>> = const { Cell::new(None) };
    static ALIVE: Cell<isize> = const { Cell::new(0) };
}

fn burn() {
    if !thread::panicking() && FUSE.replace(FUSE.get().and_then(|left| left.checked_sub(1))) == Some(0) {
        // Unlike `panic!`, this prints nothing.
        panic::resume_unwind(Box::new(()));
    }
}

/// A key or value, all of whose code burns the fuse.
struct Fragile(u64);

fn fragile(number: u64) -> Fragile {
    ALIVE.set(ALIVE.get() + 1);
    Fragile(number)
}

fn made(number: u64) -> Fragile {
    burn();
    fragile(number)
}

impl Clone for Fragile {
    fn clone(&self) -> Self {
        made(self.0)
    }
}

impl PartialEq for Fragile {
    fn eq(&self, other: &Self) -> bool {
        burn();
        self.0 == other.0
    }
}

impl Eq for Fragile {}

impl Hash for Fragile {
    fn hash<H: Hasher>(&self, state: &mut H) {
        burn();
        self.0.hash(state);
    }
}

impl Drop for Fragile {
    fn drop(&mut self) {
        ALIVE.set(ALIVE.get() - 1);
        burn();
    }
}

type Map = DashMap<Fragile, Fragile, Modulo>;

/// Each may change its key, and no other.
const CALLS: [fn(&Map, u64); 23] = [
    |map, key| drop(map.insert(fragile(key), fragile(0))),
    |map, key| drop(map.remove(&fragile(key))),
    |map, key| drop(map.remove_if(&fragile(key), |_, _| made(0).0 == 0)),
    |map, key| map.get_mut(&fragile(key)).into_iter().for_each(|mut guard| *guard = made(0)),
    |map, key| _ = map.view(&fragile(key), |_, _| burn()),
    |map, key| map.alter(&fragile(key), |_, old| (drop(old), made(0)).1),
    |map, key| drop(map.entry(fragile(key)).or_insert(fragile(0))),
    |map, key| drop(map.entry(fragile(key)).and_modify(|_| burn()).or_insert_with(|| made(0))),
    |map, key| drop(map.entry(fragile(key)).or_try_insert_with(|| Err(made(0)))),
    |map, key| drop(map.entry(fragile(key)).insert(fragile(0))),
    |map, key| drop(map.entry(fragile(key)).insert_entry(fragile(0)).remove()),
    |map, key| drop(map.entry(fragile(key)).insert_entry(fragile(0)).replace_entry(fragile(1))),
    |map, key| drop(map.try_entry(fragile(key)).map(Entry::into_key)),
    |map, key| _ = map.entry_ref(&fragile(key)).and_modify(|_| burn()).or_insert_with(|| made(0)).key().0,
    |map, key| _ = map.entry_ref(&fragile(key)).or_insert(fragile(0)).key().0,
    |map, key| _ = map.entry_ref(&fragile(key)).insert(fragile(0)).key().0,
    |map, key| {
        let wanted = fragile(key);
        drop(map.get_by_hash(map.hasher().hash_one(key), move |stored| *stored == wanted));
    },
    |map, key| {
        let wanted = fragile(key);
        let entry = map.entry_by_hash(map.hasher().hash_one(key), move |stored| *stored == wanted);
        drop(entry.or_insert_with(|| (made(key), made(0))));
    },
    |map, key| _ = map.get_disjoint_mut([&fragile(key), &fragile(1), &fragile(0)]).len(),
    |map, key| {
        let waker = &mut Context::from_waker(Waker::noop());
        assert!(pin!(map.insert_async(fragile(key), fragile(0))).poll(waker).is_ready());
    },
    |map, key| map.retain(|stored, _| made(key) != *stored),
    |map, _| drop(map.clone()),
    |map, _| map.iter_mut().for_each(|_guard| burn()),
];

#[test]
fn a_panic_in_the_nth_call_of_user_code_leaves_the_map_usable() {
    for (index, call) in CALLS.iter().enumerate() {
        for (hasher, key) in [(DISTINCT, 2), (DISTINCT, 9), (CONSTANT, 2), (CONSTANT, 9)] {
            let survives = |fuse| {
                let map = Map::with_hasher(hasher);
                (0..4).for_each(|key| drop(map.insert(fragile(key), fragile(key))));
                FUSE.set(Some(fuse));
                let survived = panic::catch_unwind(AssertUnwindSafe(|| call(&map, key))).is_ok();
                FUSE.set(None);
                let context = format!("call {index} of key {key}, with {hasher:?} and a fuse of {fuse}");
                for other in [0, 1, 3] {
                    assert_eq!(map.try_get_mut(&fragile(other)).unwrap().0, other, "{context}");
                }
                let present = matches!(map.try_entry(fragile(key)).expect(&context), Entry::Occupied(_));
                assert_eq!(
                    [map.len(), map.iter().count()],
                    [3 + usize::from(key != 2) + usize::from(present); 2],
                    "{context}"
                );
                assert_eq!(ALIVE.get(), 2 * map.len() as isize, "{context}");
                survived
            };
            assert!((0..).find(|&fuse| survives(fuse)) > Some(0), "call {index} runs no user code");
        }
    }
}

#[test]
fn a_panic_in_one_destructor_does_not_save_the_others() {
    for fuse in 0..8 {
        let map: Map = (0..4).map(|key| (fragile(key), fragile(key))).collect();
        FUSE.set(Some(fuse));
        assert!(panic::catch_unwind(|| drop(map)).is_err());
        assert_eq!(ALIVE.get(), 0);
    }
}

#[test]
fn a_waker_that_panics_loses_no_key() {
    struct Broken;

    impl Wake for Broken {
        fn wake(self: Arc<Self>) {
            panic::resume_unwind(Box::new(()));
        }
    }

    let map = DashMap::<_, _>::from_iter([(0, 1)]);
    let Entry::Occupied(entry) = map.entry(0) else { panic!() };
    let mut waiting = pin!(map.get_async(&0));
    assert!(waiting.as_mut().poll(&mut Context::from_waker(&Arc::new(Broken).into())).is_pending());
    assert_eq!(entry.remove_entry(), (0, 1));
}

#[test]
fn a_key_that_changes_its_mind_ends_every_call() {
    /// Its hash changes with each call, and it equals others at every `period`th.
    struct Fickle<'a>(&'a Cell<u64>, u64);

    impl PartialEq for Fickle<'_> {
        fn eq(&self, _: &Self) -> bool {
            self.0.replace(self.0.get() + 1).is_multiple_of(self.1)
        }
    }

    impl Eq for Fickle<'_> {}

    impl Hash for Fickle<'_> {
        fn hash<H: Hasher>(&self, state: &mut H) {
            self.0.get().hash(state);
        }
    }

    for (period, hasher) in (1..6).flat_map(|period| [(period, CONSTANT), (period, Modulo(3))]) {
        let (calls, map) = (Cell::new(0), DashMap::with_hasher(hasher));
        let added = (0..200).filter(|_| map.insert(Fickle(&calls, period), ()).is_none()).count();
        let removed = (0..2).filter(|_| map.remove(&Fickle(&calls, period)).is_some()).count();
        assert_eq!([map.len(), map.iter().count()], [added - removed; 2]);
        map.clear();
        assert_eq!([map.len(), map.iter().count()], [0; 2]);
    }
}
