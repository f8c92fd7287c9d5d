//! Runs the shipped code under loom, which explores weak-memory behaviour. Needs `--cfg latchless_model`.
//!
//! During a [`Weak::race`], each atomic that is touched gets a loom atomic as its shadow.
//! The shadow holds an index into the values seen so far, so any width will do.
//! loom then also checks that every access of an atomic happens before the free of
//! its block, and that no [`Plain`] is read before it is published or after it is dropped.
//!
//! A `store` is shadowed by a `swap`. loom does not order a store against a racing
//! swap, and would report outcomes that no memory allows.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::{mem, ptr, thread};

use latchless_reclaim::sync::Ordering;
use latchless_reclaim::sync::model::{self, Access, Machine, Op, Process};
use latchless_reclaim::unwind::Finally;
use loom::sync::atomic::AtomicUsize;

use crate::sim::{Ledger, untracked};

/// loom allows five threads, and one is the main thread.
const RACERS: usize = 4;

/// Shadows are made before a race, since loom takes making one for a write.
const SHADOWS: usize = 192;

/// Atomics used here live in an `Arc`. loom cannot see its count, which is what orders their free.
const IN_AN_ARC: [&str; 2] = ["latchless-waitfree/src/request.rs", "sync/model/semaphore.rs"];

thread_local! {
    static EXPLORING: Cell<bool> = const { Cell::new(false) };
}

struct Shadow {
    atomic: &'static AtomicUsize,
    values: Vec<u128>,
    checks_free: bool,
}

/// One execution. Outside of a race, its accesses happen at once.
#[derive(Default)]
pub struct Weak {
    process: Process,
    threads: [model::Thread; RACERS + 1],
    /// Zero for the main thread, or else one more than the racer's index.
    running: Cell<usize>,
    racing: Cell<bool>,
    pool: RefCell<Vec<AtomicUsize>>,
    shadows: RefCell<BTreeMap<usize, Shadow>>,
    /// How many shadows have been handed out, and how many of the ledger's frees have been checked.
    used: Cell<usize>,
    frees: Cell<usize>,
    sleepers: RefCell<Vec<(usize, loom::thread::Thread)>>,
    files: RefCell<BTreeSet<&'static str>>,
    seeds: Cell<u64>,
    ticks: Cell<usize>,
    is_hurried: Cell<bool>,
    ledger: Ledger,
}

/// Lets a borrow into loom, which asks for `Send + 'static` though it uses one real thread.
struct Smuggled<T: ?Sized>(*const T);

// SAFETY: it never leaves the real thread that made it.
unsafe impl<T: ?Sized> Send for Smuggled<T> {}
// SAFETY: loom runs all its threads on one real thread, so no other real thread gets a reference.
unsafe impl<T: ?Sized> Sync for Smuggled<T> {}

/// # Safety
///
/// The result is called only on this real thread, and while `f` is borrowed.
unsafe fn smuggle(f: &dyn Fn()) -> impl Fn() + Send + Sync + 'static {
    // SAFETY: only the lifetime changes, and the caller stops calling the result before the borrow of `f` ends.
    let f = Smuggled(unsafe { mem::transmute::<*const (dyn Fn() + '_), *const (dyn Fn() + 'static)>(f) });
    move || {
        let whole = &f;
        // SAFETY: the caller calls this only on the thread that made it, while `f` is still borrowed.
        unsafe { (*whole.0)() }
    }
}

/// Runs `main` once for each execution that loom finds with at most this many preemptions, and counts them.
///
/// The rules of [`simulate`](crate::sim::simulate) apply, and so do its checks of memory.
pub fn explore(preemptions: usize, main: impl Fn(&Weak)) -> usize {
    let executions = Cell::new(0);
    let execute = || {
        executions.set(executions.get() + 1);
        let mut weak = Weak::default();
        // SAFETY: loom is a memory that Rust allows, and the checks keep to the rules.
        weak.ledger.track(|| unsafe { model::run_on(&weak, || main(&weak)) });
        let process = mem::take(&mut weak.process);
        weak.ledger.track(|| drop(process));
        weak.ledger.audit();
    };
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.max_branches = 100_000;
    EXPLORING.set(true);
    let _done = Finally::new(|| EXPLORING.set(false));
    // SAFETY: `check` returns when it is done with the closure. The outer machine is never
    // used: it is there to be uninstalled if a failure abandons loom's main thread.
    unsafe { model::run_on(&Weak::default(), || builder.check(smuggle(&execute))) };
    executions.get()
}

impl Weak {
    /// Runs `f` now, as the racer of this index. That keeps a thread's first use of a map out of the race.
    pub fn as_racer<R>(&self, index: usize, f: impl FnOnce() -> R) -> R {
        let outer = self.running.replace(index + 1);
        let result = f();
        self.running.set(outer);
        result
    }

    /// Stops the maps' clock, so that writers are in a burst. Otherwise a long time passes between any two writes.
    pub fn hurry(&self) {
        self.is_hurried.set(true);
    }

    /// Runs each closure on a thread of its own, and joins them.
    pub fn race(&self, racers: &[&dyn Fn()]) {
        untracked(|| {
            self.pool.replace((0..SHADOWS).map(|_| AtomicUsize::new(0)).collect());
            // loom lets a `SeqCst` load miss a `SeqCst` write, unless the value before that was `SeqCst` too.
            self.pool.borrow().iter().for_each(|shadow| shadow.store(0, Ordering::SeqCst));
            self.used.set(0);
            self.frees.set(self.ledger.frees());
            self.racing.set(true);
            let bodies = racers.iter().enumerate().map(|(index, racer)| {
                move || {
                    self.running.set(index + 1);
                    self.ledger.track(racer);
                    self.check_frees();
                }
            });
            let bodies: Vec<_> = bodies.collect();
            let spawn = |body| {
                // SAFETY: the thread is joined below, or else never runs again.
                let body = unsafe { smuggle(body) };
                loom::thread::Builder::new().stack_size(0x8000).spawn(body).expect("a loom thread")
            };
            let threads: Vec<_> = bodies.iter().map(|body| spawn(body)).collect();
            threads.into_iter().for_each(|thread| thread.join().expect("a racer has panicked"));
            self.racing.set(false);
            self.running.set(0);
            self.shadows.take();
        });
    }

    /// Whether a racer was the first to touch some atomic from a file whose path ends so.
    pub fn reached(&self, file: &str) -> bool {
        self.files.borrow().iter().any(|path| path.ends_with(file))
    }

    /// Makes a call into loom, which may run other threads first.
    fn in_loom<R>(&self, f: impl FnOnce() -> R) -> R {
        let me = self.running.get();
        let result = untracked(|| {
            self.check_frees();
            f()
        });
        self.running.set(me);
        result
    }

    /// The blocks freed since the last call were freed by the running thread, at its present time.
    fn check_frees(&self) {
        for block in self.ledger.freed_since(self.frees.replace(self.ledger.frees())) {
            for (_, shadow) in self.shadows.borrow().range(block).filter(|(_, shadow)| shadow.checks_free) {
                // SAFETY: a loom atomic is a plain handle, so a copy of it names the same atomic.
                mem::ManuallyDrop::new(unsafe { ptr::read(shadow.atomic) }).with_mut(|_| ());
            }
        }
    }

    fn with_shadow<R>(&self, access: &Access, f: impl FnOnce(&mut Shadow) -> R) -> R {
        f(self.shadows.borrow_mut().entry(access.address()).or_insert_with(|| {
            self.files.borrow_mut().insert(access.site.file());
            let pool = self.pool.borrow();
            let atomic = pool.get(self.used.replace(self.used.get() + 1)).expect("the race touches too many atomics");
            // SAFETY: the pool is left alone until the race's shadows are gone.
            let atomic = unsafe { &*ptr::from_ref(atomic) };
            let checks_free = !IN_AN_ARC.iter().any(|file| access.site.file().ends_with(file));
            Shadow { atomic, values: vec![access.peek()], checks_free }
        }))
    }

    fn access_shadow(&self, access: &Access) -> u128 {
        let atomic = self.with_shadow(access, |shadow| shadow.atomic);
        let index_of = |value| {
            self.with_shadow(access, |Shadow { values, .. }| {
                values.iter().position(|&known| known == value).unwrap_or_else(|| {
                    values.push(value);
                    values.len() - 1
                })
            })
        };
        let exchange = |old, new, failure| atomic.compare_exchange(index_of(old), index_of(new), access.order, failure);
        let found = match access.op {
            Op::Load => atomic.load(access.order),
            Op::Store(value) | Op::Swap(value) => atomic.swap(index_of(value), access.order),
            Op::CompareExchange { old, new, failure } => exchange(old, new, failure).unwrap_or_else(|found| found),
            _ => loop {
                let latest = access.peek();
                let new = access.written(latest).expect("arithmetic always writes");
                if let Ok(found) = exchange(latest, new, Ordering::Relaxed) {
                    break found;
                }
            },
        };
        self.with_shadow(access, |shadow| shadow.values[found])
    }

    fn is_racing(&self) -> bool {
        self.racing.get() && !thread::panicking()
    }
}

impl Machine for Weak {
    fn access(&self, access: &Access) -> u128 {
        let found = if self.is_racing() { self.in_loom(|| self.access_shadow(access)) } else { access.peek() };
        assert!(!self.ledger.is_freed(access.address()) || thread::panicking(), "use after free at {}", access.site);
        // The atomic's own memory keeps the latest value, for `get_mut` and for after the race.
        access.commit(found);
        found
    }

    fn fence(&self, order: Ordering) {
        if self.is_racing() {
            self.in_loom(|| loom::sync::atomic::fence(order));
        }
    }

    /// If every thread comes to sleep, loom reports a deadlock.
    fn sleep(&self, address: usize) {
        assert!(self.is_racing(), "a lock is never released");
        self.in_loom(|| {
            self.sleepers.borrow_mut().push((address, loom::thread::current()));
            loom::thread::park();
        });
    }

    fn wake(&self, address: usize) {
        if self.is_racing() {
            self.in_loom(|| {
                let woken = Vec::from_iter(self.sleepers.borrow_mut().extract_if(.., |(on, _)| *on == address));
                woken.iter().for_each(|(_, thread)| thread.unpark());
            });
        }
    }

    fn process(&self) -> &Process {
        &self.process
    }

    fn thread(&self) -> &model::Thread {
        &self.threads[self.running.get()]
    }

    fn ticks(&self) -> usize {
        self.ticks.replace(self.ticks.get() + if self.is_hurried.get() { 0 } else { 10_000 })
    }

    fn seed(&self) -> u64 {
        fastrand::Rng::with_seed(self.seeds.replace(self.seeds.get() + 1)).u64(..)
    }

    fn stressed(&self) -> bool {
        true
    }
}

/// Stands for plain, non-atomic data beside it, so that loom can see races on that. Idle outside of [`explore`].
#[derive(Debug)]
pub struct Plain(Option<loom::cell::UnsafeCell<()>>);

// SAFETY: it has a cell only under loom, which uses one real thread.
unsafe impl Sync for Plain {}

impl Plain {
    /// Counts as a write, and so does the drop.
    pub fn new() -> Self {
        let plain = Self(EXPLORING.get().then(|| untracked(|| loom::cell::UnsafeCell::new(()))));
        // loom dates a new cell with the thread's last operation, which may be a release.
        plain.write();
        plain
    }

    fn write(&self) {
        if let Some(cell) = self.0.as_ref().filter(|_| !thread::panicking()) {
            untracked(|| cell.with_mut(|_| ()));
        }
    }

    /// Counts as a read.
    pub fn read(&self) {
        if let Some(cell) = &self.0 {
            untracked(|| cell.with(|_| ()));
        }
    }
}

impl Default for Plain {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for Plain {
    fn drop(&mut self) {
        self.write();
    }
}
