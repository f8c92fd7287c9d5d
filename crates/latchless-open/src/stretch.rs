//! Reading the keys of one stretch of hashes, for a sweep in steps.
//!
//! A cursor's part is a span of positions, and its stretch lies within one line of each region. Stores split and merge
//! under a cursor, so each key is asked for its own place, wherever it is found.

use latchless_core::Cursor;

use crate::layout::Cell;
use crate::place::POSITIONS;
use crate::{Address, Engine, Layout, Place, Reader, Store};

impl<E: Engine<Layout = L>, L: Layout> Reader<E> {
    /// Visits the live slots of the cursor's next stretch, and tells whether its pass has ended.
    pub(crate) fn visit_slots(
        self,
        cursor: &mut Cursor,
        hasher: impl Fn(L::Key) -> u64,
        mut visit: impl FnMut(L::Key, L::Item),
    ) -> bool {
        let Some(directory) = self.directory else { return true };
        let store = directory.store_at(cursor.part_start() as u32);
        let positions = cursor.narrow_part(store.span().end());
        let bucket_bits = (store.lines() / L::REGIONS).ilog2();
        let stretch = cursor.next_stretch(bucket_bits);
        let bucket = stretch.hashes.start().unbounded_shr(u64::BITS - bucket_bits) as usize;
        for home in (0..L::REGIONS).map(|region| bucket * L::REGIONS + region) {
            self.probe_from(store, home, |key, item| {
                let place = Place::<L>::new(Address { key, hash: L::rehash(key, &hasher) }, self.seed);
                if stretch.hashes.contains(&place.mixed) && positions.contains(&place.position().into()) {
                    visit(key, item);
                }
            });
        }
        if stretch.is_last {
            cursor.end_part();
        }
        stretch.is_last && positions.end == POSITIONS.end
    }

    /// Visits the live slots of every line that a key of this `home` may be in.
    fn probe_from(self, store: Store<'_, L>, home: usize, mut visit: impl FnMut(L::Key, L::Item)) {
        for past in (0..store.lines()).step_by(L::REGIONS) {
            let index = (home + past) & store.last_line();
            let line = store.line(index);
            L::prefetch_keys(line);
            for at in 0..L::SLOTS {
                let raw = L::cell(line, at).read();
                // SAFETY: the reader's stores are protected, and a slot that has an item has a key.
                unsafe {
                    if let Some(item) = Store::<L>::item(raw, E::resolve) {
                        visit(store.key((index, at), raw, self.seed), item);
                    }
                }
            }
            if !(L::is_full(line) && store.has_overflowed(home)) {
                return;
            }
        }
    }
}
