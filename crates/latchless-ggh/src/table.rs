//! The paper's procedures on one table (section 2.3.4), for either kind of slot. The comments give its line numbers.
//!
//! Its `find`, lines 5 to 14, is [`Store::read`](latchless_open::Store::read) and nothing more: a probe that ends where
//! a slot's `inspect` says. An `old` slot keeps its value, so a reader has no need of lines 8 to 11.

use latchless_core::raw::Cleared;
use latchless_open::{Atomic, Decision, Id, Item, Key, Layout, Resizer, Root, State, Target, Trigger};

/// `delete`, `insert` and `assign`, lines 15 to 57, which differ only in what they `decide`. Returns what the key had.
///
/// If the write takes effect, `commit` is given that first. `resizer` is called only when a store must be replaced.
///
/// # Safety
///
/// `resizer` is for `root`, and its guard protects the table during the call. `place` is of that table. The items
/// that `decide` gives can be kept in a slot, and it gives one to an absent key only if `intent` is to claim.
#[inline(always)]
pub(crate) unsafe fn write<'g, L: Layout>(
    root: &'g Root<L>,
    resizer: impl Fn() -> Resizer<'g, L>,
    Target { place, intent, wants_line }: Target<L::Id>,
    mut decide: impl FnMut(Option<L::Item>) -> Decision<L::Item>,
    commit: impl FnOnce(Option<L::Item>),
) -> Option<L::Item> {
    loop {
        // Lines 15, 27 and 43.
        // SAFETY: the table is protected, and the place is its own.
        let store = unsafe { root.store(place) };
        if store.needs_admitting() {
            resizer().admit(store);
        }
        if wants_line {
            store.prefetch_to_write(place);
        }
        // Lines 17, 33 and 49: read slots up to the key's own, or a `null` one.
        let slot = store.probe(place, intent);
        let before = slot.and_then(|slot| slot.read());
        let decision = decide(before);
        if !decision.writes {
            return decision.found;
        }
        // Lines 18a, 35a and 50a: `refresh`.
        let Some(slot) = slot.filter(|slot| !slot.is_frozen()) else {
            resizer().migrate(store, Trigger::Blocked);
            continue;
        };
        // SAFETY: the slot is the key's or `null`, and not `old`. What it had is protected, and leaves it only if the
        // exchange succeeds. Otherwise no other thread has seen what was made for it.
        unsafe {
            let after = L::Item::edited(before, decision.found, decision.to, place.id.header());
            let arrival = decision.arrival(&root.census);
            // Lines 18b, 35b and 50b.
            if !slot.exchange(place.id, after) {
                after.inspect(|item| item.free());
                continue;
            }
            decision.count(&root.census, arrival);
            commit(decision.found);
            before.inspect(|item| item.retire(resizer().guard()));
            // Lines 25, 41 and 57 count `dels` and `occ`. Lines 28 and 44 would have the next write look at them.
            if store.count(slot, after.is_some()) {
                resizer().tend(store);
            }
        }
        return decision.found;
    }
}

/// Line 114, for a line of slots: tags each one `old`. Returns how many have a value.
///
/// A line fills from the front, so tagging its first `null` slot closes the rest.
#[inline]
pub(crate) fn tag_old<L: Layout>(line: &L::Line) -> usize {
    let mut values = 0;
    for slot in (0..L::SLOTS).map(|at| L::slot(line, at)) {
        let mut bits = slot.read();
        while !L::is_frozen(bits)
            && let Err(newer) = slot.exchange(bits, L::frozen(bits))
        {
            bits = newer;
        }
        if L::state(bits) == State::Unused {
            break;
        }
        values += usize::from(L::state(bits).item().is_some());
    }
    values
}

/// [`Resizer::clear`], by `delete`.
///
/// # Safety
///
/// `resizer` is for `root`.
pub(crate) unsafe fn clear<'g, L: Layout>(
    root: &'g Root<L>,
    resizer: &Resizer<'g, L>,
    from: u64,
    removed: &dyn Fn(Key<L>, L::Item),
) -> Cleared {
    // SAFETY: the resizer's guard protects the table. Nothing but an exchange is needed for a write.
    unsafe {
        let delete = |place| write(root, || *resizer, Target::present(place), Decision::remove, drop);
        resizer.clear(from, &|| {}, || true, &delete, removed)
    }
}
