//! Reading the keys of one stretch of hashes, for a sweep in steps.
//!
//! A cursor's part is a span of positions, and its stretch lies within one home line. Stores split and merge
//! under a cursor, so each key is asked for its own place, wherever it is found.

use latchless_core::Cursor;
use latchless_reclaim::sync::Ordering;

use crate::place::POSITIONS;
use crate::{Id, Key, Layout, Reader, Rehash};

impl<L: Layout> Reader<L> {
    /// Visits the live slots of the cursor's next stretch, and tells whether its pass has ended.
    pub(crate) fn visit_slots(
        self,
        cursor: &mut Cursor,
        rehash: Rehash<'_, Key<L>>,
        visit: &mut dyn FnMut(Key<L>, L::Item),
    ) -> bool {
        let Some(directory) = self.directory() else { return true };
        let store = directory.store_at(cursor.part_start() as u32);
        let positions = cursor.narrow_part(store.span().end());
        let stretch = cursor.next_stretch(store.lines().ilog2());
        let home = stretch.hashes.start().unbounded_shr(u64::BITS - store.lines().ilog2()) as usize;
        let mut index = home;
        loop {
            if L::ID_IS_IN_ITEM {
                store.prefetch_items(index);
            }
            for slot in (0..L::SLOTS).map(|at| store.slot(index, at)) {
                if let Some(place) = store.place_of(slot, self.seed, rehash)
                    && stretch.hashes.contains(&place.mixed)
                    && positions.contains(&place.position().into())
                    && let Some(item) = slot.read()
                {
                    visit(place.id.key(store.region(index), self.seed), item);
                }
            }
            // SAFETY: the home is in range, and `after` stays so.
            let has_overflowed = unsafe { store.filter_in_range(index) }.load(Ordering::SeqCst) != 0;
            index = store.after(index);
            if !has_overflowed || index == home {
                break;
            }
        }
        if stretch.is_last {
            cursor.end_part();
        }
        stretch.is_last && positions.end == POSITIONS.end
    }
}
