//! Migration: freeze, agree on the successors, copy. Any thread can finish any step.

use latchless_open::{Layout, Shape, Store, Trigger, Writer};

use crate::Hatrack;

/// Requests can force a store up to this many times its usual size. Each thread may put one
/// off by a migration, so with no limit P threads could double a store P times. Help ends the request anyway.
const MOST_FORCED: usize = 16;

impl<L: Layout, const ANNOUNCES: bool> Hatrack<L, ANNOUNCES> {
    /// `Engine::copy`.
    ///
    /// # Safety
    ///
    /// As for that.
    pub(crate) unsafe fn migrate<'g>(writer: Writer<'g, Self>, store: Store<'g, L>, trigger: Trigger) {
        // SAFETY: by the contract. The freeze leaves no detours.
        unsafe {
            let live = writer.freeze(store);
            let successors = writer.successors(store, || {
                let mut shape = writer.shape(store, store.successor_lines(live, trigger, writer.floor()));
                if 2 * store.lines() * L::SLOTS <= Shape::MOST_SLOTS && Self::wants_room(writer) {
                    let usual = store.successor_lines(live, Trigger::Crowded, writer.floor());
                    shape.lines = (usual * MOST_FORCED).min(2 * store.lines());
                }
                shape
            });
            store.copy(successors, writer.hashing(), |_, copy| copy());
        }
    }
}
