//! The calls on a whole table, each of which works a store at a time.

use latchless_core::TryReserveError;
use latchless_core::raw::Cleared;
use latchless_reclaim::sync::Ordering;

use crate::chunks::PREFETCH_LINES;
use crate::directory::{Directory, Fate};
use crate::layout::Cell;
use crate::place::{POSITIONS, Span};
use crate::size::share;
use crate::supply::{DENSE_DEPTH, Reservation, Supply};
use crate::{Engine, Item, Layout, Obstacle, Plan, Root, Shape, Slot, State, Store, Trigger, Writer};

impl<'g, E: Engine<Layout = L>, L: Layout> Writer<'g, E> {
    /// Hands `is_done` the current store of each position in turn, and again until it is content.
    fn for_each_store<T>(self, mut is_done: impl FnMut(Store<'g, L>) -> Result<bool, T>) -> Result<(), T> {
        let mut next = POSITIONS.start;
        while let Ok(position) = u32::try_from(next) {
            E::give_way(self);
            let store = self.directory().store_at(position);
            if is_done(store)? {
                next = store.span().end();
            }
        }
        Ok(())
    }

    /// Makes room for `capacity` keys. If that is much, it is allocated first, so that a refusal leaves nothing behind.
    pub(crate) fn reserve(self, capacity: usize) -> Result<(), TryReserveError> {
        if capacity <= self.floor() {
            return Ok(());
        }
        let largest = Store::<L>::largest();
        let fits = |depth: &u32| share(capacity, *depth) <= Store::<L>::capacity_of(largest);
        let depth = (0..usize::BITS).find(fits).ok_or(TryReserveError::CapacityOverflow)?;
        let is_short = |directory: Directory<'g, L>| directory.stores().any(|store| !store.is_part_of(depth, largest));
        if depth < DENSE_DEPTH || self.is_roomy(depth) || !self.try_directory().is_none_or(is_short) {
            return self.make_room(capacity, depth, None);
        }
        let bytes = Store::<L>::bytes(largest).ok_or(TryReserveError::CapacityOverflow)?;
        let reservation = Reservation::new(bytes, depth, self.census().allows_huge_pages())?;
        self.make_room(capacity, depth, Some(&reservation))
    }

    /// Makes room for `capacity` keys that are about to arrive, if that saves work and there is memory for it.
    ///
    /// They may be those of `original`, in its order. With its seed, they then fill one store after another.
    pub(crate) fn expect(self, capacity: usize, original: Option<&Root<L>>) {
        original.map(Root::seed).filter(|&seed| seed != 0).inspect(|&seed| self.engine().root().sow(seed));
        let stores = capacity.div_ceil(Store::<L>::capacity_of(Store::<L>::largest()));
        let is_small = self.try_directory().is_none_or(|directory| directory.depth() == 0);
        if is_small || stores > 1 && capacity / 2 >= self.census().estimate() {
            let _ = self.make_room(capacity, stores.next_power_of_two().ilog2(), None);
        }
    }

    /// Whether the table is known to have the room of 2^`depth` full-size stores, without a look at each of its own.
    fn is_roomy(self, depth: u32) -> bool {
        let Some(directory) = self.try_directory() else { return false };
        let made = directory.header().map_or(0, |header| header.roomy_depth.load(Ordering::Relaxed));
        made >= depth.max(1) as usize || depth == 0 && directory.depth() > Shape::MOST_SLOTS.ilog2()
    }

    /// Splits and grows the stores to 2^`depth` of the largest size, or to one that holds `capacity` if that is zero.
    fn make_room(self, capacity: usize, depth: u32, reserved: Option<&Reservation>) -> Result<(), TryReserveError> {
        if capacity == 0 || self.is_roomy(depth) {
            return Ok(());
        } else if depth > Span::DEEPEST {
            return Err(TryReserveError::CapacityOverflow);
        }
        let lines = if depth == 0 { Store::<L>::lines_for(capacity)? } else { Store::<L>::largest() };
        if self.try_directory().is_none() {
            self.engine().root().create(if depth == 0 { lines } else { L::REGIONS })?;
        }
        self.for_each_store(|store| {
            if store.is_part_of(depth, lines) {
                return Ok(true);
            }
            let at = store.span().depth;
            let wanted = (at + 1 >= depth).then(|| store.lines().max(lines >> at.saturating_sub(depth)));
            // On the way down, the stores are as small as can be.
            let least =
                || Store::<L>::lines_for(self.freeze(store)).map_or(store.lines(), |lines| lines.min(store.lines()));
            let shape = Shape { lines: wanted.unwrap_or_else(least), splits: at < depth };
            let supply = wanted.and(reserved).map_or_else(|| self.supply(store, shape), Supply::Reserved);
            // SAFETY: it is from the directory. Each successor has room for all that it has or may come to have.
            unsafe {
                store.propose(shape, supply)?;
                self.migrate(store, Trigger::Blocked);
            }
            Ok(false)
        })?;
        self.directory().header().inspect(|header| _ = header.roomy_depth.fetch_max(depth as usize, Ordering::Relaxed));
        Ok(())
    }

    /// Migrates to the smallest stores that will do.
    pub(crate) fn shrink(self) {
        if self.try_directory().is_none() {
            return;
        }
        self.merge_if_one_store_holds(1);
        let Ok(()) = self.for_each_store::<std::convert::Infallible>(|store| {
            if store.can_shrink(self.floor()) {
                // SAFETY: it is from the directory.
                unsafe { self.migrate(store, Trigger::Fit) };
            }
            Ok(true)
        });
    }

    fn merge_if_one_store_holds(self, times: usize) {
        if self.fits_in_one_store(times) {
            E::give_way(self);
            self.replace_directory(self.directory(), Fate::Merge);
        }
    }

    /// Removes the keys of the store at position `from`, and hands each item to `removed`, which tells how many keys it had.
    pub(crate) fn clear(self, from: u64, removed: &mut dyn FnMut(L::Key, L::Item) -> usize) -> Cleared {
        let (Some(_), Ok(position)) = (self.try_directory(), u32::try_from(from)) else { return Cleared::All };
        // SAFETY: the stores are from the directory, and the obstacles were met in them.
        let end = unsafe {
            let store = loop {
                E::give_way(self);
                let store = self.directory().store_at(position);
                match self.empty(store, removed) {
                    Ok(()) => break store,
                    Err(obstacle) => self.get_past(obstacle),
                }
            };
            self.tend(store);
            store.span().end()
        };
        if end < POSITIONS.end {
            return Cleared::UpTo(end);
        }
        self.merge_if_one_store_holds(3);
        Cleared::All
    }

    /// Each removal is a write like any other, but needs no hash and no probe.
    fn empty(
        self,
        store: Store<'g, L>,
        removed: &mut dyn FnMut(L::Key, L::Item) -> usize,
    ) -> Result<(), Obstacle<'g, L>> {
        let seed = self.engine().root().seed();
        self.census().tally(|tally| {
            for (index, at) in (0..store.lines()).flat_map(|index| (0..L::SLOTS).map(move |at| (index, at))) {
                if at == 0 {
                    store.prefetch_items(index + PREFETCH_LINES);
                }
                let cell = L::cell(store.line(index), at);
                loop {
                    let slot = Slot::<L> { cell, raw: cell.read() };
                    let item = match slot.state() {
                        State::Live(item) => item,
                        State::Detour(detour) => return Err(Obstacle::Detour(slot, detour)),
                        State::Unused | State::Removed => break,
                    };
                    E::give_way(self);
                    store.check_open(slot.raw)?;
                    // SAFETY: the table is protected.
                    let key = unsafe {
                        item.witness();
                        store.key((index, at), slot.raw, seed)
                    };
                    let plan = Plan { before: Some(item), after: None, found: Some(item), present: false };
                    // SAFETY: the slot was just read, and is not frozen.
                    if unsafe { E::exchange(self, &slot, L::identify(key, seed).0, &plan) } {
                        (0..removed(key, item)).for_each(|_| _ = tally.remove());
                        store.count(index, State::Live(item), false);
                        break;
                    }
                }
            }
            Ok(())
        })
    }
}
