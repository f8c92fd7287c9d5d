//! Migration: freeze, agree on a successor, copy, install. Any thread can finish any step.

use latchless_open::{Context, Layout, Store, Trigger};

use crate::Hatrack;
use crate::request::Attempt;

/// Requests can force a store up to this many times its usual size. Each thread may put one
/// off by a migration, so with no limit P threads could double a store P times. Help ends the request anyway.
const MOST_FORCED: usize = 16;

/// Freezes every bucket, settling the detours among them, and returns the room that the live ones need.
///
/// # Safety
///
/// The table is protected.
pub(crate) unsafe fn freeze<L: Layout>(store: Store<'_, L>) -> usize {
    store.freeze(|slot, detour| {
        // SAFETY: by the contract.
        unsafe { Attempt::settle(&slot, detour) };
    })
}

impl<L: Layout, const ANNOUNCES: bool> Hatrack<L, ANNOUNCES> {
    /// `Engine::migrate`.
    ///
    /// # Safety
    ///
    /// As for that.
    #[cold]
    #[inline(never)]
    pub(crate) unsafe fn replace<H: Fn(L::Key) -> u64>(
        &self,
        store: Store<'_, L>,
        trigger: Trigger,
        context: &Context<'_, H>,
    ) {
        if !self.root.is_current(store) {
            return;
        }
        // SAFETY: by the contract. `copy` returns only when every chunk has been copied.
        unsafe {
            let live = freeze(store);
            let successor = store.successor().unwrap_or_else(|| {
                let mut lines = store.successor_lines(live, trigger, &self.root.census);
                if self.board.wants_room() {
                    lines = lines.saturating_mul(MOST_FORCED).min(2 * store.lines());
                }
                store.propose(lines).unwrap_or_else(|error| error.raise())
            });
            store.copy(successor, |index| {
                let mut claimed = 0;
                store.freeze_line(
                    index,
                    |_, _| unreachable!("a frozen store has no detours"),
                    |at, slot, item| {
                        claimed += usize::from(store.copy_slot((index, at), (&slot, item), successor, &context.rehash))
                    },
                );
                claimed
            });
            self.root.install(store, successor, context.guard);
        }
    }
}
