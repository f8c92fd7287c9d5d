//! Reading the list. A reader steps over marked nodes, and unlinks nothing.

use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::ptr::NonNull;

use latchless_core::Cursor;
use latchless_core::raw::{Entry, Reach, Scan, Start, View, golden_stride};
use latchless_reclaim::CHECKED;
use latchless_reclaim::sync::prefetch;

use crate::link::{Link, Order};
use crate::resize;
use crate::table::SplitTable;

/// The search for a first bucket makes this many guesses, and one more for so many of the buckets.
const GUESSES: usize = 8;
const BUCKETS_FOR_A_GUESS: usize = 8;

/// A walk takes two to this power of buckets in a row. If it is told to remove most keys, that many stay together.
const STRETCH: u32 = if CHECKED { 1 } else { 3 };

/// A list with fewer than two to this power of buckets is likely to be in the cache, so a walk does not look ahead.
const COLD_DEPTH: u32 = 13;

/// A table, under a protection that the type does not show.
#[derive(Clone, Copy)]
pub struct Reader(NonNull<SplitTable>);

impl Reader {
    /// # Safety
    ///
    /// The table is protected, and stays where it is, for as long as the reader and its scans are used.
    #[inline(always)]
    pub(crate) unsafe fn new(table: &SplitTable) -> Self {
        Self(table.into())
    }

    #[inline(always)]
    fn table(&self) -> &SplitTable {
        // SAFETY: the caller of `new` keeps the table alive and in place while the reader is used.
        unsafe { self.0.as_ref() }
    }

    /// The first node after the dummy from which a search for `order` starts.
    #[inline(always)]
    fn first(self, order: Order) -> Option<NonNull<Link>> {
        // SAFETY: the caller of `new` protects the list while the reader is used.
        unsafe { self.table().list.start_for(order) }.next().node()
    }

    /// The first node that has `order` or a later one.
    fn first_from(self, order: Order) -> Option<NonNull<Link>> {
        // SAFETY: the node was reached through the list, which the caller of `new` protects, so it is not freed.
        let (link, mut nodes) = (|node: NonNull<Link>| unsafe { node.as_ref() }, self.first(order));
        while let Some(node) = nodes.map(link).filter(|node| node.order() < order) {
            nodes = node.next().node();
        }
        nodes
    }

    fn depth(self) -> u32 {
        self.table().list.directory.depth()
    }

    /// The power of two of the stretches into which a walk that begins now cuts the list.
    pub(crate) fn stretches_log2(self) -> u32 {
        self.depth().saturating_sub(STRETCH)
    }

    /// The position on `route` of a random bucket that has an entry, or zero if there are hardly any. `None` if
    /// removals have emptied the table.
    fn first_bucket(self, route: Route, start: Start) -> Option<usize> {
        let depth = self.depth();
        let mut positions = start.guesses().map(|guess| Order::of_entry(guess).bucket(depth).0);
        let has_entry = |&position: &usize| {
            let bucket = route.order(position);
            // SAFETY: the node was reached through the list, which the caller of `new` protects, so it is not freed.
            let first = self.first_from(bucket).map(|node| unsafe { node.as_ref() }.order());
            first.is_some_and(|first| first.is_entry() && first.bucket(depth) == bucket)
        };
        // A count reads every writer's tally, so it is taken only if the first guesses fail.
        positions.by_ref().take(GUESSES).find(has_entry).or_else(|| {
            let more = (1 << depth) / BUCKETS_FOR_A_GUESS;
            (!self.table().is_emptied()).then(|| positions.take(more).find(has_entry).unwrap_or(0))
        })
    }

    /// Starts loading the stretches after the one at `position`: the first entries of the next, and the dummies of
    /// the one beyond. A list alone would have each of its cache misses wait for the one before.
    pub(crate) fn look_ahead(self, route: Route, position: usize) {
        let (directory, depth) = (&self.table().list.directory, self.depth());
        if depth < COLD_DEPTH {
            return;
        }
        let dummies = |position| {
            let first = route.order(position).bucket(depth).0;
            (0..1 << STRETCH).filter_map(move |index: usize| {
                // SAFETY: the caller of `new` protects the list while the reader is used.
                unsafe { directory.dummy(Order(first.wrapping_add(index << (usize::BITS - depth)))) }
            })
        };
        let next = route.next_stretch(position);
        dummies(route.next_stretch(next)).for_each(|(_, dummy)| prefetch(dummy));
        dummies(next).filter_map(|(_, dummy)| dummy.next().node()).for_each(|first| prefetch(first.as_ptr()));
    }

    fn walk<T>(self, route: Route, first: usize, last: usize) -> Walk<T> {
        Walk { reader: self, route, cursor: self.first_from(route.order(first)), first, last, entries: PhantomData }
    }
}

/// The way through all orders: it cuts them into equal *stretches*, and strides over those by the golden ratio.
///
/// Were it to go from front to back, the keys that are left when the first ones are removed would share a few buckets.
#[derive(Clone, Copy)]
pub(crate) struct Route {
    /// The bits of a position that lie within a stretch. Its order has the same.
    within: usize,
    /// Odd, so that each stretch has its turn.
    stride: usize,
}

impl Route {
    pub(crate) fn new(stretches_log2: u32) -> Self {
        Self { within: usize::MAX >> stretches_log2, stride: golden_stride(stretches_log2) as usize }
    }

    #[inline(always)]
    fn order(self, position: usize) -> Order {
        Order((position & !self.within).wrapping_mul(self.stride) | position & self.within)
    }

    /// The orders from `position` to the end of its stretch.
    pub(crate) fn stretch(self, position: usize) -> RangeInclusive<Order> {
        self.order(position)..=self.order(position | self.within)
    }

    /// The first position of the stretch after that of `position`. Zero after the last.
    pub(crate) fn next_stretch(self, position: usize) -> usize {
        (position | self.within).wrapping_add(1)
    }
}

impl<K, V> View<Entry<Link, K, V>> for Reader {
    type Scan = Walk<Entry<Link, K, V>>;

    #[inline(always)]
    unsafe fn get(self, hash: u64, is_entry: impl Fn(Entry<Link, K, V>) -> bool) -> Option<Entry<Link, K, V>> {
        let order = self.table().order(hash)?;
        let mut pointer = self.first(order)?;
        loop {
            // SAFETY: the list led to it under the caller's protection.
            let node = unsafe { pointer.as_ref() };
            let (at, next) = (node.order(), node.next());
            if at > order {
                return None;
            }
            // An entry that was overwritten is marked, and leads to its replacement.
            if at == order && !next.is_marked() && is_entry(Entry::from_ptr(pointer)) {
                return Some(Entry::from_ptr(pointer));
            }
            pointer = next.node()?;
        }
    }

    #[inline(always)]
    unsafe fn prefetch(self, hash: u64, reach: Reach) {
        let table = self.table();
        let Some(order) = table.order(hash) else { return };
        let bucket = order.bucket(table.list.directory.depth());
        if reach == Reach::Entry {
            self.first(order).inspect(|first| prefetch(first.as_ptr()));
        // SAFETY: the caller still protects the view, and so the list.
        } else if let Some((_, dummy)) = unsafe { table.list.directory.dummy(bucket) } {
            prefetch(dummy);
        }
    }

    unsafe fn scan(self) -> Self::Scan {
        self.walk(Route::new(0), 0, usize::MAX)
    }

    unsafe fn scan_from(self, start: Start) -> Self::Scan {
        let route = Route::new(self.stretches_log2());
        let Some(first) = self.first_bucket(route, start) else {
            // Only a dummy can have the order zero.
            return self.walk(Route::new(0), 0, 0);
        };
        self.walk(route, first, first.wrapping_sub(1))
    }

    unsafe fn visit_stretch(self, cursor: &mut Cursor, visit: &mut dyn FnMut(Entry<Link, K, V>)) -> bool {
        let stretch = cursor.next_stretch(self.stretches_log2());
        let [first, last] =
            [stretch.hashes.start(), stretch.hashes.end()].map(|hash| (hash >> (u64::BITS - usize::BITS)) as usize);
        self.walk(Route::new(0), first, last).for_each(visit);
        stretch.is_last
    }

    unsafe fn capacity(self) -> usize {
        let table = self.table();
        // SAFETY: the caller still protects the view, and so the list.
        if table.is_unused() { 0 } else { unsafe { resize::capacity(&table.list) } }
    }
}

/// The entries from position `first` to `last` of a route, as `T`s. Positions wrap around.
pub struct Walk<T> {
    reader: Reader,
    route: Route,
    /// The next node of the stretch that `first` is in.
    cursor: Option<NonNull<Link>>,
    first: usize,
    last: usize,
    entries: PhantomData<T>,
}

impl<T> Clone for Walk<T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<T> Walk<T> {
    /// The last position that is both in the walk and in the stretch of `first`.
    #[inline(always)]
    fn end_of_stretch(&self) -> usize {
        self.first + self.last.wrapping_sub(self.first).min(!self.first & self.route.within)
    }
}

impl<K, V> Iterator for Walk<Entry<Link, K, V>> {
    type Item = Entry<Link, K, V>;

    /// A node's link is read once, before it is yielded. So a replacement, which
    /// goes between it and that next node, is met only if the node itself is not yielded.
    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let end = self.end_of_stretch();
            let (least, most) = (self.route.order(self.first), self.route.order(end));
            while let Some(pointer) = self.cursor.take() {
                // SAFETY: the list led to it under the reader's protection.
                let node = unsafe { pointer.as_ref() };
                let (order, next) = (node.order(), node.next());
                if order > most {
                    break;
                }
                self.cursor = next.node();
                if order >= least && order.is_entry() && !next.is_marked() {
                    self.first += order.0 - least.0;
                    return Some(Entry::from_ptr(pointer));
                }
            }
            if end == self.last {
                return None;
            }
            *self = self.reader.walk(self.route, end.wrapping_add(1), self.last);
            self.reader.look_ahead(self.route, self.first);
        }
    }
}

impl<K, V> Scan for Walk<Entry<Link, K, V>> {
    fn split(&mut self) -> Option<Self> {
        // Each part searches from the start of a bucket, so it is not worth cutting a bucket in many.
        let half = self.last.wrapping_sub(self.first) / 2;
        let grain = (usize::MAX >> self.reader.depth() >> 2).max(u8::MAX.into());
        (half > grain && (self.cursor.is_some() || self.end_of_stretch() != self.last)).then(|| {
            // The cut is never between entries with one order.
            let first = self.first.wrapping_add(half) & !grain;
            let last = std::mem::replace(&mut self.last, first.wrapping_sub(1));
            self.reader.walk(self.route, first, last)
        })
    }
}
