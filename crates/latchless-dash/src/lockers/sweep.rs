//! Visiting a few lockers at a time, with no pin in between.

use latchless_core::Cursor;
use latchless_core::raw::{Table, View};

use super::index::Entry;
use super::place::{Place, Waiter};
use super::{Held, Index};
use crate::lock::{Exclusive, Patience, Site};

impl<K, V> Index<K, V> {
    /// Locks about `n` keys in turn, from where `cursor` has got to, and tells whether its pass has ended.
    ///
    /// Those that have a guard come last, and are waited for with no pin.
    pub(crate) async fn lock_some(
        &self,
        cursor: &mut Cursor,
        n: usize,
        site: Site,
        patience: Patience,
        mut visit: impl FnMut(Held<'_, K, V, Exclusive>),
    ) -> bool {
        // The cursor moves only once the step is done, so a panic leaves no key out.
        let (mut next, mut busy) = (cursor.clone(), Vec::new());
        let has_ended = {
            let pin = self.pin();
            // SAFETY: each view is used under this pin.
            let stretch =
                |cursor: &mut _, visit: &mut dyn FnMut(_)| unsafe { self.table().view().visit_stretch(cursor, visit) };
            next.step(n, stretch, |entry: Entry<K, V>| {
                let place = Place { index: self, entry, site };
                // SAFETY: the pin protects the locker until the lock or the waiter does.
                unsafe { place.lock_quickly().map_or_else(|| busy.push(Waiter::new(place, &pin)), &mut visit) }
            })
        };
        for waiter in busy {
            waiter.lock(patience).await.try_unwrap().into_iter().for_each(&mut visit);
        }
        *cursor = next;
        has_ended
    }
}
