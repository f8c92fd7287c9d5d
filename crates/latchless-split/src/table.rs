//! Writing one key, and keeping the number of buckets near the number of entries.

use std::ptr::NonNull;

use latchless_core::TryReserveError;
use latchless_core::raw::{Census, Draft, Entry, GOLDEN, Guard, Table, When, fold};
use latchless_reclaim::CHECKED;
use latchless_reclaim::sync::{self, AtomicUsize, Ordering};

use crate::link::{Link, Next, Order};
use crate::list::{Gap, List, Writer};
use crate::scan::Reader;

/// A list of this many entries has one bucket.
const SHORT: usize = if CHECKED { 1 } else { 4 };

/// A thread looks at the table's size after this many of its inserts or removals, at most.
const LONGEST_PERIOD: usize = 32;

/// A split-ordered list, for entries of any type.
pub struct SplitTable {
    pub(crate) list: List,
    /// Mixed into each hash, so that the order of one table is a random order for another.
    /// Zero until the first write, and then constant. `SeqCst`, like the links.
    salt: AtomicUsize,
    census: Census,
}

/// The fewest doublings that give each of `entries` a bucket.
fn depth_for(entries: usize) -> u32 {
    if entries <= SHORT { 0 } else { (entries - 1).ilog2() + 1 }
}

impl SplitTable {
    /// Where the entries with `hash` are. `None` if nothing has ever been written.
    #[inline(always)]
    pub(crate) fn order(&self, hash: u64) -> Option<Order> {
        let salt = self.salt.load(Ordering::SeqCst);
        (salt != 0).then(|| Order::of_entry(fold(fold(hash ^ salt as u64, GOLDEN), GOLDEN)))
    }

    #[cold]
    fn choose_salt(&self) {
        // A loser follows the winner's choice.
        let _ = self.salt.compare_exchange(0, sync::seed() as usize | 1, Ordering::SeqCst, Ordering::SeqCst);
    }

    pub(crate) fn capacity(&self) -> usize {
        match self.list.directory.depth() {
            0 if self.order(0).is_none() => 0,
            depth => SHORT.max(1 << depth),
        }
    }

    /// # Safety
    ///
    /// `guard` protects the table, whose entries are of these types.
    #[inline(always)]
    unsafe fn writer<'g, K, V>(&'g self, guard: &'g Guard<'g>) -> Writer<'g> {
        // SAFETY: by the contract.
        unsafe { Writer::new(&self.list, guard, |link, guard| Entry::<Link, K, V>::from_ptr(link).retire(guard)) }
    }

    fn deepen(&self, depth: u32) -> Result<(), TryReserveError> {
        // The largest first, so that a failure leaves little behind.
        (1..=depth).rev().try_for_each(|level| self.list.directory.provide(level))?;
        self.list.directory.deepen(depth);
        Ok(())
    }

    fn flatten(&self, writer: Writer<'_>, depth: u32) {
        self.list.directory.flatten(depth);
        (depth + 1..=Order::MAX_DEPTH).rev().for_each(|level| writer.dismantle(level));
    }

    /// Counts an insert or a removal. Every so often that also resizes.
    #[inline(always)]
    fn account(&self, writer: Writer<'_>, depth: u32, inserted: bool) {
        let period = (1_usize << depth >> 3).clamp(1, LONGEST_PERIOD);
        let total = self.census.tally(|tally| if inserted { tally.add() } else { tally.remove() });
        if total & (period - 1) == 0 {
            self.tend(writer, inserted.then_some(2 * period));
        }
    }

    /// After inserts: doubles the buckets if the entries outnumber them, and links some dummies.
    /// After removals: halves them if there are eight for each entry.
    #[inline(never)]
    fn tend(&self, writer: Writer<'_>, dummies_to_link: Option<usize>) {
        let (depth, entries) = (self.list.directory.depth(), self.census.count());
        let Some(mut budget) = dummies_to_link else {
            let wanted = depth_for(self.census.floor()).max(depth_for(4 * entries));
            if wanted < depth {
                self.flatten(writer, wanted);
            }
            return;
        };
        if depth_for(entries) > depth {
            // Without the memory for more buckets, the ones that there are still work.
            let _ = self.deepen(depth_for(entries).min(Order::MAX_DEPTH));
        }
        for level in 1..=depth {
            // SAFETY: the writer's guard protects the table.
            match unsafe { self.list.directory.segment(level) } {
                Some(segment) if budget > 0 => budget -= writer.link_ahead(segment, budget),
                Some(_) => break,
                // A shrink has raced with a doubling.
                None => drop(self.list.directory.provide(level)),
            }
        }
    }
}

/// The unmarked entry at `order`, from `gap` on, that `wanted` accepts: the gap before it, and its link.
#[inline(always)]
fn find_in_run<'g>(
    writer: Writer<'g>,
    mut gap: Gap<'g>,
    order: Order,
    wanted: impl Fn(NonNull<Link>) -> bool,
) -> Option<(Gap<'g>, NonNull<Link>, Next)> {
    while let Some((pointer, node)) =
        gap.next.node().zip(writer.node(gap.next)).filter(|(_, node)| node.order() == order)
    {
        let is_wanted = wanted(pointer);
        let next = node.next();
        if is_wanted && !next.is_marked() {
            return Some((gap, pointer, next));
        }
        // If the node is marked, unlinking from it fails, and a sweep does the job.
        gap = Gap { before: node, next: next.unmarked() };
    }
    None
}

// SAFETY: all shared state is atomic. An entry is retired by the one exchange that
// unlinks it. User code runs only in the search, before anything of this write is changed.
unsafe impl<K, V> Table<K, V> for SplitTable {
    type Header = Link;
    type View = Reader;

    const EMPTY: Self = Self { list: List::new(), salt: AtomicUsize::new(0), census: Census::new() };

    fn is_lock_free() -> bool {
        true
    }

    #[inline(always)]
    fn census(&self) -> &Census {
        &self.census
    }

    #[inline(always)]
    unsafe fn view(&self) -> Reader {
        // SAFETY: by the contract.
        unsafe { Reader::new(self) }
    }

    #[inline]
    unsafe fn write(
        &self,
        hash: u64,
        is_key: impl Fn(&K) -> bool + Copy,
        when: When<Entry<Link, K, V>>,
        draft: Option<&Draft<'_, Link, K, V>>,
        guard: &Guard<'_>,
    ) -> Option<Entry<Link, K, V>> {
        let order = self.order(hash).or_else(|| {
            self.choose_salt();
            self.order(hash)
        })?;
        let depth = self.list.directory.depth();
        let bucket = order.bucket(depth);
        // SAFETY: by the contract. The draft is ours until it is linked, and our pin protects it after.
        let (writer, new) =
            unsafe { (self.writer::<K, V>(guard), draft.map(|draft| (draft, draft.entry().as_ptr().as_ref()))) };
        let wanted = |link| match (Entry::<Link, K, V>::from_ptr(link), when) {
            (entry, When::Is(expected)) => entry == expected,
            // SAFETY: the list led to it under our pin.
            (entry, _) => is_key(unsafe { entry.key() }),
        };
        // Links the draft, if there is one, in front of `next`.
        let ahead_of = |next: Next| {
            new.map_or(next, |(draft, link)| {
                link.set_order(order);
                link.set_next(next);
                Next::to(draft.entry().as_ptr())
            })
        };
        writer.prepare(bucket);
        loop {
            let run = writer.seek(bucket, Some(order));
            let place = find_in_run(writer, run, order, wanted);
            let found = place.map(|(_, link, _)| Entry::from_ptr(link));
            if !when.admits(found) || (found.is_none() && new.is_none()) {
                return found;
            }
            if let Some((gap, link, next)) = place {
                // One exchange deletes the old entry and links the new one, so the key is never missing.
                let beyond = ahead_of(next).marked();
                // SAFETY: the list led to it under our pin.
                if !unsafe { link.as_ref() }.swing(next, beyond) {
                    continue;
                }
                draft.inspect(|draft| draft.publish());
                if !writer.unlink(gap, beyond) {
                    writer.sweep(bucket, order);
                }
            } else if run.before.swing(run.next, ahead_of(run.next)) {
                // A new key goes in front of its equals. So racing inserts meet at
                // one link, and a scan that has passed a key cannot meet it again.
                draft.inspect(|draft| draft.publish());
            } else {
                continue;
            }
            if found.is_some() != draft.is_some() {
                self.account(writer, depth, draft.is_some());
            }
            return found;
        }
    }

    unsafe fn grow(&self, capacity: usize, _: &Guard<'_>) -> Result<(), TryReserveError> {
        if capacity > 0 {
            self.deepen(depth_for(capacity))?;
            self.choose_salt();
        }
        Ok(())
    }

    unsafe fn shrink(&self, guard: &Guard<'_>) {
        // SAFETY: by the contract.
        self.flatten(unsafe { self.writer::<K, V>(guard) }, depth_for(self.census.count().max(self.census.floor())));
    }
}
