//! The process-wide list of threads, with a record for each.
//!
//! Records are never freed. A thread that ends gives its record up to the next
//! one that starts, so there are about as many as there ever were threads at once.

use crate::backend::reservations::Slots;
use crate::cache::Cache;
use crate::sync::{AtomicBool, AtomicUsize, Ordering, ambient, barrier};
use crate::trie::Trie;

pub(crate) struct Registry {
    records: Trie<Record>,
    /// The index of the next new record.
    len: AtomicUsize,
    /// The last identity given to a map.
    pub(crate) last_id: AtomicUsize,
}

#[repr(C)]
pub(crate) struct Record {
    pub(crate) slots: Slots,
    /// Small, and unique among running threads.
    pub(crate) index: usize,
    pub(crate) answer: barrier::Answer,
    /// Set by [`leave`] and taken by [`Registry::claim`], which hands over all that the owner wrote.
    vacant: AtomicBool,
    pub(crate) cache: Cache,
}

impl Record {
    fn is_vacant(&self) -> bool {
        self.vacant.load(Ordering::SeqCst)
    }
}

impl Registry {
    pub(crate) const fn new() -> Self {
        Self { records: Trie::new(), len: AtomicUsize::new(0), last_id: AtomicUsize::new(0) }
    }

    /// About the most threads that there have been at once.
    pub(crate) fn len(&self) -> usize {
        self.len.load(Ordering::Relaxed)
    }

    pub(crate) fn for_each(&self, mut visit: impl FnMut(&Record)) {
        self.records.for_each(&mut visit);
    }

    /// Tries each record once, then makes one that nobody else can take: wait-free.
    fn claim(&self) -> &Record {
        let mut claimed = None;
        self.records.for_each(&mut |record| {
            if claimed.is_none() && record.is_vacant() && record.vacant.swap(false, Ordering::SeqCst) {
                claimed = Some(record);
            }
        });
        claimed.unwrap_or_else(|| {
            // Only has to be unique.
            let index = self.len.fetch_add(1, Ordering::Relaxed);
            self.records.get_or_insert(index, || Record {
                slots: Slots::default(),
                index,
                answer: barrier::Answer::default(),
                vacant: AtomicBool::new(false),
                cache: Cache::default(),
            })
        })
    }
}

/// Runs `f` on a record that is the calling thread's alone until `f` returns.
#[inline(always)]
pub(crate) fn with_record<R>(f: impl FnOnce(&'static Record) -> R) -> R {
    match ambient::record() {
        Some(record) => f(record),
        None => join(f),
    }
}

#[cold]
#[inline(never)]
fn join<R>(f: impl FnOnce(&'static Record) -> R) -> R {
    /// A thread that is already being torn down only borrows its record.
    struct Loan;

    impl Drop for Loan {
        fn drop(&mut self) {
            leave();
        }
    }

    let record = ambient::registry().claim();
    barrier::prepare();
    ambient::set_record(Some(record));
    let _loan = if ambient::leave_at_exit() { None } else { Some(Loan) };
    f(record)
}

/// Gives up the calling thread's record. Its pins stay valid: a slot is not reused until it is released.
pub(crate) fn leave() {
    if let Some(record) = ambient::record() {
        record.cache.clear();
        record.answer.withdraw();
        ambient::set_record(None);
        record.vacant.store(true, Ordering::SeqCst);
    }
}
