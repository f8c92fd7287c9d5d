//! The calls on a whole table, each of which works a store at a time.
//!
//! Each takes `give_way`, which it calls before it turns to a store. Hatrack serves announced writes there.

use latchless_core::TryReserveError;
use latchless_core::raw::{Cleared, Tally};

use crate::copy::{LINES_AHEAD, Shape};
use crate::directory::Fate;
use crate::place::{POSITIONS, Span};
use crate::size::{MOST_SLOTS, share};
use crate::supply::{DENSE_DEPTH, Reservation};
use crate::{Atomic, Id, Item, Key, Layout, Place, Resizer, Root, Slot, State, Store, Trigger};

impl<'g, L: Layout> Resizer<'g, L> {
    /// Hands `is_done` the current store of each position in turn, and again until it is content.
    fn for_each_store<T>(
        &self,
        give_way: &dyn Fn(),
        mut is_done: impl FnMut(Store<'g, L>) -> Result<bool, T>,
    ) -> Result<(), T> {
        let mut next = POSITIONS.start;
        while let Ok(position) = u32::try_from(next) {
            give_way();
            let store = self.directory().store_at(position);
            if is_done(store)? {
                next = store.span().end();
            }
        }
        Ok(())
    }

    /// Makes room for `capacity` keys.
    ///
    /// Much room is allocated first, so that a refusal leaves nothing behind, and is kept in the table's pool. The stores
    /// stay small until they fill, so a sparse table is quick to scan or freeze, and has few resident pages.
    pub fn reserve(&self, capacity: usize, give_way: &dyn Fn()) -> Result<(), TryReserveError> {
        let largest = Store::<L>::largest();
        let fits = |depth: &u32| share(capacity, *depth) <= Store::<L>::capacity_of(largest);
        let depth = (0..usize::BITS).find(fits).ok_or(TryReserveError::CapacityOverflow)?;
        if capacity <= self.root.census.floor() || self.is_roomy(depth) {
            return Ok(());
        }
        let mut reservation = None;
        if depth < DENSE_DEPTH {
            let lines = if depth == 0 { Store::<L>::lines_for(capacity)? } else { largest };
            self.make_room(depth, lines, give_way)?;
        } else {
            let bytes = Store::<L>::bytes(largest).ok_or(TryReserveError::CapacityOverflow)?;
            reservation = Reservation::new(bytes, self.missing_stores(depth))?;
            self.make_room(depth, Store::<L>::REGIONS, give_way)?;
        }
        self.directory().header().inspect(|header| header.pool.reserve(depth, reservation));
        Ok(())
    }

    /// Makes room for `capacity` keys that are about to arrive, if that saves work and there is memory for it.
    ///
    /// They may be those of `original`, in its order. With its seed, they then fill one store after another.
    pub fn expect(&self, capacity: usize, original: Option<&Root<L>>, give_way: &dyn Fn()) {
        let largest = Store::<L>::largest();
        let depth = capacity.div_ceil(Store::<L>::capacity_of(largest)).next_power_of_two().ilog2();
        let is_small = self.try_directory().is_none_or(|directory| directory.depth() == 0);
        if capacity > 0 && (is_small || depth > 0 && capacity / 2 >= self.root.census.estimate()) {
            let lines = Store::<L>::lines_for(capacity).map_or(largest, |lines| lines.min(largest));
            if self.root.census.while_growing(|| self.make_room(depth, lines, give_way)).is_ok() {
                original.map(|root| root.seed.get()).filter(|&seed| seed != 0).map(|seed| self.root.seed.set(seed));
            }
        }
    }

    /// Whether the table is known to have the room of 2^`depth` full-size stores, without a look at each of its own.
    fn is_roomy(&self, depth: u32) -> bool {
        let Some(directory) = self.try_directory() else { return false };
        let reserved = directory.header().map_or(0, |header| header.pool.reserved_depth());
        reserved >= depth.max(1) || depth == 0 && directory.depth() > MOST_SLOTS.ilog2()
    }

    /// How many full-size stores of `depth` the table lacks.
    fn missing_stores(&self, depth: u32) -> usize {
        let Some(directory) = self.try_directory() else { return 1 << depth };
        let short = directory.stores().filter(|store| !store.is_part_of(depth, Store::<L>::largest()));
        short.filter_map(|store| depth.checked_sub(store.span().depth)).map(|shallower| 1 << shallower).sum()
    }

    /// Splits and grows the stores until they have the room of 2^`depth` stores of `lines`.
    fn make_room(&self, depth: u32, lines: usize, give_way: &dyn Fn()) -> Result<(), TryReserveError> {
        if depth > Span::DEEPEST {
            return Err(TryReserveError::CapacityOverflow);
        }
        self.root.create(if depth == 0 { lines } else { Store::<L>::REGIONS })?;
        self.for_each_store(give_way, |store| {
            if store.is_part_of(depth, lines) {
                return Ok(true);
            }
            let at = store.span().depth;
            // On the way down, the stores are as small as can be.
            let wanted = if at + 1 >= depth { lines >> at.saturating_sub(depth) } else { 0 };
            self.reshape(store, Shape { lines: wanted, splits: at < depth })?;
            Ok(false)
        })
    }

    /// Migrates to the smallest stores that will do, and gives up reserved room.
    pub fn shrink(&self, give_way: &dyn Fn()) {
        let Some(directory) = self.try_directory() else { return };
        directory.header().inspect(|header| header.pool.release());
        self.merge_if_one_store_holds(1, give_way);
        let Ok(()) = self.for_each_store::<std::convert::Infallible>(give_way, |store| {
            if store.can_shrink(self.root.census.kept()) {
                self.migrate(store, Trigger::Fit);
            }
            Ok(true)
        });
    }

    fn merge_if_one_store_holds(&self, times: usize, give_way: &dyn Fn()) {
        if self.fits_in_one_store(times) {
            give_way();
            self.replace_directory(self.directory(), Fate::Merge);
        }
    }

    /// Empties each slot of the store at position `from` once, and shows `removed` what it had. That counts as one key.
    ///
    /// While the table `is_calm`, it exchanges a slot where it is, with no hash and no probe. Failing that it has
    /// `remove` make an ordinary write.
    ///
    /// # Safety
    ///
    /// While `is_calm` holds, an exchange of a slot that is not frozen is a whole write of the table's algorithm.
    pub unsafe fn clear(
        &self,
        from: u64,
        give_way: &dyn Fn(),
        is_calm: impl Fn() -> bool,
        remove: &dyn Fn(Place<L::Id>) -> Option<L::Item>,
        removed: &dyn Fn(Key<L>, L::Item),
    ) -> Cleared {
        let (seed @ 1.., Ok(position)) = (self.root.seed.get(), u32::try_from(from)) else { return Cleared::All };
        give_way();
        let store = self.directory().store_at(position);
        // Its keys must not be written here while their cells lead elsewhere.
        self.admit(store);
        // After a merge, the store also has the keys that earlier calls have dealt with.
        let is_whole = store.span().first == position;
        // A store that is about to shrink would take a second exchange for each slot, to freeze it.
        let freezes = store.may_shrink(self.root.census.kept());
        let empty = |slot: Slot<'g, L>, id| {
            let removed = L::encode(id, State::Removed);
            slot.atomic().exchange(slot.bits(), if freezes { L::frozen(removed) } else { removed }).is_ok()
        };
        for index in 0..store.lines() {
            store.prefetch_items(index + LINES_AHEAD);
            for slot in store.occupied(index).map(|at| store.slot(index, at)) {
                let Some(id) = slot.id() else { continue };
                let may_exchange = is_whole && !slot.is_frozen() && !store.is_freezing() && is_calm();
                let item = match slot.state() {
                    State::Live(_) if may_exchange && slot.read().is_some() && empty(slot, id) => {
                        self.root.census.tally(Tally::remove);
                        store.count(slot, false);
                        // SAFETY: our exchange took it out.
                        slot.state().item().inspect(|item| unsafe { item.retire(self.guard) })
                    }
                    _ => store
                        .place_of(slot, seed, self.rehash)
                        .filter(|place| place.position() >= position)
                        .and_then(remove),
                };
                item.inspect(|&item| removed(id.key(store.region(index), seed), item));
            }
        }
        self.tend(store);
        if store.span().end() < POSITIONS.end {
            return Cleared::UpTo(store.span().end());
        }
        self.merge_if_one_store_holds(3, give_way);
        Cleared::All
    }
}
