//! What is measured: each contender, at each size, under each load.

use std::hint::black_box;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};
use std::{fmt, thread};

use arc_swap::ArcSwap;
use crossbeam_utils::CachePadded;
use crossbeam_utils::atomic::AtomicCell;
use latchless_llsc::{Backoff, LargeObjects, Objects, Spares};

use crate::contenders::{Contender, Each, Value};

pub const WHOLE: &str = "Objects";
pub const FIRST: &str = "I";
pub const ARC_SWAP: &str = "arc-swap";

/// Who updates what. Every thread goes through the objects in turn, and then on to the next group.
#[derive(Clone, Copy, PartialEq)]
pub struct Load {
    threads: usize,
    /// A power of two.
    objects: usize,
    /// For our contenders. The others do as they always do.
    backoff: Backoff,
}

pub const ALONE: Load = Load { threads: 1, objects: 1, backoff: Backoff::None };

impl fmt::Display for Load {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self { threads: 1, objects: 1, .. } => write!(f, "alone"),
            Self { threads: 1, objects, .. } => write!(f, "alone, {objects} objects in turn"),
            Self { threads, backoff: Backoff::None, .. } => write!(f, "{threads} threads"),
            Self { threads, .. } => write!(f, "{threads} threads, back-off"),
        }
    }
}

pub struct Case {
    pub name: &'static str,
    /// Makes this many updates in all, and returns the time that they took.
    pub run: Box<dyn Fn(u64) -> Duration>,
}

/// All the contenders, at one size and under one load.
pub struct Row {
    pub load: Load,
    pub bytes: usize,
    pub groups: usize,
    pub cases: Vec<Case>,
}

impl Row {
    pub fn size(&self) -> String {
        if self.bytes < 1024 { format!("{} B", self.bytes) } else { format!("{} KiB", self.bytes / 1024) }
    }
}

pub fn rows() -> Vec<Row> {
    let threads = thread::available_parallelism().map_or(2, usize::from).clamp(2, 8);
    let contended = Load { threads, ..ALONE };
    let loads = [ALONE, Load { objects: 8, ..ALONE }, contended, Load { backoff: Backoff::Exponential, ..contended }];
    let sizes = [row::<2, 1>, row::<2, 4>, row::<8, 4>, row::<8, 16>, row::<32, 64>, row::<128, 64>];
    loads.into_iter().flat_map(|load| sizes.map(|row| row(load))).collect()
}

fn row<const K: usize, const W: usize>(load: Load) -> Row {
    let initial: Vec<Value<K, W>> = vec![[[0; K]; W]; load.objects];
    let large = |spares| (LargeObjects::new(&initial, load.threads, spares).unwrap(), load.backoff);
    let cases = vec![
        case(WHOLE, load, (Objects::new(&initial, load.threads).unwrap(), load.backoff)),
        case(FIRST, load, large(Spares::PerObject)),
        case("II", load, large(Spares::PerParticipant)),
        case("Mutex", load, each(&initial, Mutex::new)),
        case("AtomicCell", load, each(&initial, AtomicCell::new)),
        case(ARC_SWAP, load, each(&initial, ArcSwap::from_pointee)),
    ];
    Row { load, bytes: size_of::<Value<K, W>>(), groups: W, cases }
}

fn each<V: Copy, T>(initial: &[V], share: fn(V) -> T) -> Each<T> {
    initial.iter().map(|&value| CachePadded::new(share(value))).collect()
}

fn case<const K: usize, const W: usize>(
    name: &'static str,
    load: Load,
    shared: impl Contender<K, W> + 'static,
) -> Case {
    let work = move |updates: usize, ready: &dyn Fn()| {
        let (mut update, mask, shift) = (shared.updater(), load.objects - 1, load.objects.ilog2());
        ready();
        let start = Instant::now();
        for turn in (0..updates).map(black_box) {
            update(turn & mask, (turn >> shift) % W);
        }
        (start, Instant::now())
    };
    Case { name, run: Box::new(move |updates| together(load.threads, updates as usize, &work)) }
}

/// Makes so many updates, once it has prepared and called its second argument. Returns when it began and ended.
type Work<'a> = dyn Fn(usize, &dyn Fn()) -> (Instant, Instant) + Sync + 'a;

/// The time from the first thread's start to the last one's end.
fn together(threads: usize, updates: usize, work: &Work<'_>) -> Duration {
    // A barrier that sleeps would let one thread get far ahead while another woke.
    let arrived = AtomicUsize::new(0);
    // A new thread may begin on its parent's core, and the two would then take turns and never contend.
    // Threads that spin get through many meetings only once they run side by side.
    let meetings = if thread::available_parallelism().is_ok_and(|cores| cores.get() >= threads) { 64 } else { 1 };
    let ready = || {
        for meeting in 1..=meetings {
            arrived.fetch_add(1, Ordering::Relaxed);
            while arrived.load(Ordering::Relaxed) < meeting * threads {}
        }
    };
    let share = |id| work((updates + id) / threads, &ready);
    thread::scope(|scope| {
        let others: Vec<_> = (1..threads).map(|id| scope.spawn(move || share(id))).collect();
        let spans = [share(0)].into_iter().chain(others.into_iter().map(|other| other.join().unwrap()));
        let (start, end) = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap();
        end - start
    })
}
