//! Cooperative migration (section 2.3.5): sizing the new table, and moving the contents to it.

use latchless_core::raw::Census;
use latchless_open::layout::{Cell, Done};
use latchless_open::{Store, Trigger};

use crate::table::no_detours;

/// Line 82: the number of lines in the new table.
///
/// The paper sizes it while the old one is still written, with a margin for a fixed
/// number of threads. For any number, that is safe only if it is no smaller than the
/// old one. So to shrink, every slot is tagged old first, and the live ones are counted.
pub(crate) fn new_size<L: Done>(store: Store<'_, L>, trigger: Trigger, census: &Census) -> usize {
    let estimate = (trigger == Trigger::Crowded).then(|| store.successor_lines(census.count(), trigger, census));
    estimate
        .filter(|&lines| lines >= store.lines())
        .unwrap_or_else(|| store.successor_lines(store.freeze(|_, _| no_detours()), trigger, census))
}

/// `moveContents`: returns when every slot of `from` is done.
///
/// # Safety
///
/// Both stores are protected, and `to` is the successor of `from`.
pub(crate) unsafe fn move_contents<L: Done>(from: Store<'_, L>, to: Store<'_, L>, rehash: impl Fn(L::Key) -> u64) {
    from.copy(to, |index| {
        let mut claimed = 0;
        // Line 114 tags each slot old. One with no value is done by that.
        from.freeze_line(
            index,
            |_, _| no_detours(),
            |at, slot, value| {
                if !L::is_done(slot.raw) {
                    // SAFETY: by the contract. This is `moveElement`, at line 116.
                    claimed += usize::from(unsafe { from.copy_slot((index, at), (&slot, value), to, &rehash) });
                    // Line 117.
                    slot.cell.overwrite(L::done(slot.raw));
                }
            },
        );
        claimed
    });
}
