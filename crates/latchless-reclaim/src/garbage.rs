//! What one map has retired and not yet freed.
//!
//! Each thread fills a *bag*. A full bag is *sealed* with an epoch into a batch,
//! and batches that some pin still holds back wait in a *backlog*. Bags and
//! backlogs sit on shelves from which any thread can take them, so a thread
//! that goes idle or ends strands nothing.

use std::ptr::{self, NonNull};

use crate::backend::{Epoch, Grace};
use crate::per_thread::PerThread;
use crate::sync::{AtomicBool, AtomicPtr, AtomicUsize, Ordering, fence, stressed};
use crate::unwind::{Finally, destroy_all};

/// A bag is full at a number of objects between these, or at `BAG_BYTES`. One barrier serves
/// the whole of it, but a small one is freed while it is still in the cache.
pub(crate) const SMALL_BAG: usize = 256;
pub(crate) const LARGE_BAG: usize = 2048;
const BAG_BYTES: usize = 256 << 10;

pub(crate) struct Retired {
    pub(crate) object: NonNull<()>,
    pub(crate) destroy: unsafe fn(NonNull<()>),
}

#[derive(Default)]
struct Bag {
    objects: Vec<Retired>,
    bytes: usize,
}

struct Batch {
    epoch: Epoch,
    objects: Vec<Retired>,
}

struct Backlog {
    batches: Vec<Batch>,
    /// The least epoch of a batch. While one pin holds them all back, they need not be looked at.
    oldest: Epoch,
}

impl Default for Backlog {
    fn default() -> Self {
        Self { batches: Vec::new(), oldest: Epoch::MAX }
    }
}

impl Backlog {
    fn push(&mut self, batch: Batch) {
        self.oldest = self.oldest.min(batch.epoch);
        self.batches.push(batch);
    }

    fn absorb(&mut self, mut other: Self) {
        if other.batches.len() > self.batches.len() {
            std::mem::swap(self, &mut other);
        }
        other.batches.into_iter().for_each(|batch| self.push(batch));
    }

    fn take_before(&mut self, horizon: Epoch) -> Vec<Batch> {
        if self.oldest >= horizon {
            return Vec::new();
        }
        let ripe = self.batches.extract_if(.., |batch| batch.epoch < horizon).collect();
        self.oldest = self.batches.iter().map(|batch| batch.epoch).min().unwrap_or(Epoch::MAX);
        ripe
    }
}

/// A box that anyone may take, and that only one thread puts back.
struct Shelf<T>(AtomicPtr<T>);

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()))
    }
}

impl<T> Shelf<T> {
    #[inline]
    fn take(&self) -> Option<Box<T>> {
        // Pairs with the store in `put`.
        let boxed = NonNull::new(self.0.swap(ptr::null_mut(), Ordering::Acquire))?;
        // SAFETY: `put` gave the box up, and only one swap can return it.
        Some(unsafe { Box::from_raw(boxed.as_ptr()) })
    }

    /// As `take`, without writing to another thread's line if there is nothing on it.
    fn steal(&self) -> Option<Box<T>> {
        // Only a filter: `take` does the ordering.
        if self.0.load(Ordering::Relaxed).is_null() { None } else { self.take() }
    }

    /// The owner calls this, having emptied the shelf.
    #[inline]
    fn put(&self, boxed: Box<T>) {
        // Pairs with the swap in `take`.
        self.0.store(Box::into_raw(boxed), Ordering::Release);
    }
}

#[derive(Default)]
struct Shelves {
    bag: Shelf<Bag>,
    backlog: Shelf<Backlog>,
    /// How many objects the next bag should take. No other thread looks.
    bag_size: AtomicUsize,
    /// Whether the owner is running this map's destructors. No other thread looks.
    collecting: AtomicBool,
}

impl Shelves {
    /// Makes an empty vector the owner's next bag. Growing a new one each time makes glibc tidy its whole heap.
    fn reuse(&self, objects: Vec<Retired>) {
        if objects.capacity() <= 2 * LARGE_BAG {
            self.bag.put(self.bag.take().unwrap_or_else(|| Box::new(Bag { objects, bytes: 0 })));
        }
    }
}

/// Whose unsealed garbage a collection takes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    ThisThread,
    AllThreads,
    /// That of all threads, and then what their destructors retire.
    Flush,
}

pub(crate) struct Garbage {
    threads: PerThread<Shelves>,
    /// The number of live [`Hold`](crate::Hold)s.
    pub(crate) holds: AtomicUsize,
}

impl Garbage {
    pub(crate) const fn new() -> Self {
        Self { threads: PerThread::new(), holds: AtomicUsize::new(0) }
    }

    /// Adds to the calling thread's bag, and tells whether that is now full.
    #[inline]
    pub(crate) fn push(&self, retired: Retired, bytes: usize) -> bool {
        self.threads.with(|mine| {
            let mut bag = mine.bag.take().unwrap_or_default();
            bag.objects.push(retired);
            bag.bytes = bag.bytes.saturating_add(bytes);
            let full = stressed()
                || bag.objects.len() >= SMALL_BAG.max(mine.bag_size.load(Ordering::Relaxed))
                || bag.bytes >= BAG_BYTES;
            mine.bag.put(bag);
            full
        })
    }

    /// Seals bags and frees every batch that no pin holds back.
    ///
    /// A destructor may use the map and so ask for another collection. That one
    /// returns at once and leaves its work to this one or the next, so the stack stays flat.
    pub(crate) fn collect(&self, grace: &impl Grace, scope: Scope) {
        if self.threads.is_empty() {
            return;
        }
        self.threads.with(|mine| {
            if mine.collecting.swap(true, Ordering::Relaxed) {
                return;
            }
            let _done = Finally::new(|| mine.collecting.store(false, Ordering::Relaxed));
            let mut objects = mine.bag.take().map_or_else(Vec::new, |bag| bag.objects);
            if scope != Scope::ThisThread {
                self.threads
                    .for_each(|theirs| objects.extend(theirs.bag.steal().into_iter().flat_map(|bag| bag.objects)));
            }
            loop {
                let mut ripe = self.seal(grace, scope, mine, objects);
                mine.bag_size.store(grace.bag_size(), Ordering::Relaxed);
                // SAFETY: every pin that could have seen these objects has ended.
                unsafe { destroy(ripe.iter_mut().flat_map(|batch| batch.objects.drain(..))) };
                if let Some(emptied) = ripe.pop().filter(|_| scope == Scope::ThisThread) {
                    mine.reuse(emptied.objects);
                }
                // What the destructors retired is flushed too, or else waits for its bag to fill.
                let Some(bag) = (scope == Scope::Flush).then(|| mine.bag.take()).flatten() else { break };
                objects = bag.objects;
            }
        });
    }

    /// Makes a batch of `objects`, and returns all batches that may be freed now.
    fn seal(&self, grace: &impl Grace, scope: Scope, mine: &Shelves, objects: Vec<Retired>) -> Vec<Batch> {
        let mut backlog = Backlog::default();
        if !objects.is_empty() {
            backlog.push(Batch { epoch: grace.advance(), objects });
        }
        // Taken first: a horizon speaks only for batches that were sealed before it was asked for.
        self.threads.for_each(|theirs| theirs.backlog.steal().into_iter().for_each(|more| backlog.absorb(*more)));
        if backlog.batches.is_empty() {
            return Vec::new();
        }
        if scope == Scope::Flush {
            grace.hurry();
        }
        let horizon = grace.horizon(backlog.oldest);
        // Pairs with the fence in `Guard::hold`: either the hold is seen here, or its
        // taker sees all that was done under the pins which this horizon has passed.
        // The load pairs with the end of a hold.
        fence(Ordering::SeqCst);
        let ripe = if self.holds.load(Ordering::Acquire) == 0 { backlog.take_before(horizon) } else { Vec::new() };
        if !backlog.batches.is_empty() {
            mine.backlog.put(Box::new(backlog));
        }
        ripe
    }
}

impl Drop for Garbage {
    fn drop(&mut self) {
        if self.threads.is_empty() {
            return;
        }
        let mut all = Vec::new();
        self.threads.for_each(|shelves| {
            all.extend(shelves.bag.take().map(|bag| bag.objects));
            all.extend(
                shelves.backlog.take().into_iter().flat_map(|backlog| backlog.batches).map(|batch| batch.objects),
            );
        });
        let _uncache = Finally::new(crate::cache::clear);
        // SAFETY: pins borrow the domain, so none can be used any more.
        unsafe { destroy(all.into_iter().flatten()) };
    }
}

/// # Safety
///
/// No thread can reach any of the objects.
unsafe fn destroy(objects: impl Iterator<Item = Retired>) {
    // SAFETY: by the contract above and that of `Guard::retire`.
    destroy_all(objects, |retired| unsafe { (retired.destroy)(retired.object) });
}
