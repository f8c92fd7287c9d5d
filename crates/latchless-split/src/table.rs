//! Writing one key, and removing all.

use std::ptr::NonNull;

use latchless_core::TryReserveError;
use latchless_core::raw::{Census, Cleared, Draft, Entry, GOLDEN, Guard, Start, Table, When, fold};
use latchless_reclaim::CHECKED;
use latchless_reclaim::sync::{AtomicUsize, Ordering};

use crate::link::{Link, Next, Order};
use crate::list::{Gap, List, Writer};
use crate::resize::Resizer;
use crate::scan::{Reader, Route};

/// The stretches that `clear` takes under one pin, after which their entries can be freed.
const PART: usize = if CHECKED { 2 } else { 32 };

/// The bits of `clear`'s place that say how many stretches its route has. No stretch begins at a position that has one.
const ROUTE_BITS: usize = usize::BITS as usize - 1;

/// A split-ordered list, for entries of any type.
pub struct SplitTable {
    pub(crate) list: List,
    /// Mixed into each hash, so that the order of one table is a random order for another.
    /// Zero until the first insert, and then constant. It is set before that insert's link, and both
    /// are `SeqCst`, so whoever reads zero has seen the table at an instant when it was empty.
    salt: AtomicUsize,
    census: Census,
}

impl SplitTable {
    /// Where the entries with `hash` are. `None` if nothing has ever been inserted.
    #[inline(always)]
    pub(crate) fn order(&self, hash: u64) -> Option<Order> {
        let salt = self.salt.load(Ordering::SeqCst);
        (salt != 0).then(|| Order::of_entry(fold(fold(hash ^ salt as u64, GOLDEN), GOLDEN)))
    }

    /// Derives the salt from the first key's `hash`, and gives that key's order. So the same inserts give the same
    /// order in every run, yet a table that is filled in another's order nearly always has another salt.
    #[cold]
    fn choose_salt(&self, hash: u64) -> Option<Order> {
        // The hash itself would cancel out, and put its key first: in this table, and so in every copy.
        let salt = fold(hash ^ GOLDEN.rotate_left(32), GOLDEN) as usize | 1;
        // Pairs with the load in `order`. A loser follows the winner's choice.
        let _ = self.salt.compare_exchange(0, salt, Ordering::SeqCst, Ordering::SeqCst);
        self.order(hash)
    }

    /// Whether removals have left it with no key. If it is reserved, it still has all the dummies that it ever linked.
    pub(crate) fn is_emptied(&self) -> bool {
        // Before the first removal, the count leaves out a key that can be found but whose insert has not returned.
        self.census.start() != Start::FRONT && self.census.count() == 0
    }

    /// Whether it has had neither a key nor a request for room.
    pub(crate) fn is_unused(&self) -> bool {
        self.order(0).is_none() && self.census.floor() == 0 && self.list.directory.is_unused()
    }

    /// # Safety
    ///
    /// `guard` protects the table, whose entries are of these types.
    #[inline(always)]
    unsafe fn writer<'g, K, V>(&'g self, guard: &'g Guard<'g>) -> Writer<'g> {
        // SAFETY: `guard` protects the list, and an entry of these types that was just unlinked is retired only once.
        unsafe { Writer::new(&self.list, guard, |link, guard| Entry::<Link, K, V>::from_ptr(link).retire(guard)) }
    }

    #[inline(always)]
    fn resizer<'g>(&'g self, writer: Writer<'g>) -> Resizer<'g> {
        Resizer { writer, census: &self.census }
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
    const RETRACES: bool = true;

    fn is_lock_free() -> bool {
        true
    }

    #[inline(always)]
    fn census(&self) -> &Census {
        &self.census
    }

    #[inline(always)]
    unsafe fn view(&self) -> Reader {
        // SAFETY: the caller keeps the table protected and in place while the view is used.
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
        let order = match self.order(hash) {
            Some(order) => order,
            None if draft.is_some() && when.admits(None) => self.choose_salt(hash)?,
            None => return None,
        };
        let depth = self.list.directory.depth();
        let bucket = order.bucket(depth);
        // SAFETY: `guard` protects the table. The draft is ours until it is linked, and our pin protects it after.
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
        loop {
            let run = writer.seek(bucket, Some(order));
            let place = find_in_run(writer, run, order, wanted);
            let found = place.map(|(_, link, _)| Entry::from_ptr(link));
            if !when.admits(found) || (found.is_none() && new.is_none()) {
                return found;
            }
            let arrival = found.is_none().then(|| self.census.arrival());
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
                self.resizer(writer).account(depth, arrival);
            }
            return found;
        }
    }

    unsafe fn grow(&self, capacity: usize, guard: &Guard<'_>) -> Result<(), TryReserveError> {
        if capacity > 0 {
            // SAFETY: the caller's `guard` protects the table, whose entries are of `K` and `V`.
            self.resizer(unsafe { self.writer::<K, V>(guard) }).reserve(capacity)?;
        }
        Ok(())
    }

    unsafe fn clear_from(&self, from: u64, removed: &dyn Fn(Entry<Link, K, V>), guard: &Guard<'_>) -> Cleared {
        if self.is_emptied() {
            return Cleared::All;
        }
        // SAFETY: `guard` protects the table until this call ends, and neither outlives that.
        let (reader, writer) = unsafe { (Reader::new(self), self.writer::<K, V>(guard)) };
        // All parts keep the first one's route, however the list shrinks, so that each order has one turn.
        let stretches_log2 = if from == 0 { reader.stretches_log2() } else { (from as usize & ROUTE_BITS) as u32 };
        let (route, mut position) = (Route::new(stretches_log2), from as usize & !ROUTE_BITS);
        for _ in 0..PART {
            reader.look_ahead(route, position);
            writer.remove_all(route.stretch(position), |link| {
                removed(Entry::from_ptr(link));
                self.resizer(writer).account(self.list.directory.depth(), None);
            });
            position = route.next_stretch(position);
            if position == 0 {
                return Cleared::All;
            }
        }
        Cleared::UpTo(position as u64 | u64::from(stretches_log2))
    }

    unsafe fn shrink(&self, guard: &Guard<'_>) {
        // SAFETY: the caller's `guard` protects the table, whose entries are of `K` and `V`.
        self.resizer(unsafe { self.writer::<K, V>(guard) }).shrink();
    }
}
