//! Guards across `.await`, on tokio. A fault here shows as a hang, or a wrong sum.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread;

use latchless_check::history::setting;
use latchless_dash::{DashMap, DashSet, Entry};
use tokio::runtime::{Builder, Runtime};
use tokio::task::{JoinSet, yield_now};

use crate::support::{CONSTANT, DISTINCT, Modulo, operations};

const KEYS: u64 = 4;
const TASKS: u64 = 200;

fn one_thread() -> Runtime {
    Builder::new_current_thread().build().unwrap()
}

/// Counts in a map, and what they must add up to.
struct Sums {
    map: DashMap<u64, u64, Modulo>,
    added: [AtomicU64; KEYS as usize],
    removed: [AtomicU64; KEYS as usize],
}

impl Sums {
    fn new(hasher: Modulo) -> Arc<Self> {
        Arc::new(Self { map: DashMap::with_hasher(hasher), added: Default::default(), removed: Default::default() })
    }

    /// Loses a count if anyone else has written since `before` was read.
    fn add(&self, key: u64, count: &mut u64, before: u64) {
        *count = before + 1;
        self.added[key as usize].fetch_add(1, Ordering::Relaxed);
    }

    fn note_removal(&self, removed: Option<(u64, u64)>) {
        removed.inspect(|&(key, count)| _ = self.removed[key as usize].fetch_add(count, Ordering::Relaxed));
    }

    async fn step(&self, random: &mut fastrand::Rng) {
        let (map, key) = (&self.map, random.u64(..KEYS));
        match random.u8(..8) {
            0 => self.note_removal(map.remove_if_async(&key, |_, count| count % 2 == 0).await),
            1 | 2 => {
                let guard = map.get_async(&key).await;
                let before = guard.as_deref().copied();
                yield_now().await;
                assert_eq!(guard.as_deref().copied(), before);
            }
            3 => {
                for mut guard in map.get_disjoint_mut_async([&key, &((key + 1) % KEYS)]).await.into_iter().flatten() {
                    let before = *guard;
                    yield_now().await;
                    self.add(*guard.key(), &mut guard, before);
                }
            }
            4 => {
                let Some(mut guard) = map.get_mut_async(&key).await else { return };
                let before = *guard;
                self.add(key, &mut guard, before);
                let guard = guard.downgrade();
                yield_now().await;
                assert_eq!(*guard, before + 1);
            }
            _ => {
                let entry = map.entry_async(key).await;
                let before = if let Entry::Occupied(entry) = &entry { *entry.get() } else { 0 };
                yield_now().await;
                self.add(key, &mut entry.or_default(), before);
            }
        }
    }

    fn blocking_step(&self, random: &mut fastrand::Rng) {
        let key = random.u64(..KEYS);
        if random.u8(..8) == 0 {
            return self.note_removal(self.map.remove(&key));
        }
        let mut guard = self.map.entry(key).or_default();
        let before = *guard;
        thread::yield_now();
        self.add(key, &mut guard, before);
    }

    /// Runs the tasks, and aborts about half of them, wherever they have got to.
    async fn run_tasks(self: &Arc<Self>) {
        let mut random = fastrand::Rng::with_seed(setting("LATCHLESS_SEED", 0));
        let mut tasks = JoinSet::new();
        let mut handles = Vec::from_iter((0..TASKS).map(|_| {
            let (sums, mut random) = (Arc::clone(self), random.fork());
            tasks.spawn(async move {
                for _ in 0..operations(40_000) / TASKS {
                    sums.step(&mut random).await;
                }
            })
        }));
        for _ in 0..TASKS / 2 {
            for _ in 0..random.u8(..8) {
                drop(self.map.entry_async(random.u64(..KEYS)).await);
            }
            yield_now().await;
            handles.swap_remove(random.usize(..handles.len())).abort();
        }
        let mut aborted = 0;
        while let Some(ended) = tasks.join_next().await {
            aborted += u64::from(ended.inspect_err(|error| assert!(error.is_cancelled(), "{error}")).is_err());
        }
        assert!(aborted > 0, "no task was aborted in time");
    }

    fn assert_add_up(&self) {
        for key in 0..KEYS {
            let left = *self.map.try_entry(key).expect("a key is still locked").or_default();
            let [added, removed] = [&self.added, &self.removed].map(|sums| sums[key as usize].load(Ordering::Relaxed));
            assert!(added > 0 && added == removed + left, "{added} were added, {removed} removed, {left} left");
        }
        assert_eq!(self.map.len() as u64, KEYS);
    }
}

#[test]
fn tasks_of_one_thread_keep_the_sums() {
    for sums in [DISTINCT, CONSTANT].map(Sums::new) {
        one_thread().block_on(sums.run_tasks());
        sums.assert_add_up();
    }
}

#[test]
fn tasks_and_blocking_threads_keep_the_sums() {
    for sums in [DISTINCT, CONSTANT].map(Sums::new) {
        let done = AtomicBool::new(false);
        thread::scope(|scope| {
            let _stop = latchless_reclaim::unwind::Finally::new(|| done.store(true, Ordering::Relaxed));
            for mut random in [1, 2].map(fastrand::Rng::with_seed) {
                let (sums, done) = (&sums, &done);
                scope.spawn(move || {
                    while !done.load(Ordering::Relaxed) {
                        sums.blocking_step(&mut random);
                        thread::yield_now();
                    }
                });
            }
            Builder::new_multi_thread().worker_threads(3).build().unwrap().block_on(sums.run_tasks());
        });
        sums.assert_add_up();
    }
}

#[test]
fn tasks_that_miss_one_key_load_it_once() {
    let (cache, loads) = (Arc::new(DashMap::<String, u64>::new()), Arc::new(AtomicU64::new(0)));
    let ask = |_| {
        let (cache, loads) = (Arc::clone(&cache), Arc::clone(&loads));
        async move {
            match cache.entry_async("page".to_owned()).await {
                Entry::Occupied(entry) => Some(*entry.get()),
                Entry::Vacant(entry) => {
                    yield_now().await;
                    // The first load fails, and the next task has its turn.
                    let load = loads.fetch_add(1, Ordering::Relaxed);
                    (load > 0).then(|| *entry.insert(load))
                }
            }
        }
    };
    let answers = one_thread().block_on(async { JoinSet::from_iter((0..TASKS).map(ask)).join_all().await });
    assert_eq!(answers.iter().filter(|&&answer| answer == Some(1)).count() as u64, TASKS - 1);
    assert_eq!(loads.load(Ordering::Relaxed), 2);
}

#[test]
fn a_task_that_locks_in_a_loop_starves_no_other() {
    let map = Arc::new(DashMap::<_, _>::from_iter([(0, false)]));
    let looping = Arc::clone(&map);
    let rounds = one_thread().block_on(async {
        let rounds = tokio::spawn(async move {
            for round in 0..1000 {
                let is_done = looping.get_mut_async(&0).await.unwrap();
                if *is_done {
                    return round;
                }
                yield_now().await;
            }
            panic!("the other task never got the key");
        });
        yield_now().await;
        tokio::spawn(async move { map.insert_async(0, true).await });
        rounds.await.unwrap()
    });
    assert!(rounds < 10, "it took {rounds} rounds");
}

#[test]
fn nor_does_one_that_retries_a_failing_load() {
    let map = Arc::new(DashMap::new());
    let retrying = Arc::clone(&map);
    let rounds = one_thread().block_on(async {
        let rounds = tokio::spawn(async move {
            for round in 0..1000 {
                let Entry::Vacant(_loading) = retrying.entry_async(0).await else { return round };
                yield_now().await;
            }
            panic!("the other task never got the key");
        });
        yield_now().await;
        tokio::spawn(async move { map.insert_async(0, ()).await });
        rounds.await.unwrap()
    });
    assert!(rounds < 10, "it took {rounds} rounds");
}

/// Being spawned shows that the futures are `Send`.
#[test]
fn the_calls_return_what_the_blocking_ones_do() {
    let calls = async {
        let (map, key) = (DashMap::<String, u32>::new(), String::from("a"));
        assert!(map.get_async("a").await.is_none() && map.get_mut_async("a").await.is_none());
        assert_eq!([map.insert_async(key.clone(), 1).await, map.insert_async(key.clone(), 2).await], [None, Some(1)]);
        *map.get_mut_async(key.as_str()).await.unwrap() += 1;
        *map.entry_ref_async("b").await.or_default() += 5;
        let [absent, b] = map.get_disjoint_mut_async(["c", "b"]).await;
        assert_eq!((absent.is_none(), *b.unwrap(), *map.get_async(&key).await.unwrap()), (true, 5, 3));
        assert_eq!(map.remove_if_async("a", |_, &value| value != 3).await, None);
        assert_eq!(map.remove_if_async("a", |_, &value| value == 3).await, Some((key.clone(), 3)));
        assert_eq!([map.contains_key_async("a").await, map.contains_key_async("b").await], [false, true]);
        assert_eq!([map.remove_async("b").await, map.remove_async("b").await], [Some(("b".to_owned(), 5)), None]);

        let set = DashSet::<String>::new();
        assert_eq!([set.insert_async(key.clone()).await, set.insert_async(key.clone()).await], [true, false]);
        assert_eq!([set.contains_async("a").await, set.contains_async("b").await], [true, false]);
        assert_eq!(*set.get_async("a").await.unwrap(), key);
        assert_eq!(set.remove_if_async("a", |_| false).await, None);
        assert_eq!([set.remove_async("a").await, set.remove_async("a").await], [Some(key), None]);
    };
    one_thread().block_on(async { tokio::spawn(calls).await }).unwrap();
}
