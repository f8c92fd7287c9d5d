//! Walking the list, and the life of its dummies.
//!
//! Whoever unlinks a marked entry retires it. Whoever marks a node does not return
//! until it is unlinked, so a list that nobody is writing has no marked nodes.

use std::ops::RangeInclusive;
use std::ptr::NonNull;

use latchless_core::raw::Guard;
use latchless_reclaim::sync::prefetch;

use crate::directory::{Cell, Directory};
use crate::link::{Link, Next, Order, Stage};
use crate::segment::Segment;

pub(crate) struct List {
    /// The dummy of the first bucket. Nothing points to it, so the list may move.
    pub(crate) head: Link,
    pub(crate) directory: Directory,
}

/// A node, and its link when that was read unmarked.
#[derive(Clone, Copy)]
pub(crate) struct Gap<'g> {
    pub(crate) before: &'g Link,
    pub(crate) next: Next,
}

impl List {
    pub(crate) const fn new() -> Self {
        Self { head: Link::head(), directory: Directory::new() }
    }

    /// The dummy of `bucket` if it is ready, or else of its nearest ancestor that is.
    ///
    /// It may be marked at any time after the call began, like any node that a walk meets.
    ///
    /// # Safety
    ///
    /// The list is protected for as long as the result is used.
    #[inline(always)]
    pub(crate) unsafe fn start(&self, mut bucket: Order) -> &Link {
        while bucket.0 != 0 {
            // SAFETY: the caller protects the list for as long as it uses the dummy.
            match unsafe { self.directory.dummy(bucket) } {
                Some((_, dummy)) if dummy.is(Stage::Ready) => return dummy,
                _ => bucket = bucket.parent(),
            }
        }
        &self.head
    }

    /// Where a search for the entries at `order` starts.
    ///
    /// # Safety
    ///
    /// The list is protected for as long as the result is used.
    #[inline(always)]
    pub(crate) unsafe fn start_for(&self, order: Order) -> &Link {
        // SAFETY: the caller protects the list for as long as it uses the result.
        unsafe { self.start(order.bucket(self.directory.depth())) }
    }
}

/// The means to change a list: the proof of a pin, and how to retire the list's entries.
#[derive(Clone, Copy)]
pub(crate) struct Writer<'g> {
    list: &'g List,
    guard: &'g Guard<'g>,
    retire: unsafe fn(NonNull<Link>, &Guard<'_>),
}

impl<'g> Writer<'g> {
    /// # Safety
    ///
    /// `guard` protects the list, and `retire` is right for an entry that has just been unlinked from it.
    #[inline(always)]
    pub(crate) unsafe fn new(
        list: &'g List,
        guard: &'g Guard<'g>,
        retire: unsafe fn(NonNull<Link>, &Guard<'_>),
    ) -> Self {
        Self { list, guard, retire }
    }

    /// A node that a link of the list has led to.
    #[inline(always)]
    pub(crate) fn node(self, next: Next) -> Option<&'g Link> {
        // SAFETY: it was in the list at some time under our pin. A marked link cannot change,
        // but nor can the node that it points to be unlinked before the one that has it.
        next.node().map(|node| unsafe { node.as_ref() })
    }

    /// Unlinks the marked node behind `gap`, whose link is `beyond`.
    #[inline(always)]
    pub(crate) fn unlink(self, gap: Gap<'g>, beyond: Next) -> bool {
        let unlinked = gap.before.swing(gap.next, beyond.unmarked());
        if let Some(entry) =
            gap.next.node().filter(|_| unlinked && self.node(gap.next).is_some_and(|node| node.order().is_entry()))
        {
            // SAFETY: only one exchange can unlink it.
            unsafe { (self.retire)(entry, self.guard) };
        }
        unlinked
    }

    /// The gap before the first node at or beyond `limit`, walking from the dummy of `bucket`
    /// and unlinking the marked nodes on the way. No limit is the end of the list.
    #[inline(always)]
    pub(crate) fn seek(self, bucket: Order, limit: Option<Order>) -> Gap<'g> {
        'restart: loop {
            // SAFETY: the guard protects the list.
            let before = unsafe { self.list.start(bucket) };
            let mut gap = Gap { before, next: before.next() };
            // A dummy is dead before it is marked, so the next start is another.
            if gap.next.is_marked() {
                continue;
            }
            while let Some(node) = self.node(gap.next).filter(|node| limit.is_none_or(|limit| node.order() < limit)) {
                let next = node.next();
                if !next.is_marked() {
                    gap = Gap { before: node, next };
                } else if self.unlink(gap, next) {
                    gap.next = next.unmarked();
                } else {
                    continue 'restart;
                }
            }
            return gap;
        }
    }

    /// Returns when no node at `order` that was marked before the call is linked.
    #[cold]
    pub(crate) fn sweep(self, bucket: Order, order: Order) {
        self.seek(bucket, order.past());
    }

    /// Removes the entries that have these `orders`, and tells `removed` of each.
    ///
    /// It only moves forward. An entry that is overwritten leads it to the replacement, so no key that is present
    /// throughout stays. A key that is put back goes in front of its equals, so it is not met again.
    pub(crate) fn remove_all(self, orders: RangeInclusive<Order>, mut removed: impl FnMut(NonNull<Link>)) {
        let bucket = |order: Order| order.bucket(self.list.directory.depth());
        let mut gap = self.seek(bucket(*orders.start()), Some(*orders.start()));
        while let Some((pointer, node)) =
            gap.next.node().zip(self.node(gap.next)).filter(|(_, node)| node.order() <= *orders.end())
        {
            let (order, next) = (node.order(), node.next());
            if !order.is_entry() || next.is_marked() {
                // If the node is marked, unlinking from it fails, and a sweep does the job.
                gap = Gap { before: node, next: next.unmarked() };
            } else if node.swing(next, next.marked()) {
                if !self.unlink(gap, next) {
                    self.sweep(bucket(order), order);
                }
                gap.next = next;
                removed(pointer);
            }
        }
    }

    /// The paper's `initialize_bucket`, unless another thread is at it. Then searches
    /// start from the parent meanwhile, which is slower and as right.
    fn link_dummy(self, bucket: Order) {
        // SAFETY: the guard protects the list.
        let Some((segment, dummy)) = (unsafe { self.list.directory.dummy(bucket) }) else {
            return;
        };
        if !dummy.is(Stage::Unused) || !dummy.advance(bucket, Stage::Unused, Stage::Linking) {
            return;
        }
        self.link_dummy(bucket.parent());
        loop {
            let gap = self.seek(bucket.parent(), Some(bucket));
            dummy.set_next(gap.next);
            if gap.before.swing(gap.next, Next::to(dummy.into())) {
                break;
            }
        }
        if !dummy.advance(bucket, Stage::Linking, Stage::Ready) {
            self.unlink_dummy(bucket, dummy);
            // SAFETY: `kill` found it linking, and left it to us.
            unsafe { segment.release(1, self.guard) };
        }
    }

    /// Links up to `count` more of the segment's dummies, from its front to its back.
    ///
    /// The first write to a huge page can take milliseconds. Were each write to link its own
    /// bucket, as in the paper, the first few after a doubling would pay for all the segment's pages.
    pub(crate) fn link_ahead(self, segment: Segment<'g>, count: usize) -> usize {
        let indices = segment.claim_to_link(count);
        for index in indices.clone() {
            // SAFETY: the guard protects the list.
            let parent = unsafe { self.list.start(segment.bucket(index).parent()) };
            parent.next().node().inspect(|first| prefetch(first.as_ptr()));
        }
        indices.clone().for_each(|index| self.link_dummy(segment.bucket(index)));
        indices.len()
    }

    fn unlink_dummy(self, bucket: Order, dummy: &Link) {
        dummy.mark();
        self.sweep(bucket.parent(), bucket);
    }

    /// Takes up to `count` of the segment's dummies out for good. The paper's directory never shrinks.
    pub(crate) fn kill(self, segment: Segment<'g>, count: usize) -> usize {
        let (indices, mut gone) = (segment.claim_to_kill(count), 0);
        for bucket in indices.clone().map(|index| segment.bucket(index)) {
            // SAFETY: the bucket is the segment's own.
            let dummy = unsafe { segment.dummy(bucket) };
            // Stages only move forward, so one of these succeeds.
            if dummy.advance(bucket, Stage::Unused, Stage::Dead) {
                gone += 1;
            } else if !dummy.advance(bucket, Stage::Linking, Stage::Dead)
                && dummy.advance(bucket, Stage::Ready, Stage::Dead)
            {
                self.unlink_dummy(bucket, dummy);
                gone += 1;
            }
        }
        // SAFETY: the claim made them ours, and those that were being linked are counted by their linkers.
        unsafe { segment.release(gone, self.guard) };
        indices.len()
    }
}

/// The directory, under the writer's pin. Each segment that is passed in is one that `cell` gave.
impl<'g> Writer<'g> {
    pub(crate) fn directory(self) -> &'g Directory {
        &self.list.directory
    }

    pub(crate) fn cell(self, level: u32) -> Cell<'g> {
        // SAFETY: the guard protects the list.
        unsafe { self.list.directory.cell(level) }
    }

    pub(crate) fn use_spare(self, spare: Segment<'g>, huge: bool) {
        // SAFETY: the guard protects the list.
        unsafe { self.list.directory.use_spare(spare, huge, self.guard) }
    }

    pub(crate) fn remove_spare(self, spare: Segment<'g>) {
        // SAFETY: the guard protects the list.
        unsafe { self.list.directory.remove_spare(spare, self.guard) }
    }

    pub(crate) fn remove(self, segment: Segment<'g>) {
        // SAFETY: the guard protects the list.
        unsafe { self.list.directory.remove(segment, self.guard) }
    }
}
