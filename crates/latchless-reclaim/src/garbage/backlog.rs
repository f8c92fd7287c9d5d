//! The sealed bags of one map: a wait-free queue, in which a bag's place is its epoch.
//!
//! A bag is stored under a pin, which keeps its epoch from expiring. So the place of an expired epoch has been filled,
//! and the thread that moves the front past it owns that one bag.
//!
//! The places are the leaves of radix trees, one tree for each length of epoch. A node is freed by whoever empties its
//! last place. All other threads have finished with the node by then, so it needs no protection.

use std::ptr::{self, NonNull};

use super::bag::Bag;
use crate::grace::epoch::{AtomicEpoch, Clock, Epoch};
use crate::platform::sync::{AtomicPtr, AtomicUsize, Ordering, get_or_box};
use crate::threads::shelf::Shelf;

/// A model has small nodes, so that it soon frees some.
const DIGIT_BITS: u32 = if cfg!(latchless_model) { 1 } else { 4 };
const FANOUT: usize = 1 << DIGIT_BITS;

/// Null, or a node, or at the bottom of a tree a bag.
type Branch = AtomicPtr<Node>;

struct Node {
    /// The branches that are done with. Its increments pair with one another, so the last comes after every use.
    spent: AtomicUsize,
    branches: [Branch; FANOUT],
}

/// Aligned so that collections, which write it, do not invalidate the cache line that every retire reads.
#[repr(align(64))]
pub(super) struct Backlog {
    /// The epoch of the oldest bag. The clock is that of the next.
    front: AtomicEpoch,
    trees: [Branch; (Epoch::BITS / DIGIT_BITS) as usize],
    /// All that was sealed after the clock had stopped.
    undated: Shelf<Bag>,
}

/// The backlog at one moment.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// The epoch of its oldest bag.
    pub(super) front: Epoch,
    pub(super) bags: Epoch,
}

fn digits(epoch: Epoch) -> u32 {
    epoch.max(1).ilog2() / DIGIT_BITS + 1
}

fn digit(epoch: Epoch, place: u32) -> usize {
    (epoch >> (place * DIGIT_BITS)) as usize % FANOUT
}

impl Backlog {
    pub(super) fn starting_at(front: Epoch) -> Self {
        Self {
            front: AtomicEpoch::new(front),
            trees: std::array::from_fn(|_| Branch::default()),
            undated: Shelf::default(),
        }
    }

    pub(super) fn front(&self) -> Epoch {
        // `SeqCst`, as the clock is, to pair with the flag of `Garbage`.
        self.front.load(Ordering::SeqCst)
    }

    pub(super) fn span(&self, clock: &Clock) -> Span {
        let front = self.front();
        let now = clock.now();
        Span { front, bags: now.saturating_sub(front) + Epoch::from(now >= Clock::LAST && !self.undated.is_bare()) }
    }

    /// Seals a bag of objects that are unlinked. The caller is pinned, or has the map to itself.
    pub(super) fn push(&self, bag: Box<Bag>, clock: &Clock) {
        let Some(epoch) = clock.tick() else { return self.push_undated(bag) };
        let height = digits(epoch);
        let mut branch = &self.trees[height as usize - 1];
        for place in (0..height).rev() {
            // The epochs under a root's first branch are shorter, and belong to the trees before it.
            let spent = usize::from(place + 1 == height && height > 1);
            let new = || Node { spent: AtomicUsize::new(spent), branches: Default::default() };
            // SAFETY: no node above our place is freed before that has been filled and emptied.
            branch = &unsafe { get_or_box(branch, new) }.branches[digit(epoch, place)];
        }
        // Pairs with the load in `take`.
        branch.store(Box::into_raw(bag).cast(), Ordering::Release);
    }

    /// Takes the oldest bag if its epoch is before `horizon`. The inner result is `None` if another thread got there first.
    ///
    /// # Safety
    ///
    /// Every push of an epoch before `horizon` has returned.
    pub(super) unsafe fn pop_before(&self, horizon: Epoch) -> Option<Option<Box<Bag>>> {
        let epoch = Some(self.front()).filter(|&front| front < horizon)?;
        let is_ours = self.front.compare_exchange(epoch, epoch + 1, Ordering::SeqCst, Ordering::Relaxed).is_ok();
        let height = digits(epoch);
        // SAFETY: the place is filled, and only one thread moves the front past it.
        Some(
            is_ours
                .then(|| unsafe { take(&self.trees[height as usize - 1], epoch, height) })
                .flatten()
                .map(|(bag, _)| bag),
        )
    }

    /// Lock-free. Only a target with no 64-bit atomics gets here.
    #[cold]
    pub(super) fn push_undated(&self, mut bag: Box<Bag>) {
        while let Err(refused) = self.undated.offer(bag) {
            bag = self.take_undated().unwrap_or_default();
            bag.absorb(*refused);
        }
    }

    pub(super) fn take_undated(&self) -> Option<Box<Bag>> {
        self.undated.take().ok().flatten()
    }
}

/// The bag of `epoch`, which is `height` nodes below `branch`, and whether that was the branch's last.
///
/// There is none only in the child of a `fork` that came in the middle of a push.
///
/// # Safety
///
/// No push is filling the place, and nobody else takes from it.
unsafe fn take(branch: &Branch, epoch: Epoch, height: u32) -> Option<(Box<Bag>, bool)> {
    // Pairs with the store in `push`, or with the exchange that put the node there.
    let target = NonNull::new(branch.load(Ordering::Acquire))?.as_ptr();
    // SAFETY: at the bottom it is the box that was pushed. Above, it is a node, which lasts until we have counted
    // ourselves. If we are the last, no other thread will come.
    unsafe {
        let Some(place) = height.checked_sub(1) else { return Some((Box::from_raw(target.cast()), true)) };
        let (bag, is_spent) = take(&(*target).branches[digit(epoch, place)], epoch, place)?;
        let is_last = is_spent && (*target).spent.fetch_add(1, Ordering::AcqRel) + 1 == FANOUT;
        if is_last {
            // Only the backlog's drop reads it again.
            branch.store(ptr::null_mut(), Ordering::Relaxed);
            drop(Box::from_raw(target));
        }
        Some((bag, is_last))
    }
}

/// Frees the nodes that are partly spent. The owner has taken all bags.
impl Drop for Backlog {
    fn drop(&mut self) {
        fn prune(branch: &mut Branch, height: usize) {
            if height > 0 && !branch.get_mut().is_null() {
                // SAFETY: above the bottom a branch is a node's box, and is null once that has been freed.
                let mut node = unsafe { Box::from_raw(*branch.get_mut()) };
                node.branches.iter_mut().for_each(|branch| prune(branch, height - 1));
            }
        }
        self.trees.iter_mut().zip(1..).for_each(|(tree, height)| prune(tree, height));
    }
}
