//! A write whose first try has failed: more tries, and then an announcement.

use latchless_open::{Address, Edit, Engine, Layout, Obstacle, Writer};
use latchless_reclaim::sync::stressed;

use crate::Hatrack;

/// How many times a write tries by itself before it announces.
pub const PATIENCE: usize = 16;

impl<L: Layout, const ANNOUNCES: bool> Hatrack<L, ANNOUNCES> {
    /// The edit's type is erased, so that this is compiled once for all types of key.
    ///
    /// # Safety
    ///
    /// As for `Engine::write`, and the obstacle was met under the writer's guard.
    #[cold]
    #[inline(never)]
    pub(crate) unsafe fn write_contended<'g>(
        writer: Writer<'g, Self>,
        address: Address<L::Key>,
        edit: &dyn Edit<L::Item>,
        mut obstacle: Obstacle<'g, L>,
    ) -> Option<L::Item> {
        let (mut tries, mut migrated) = (1_usize, false);
        Self::give_way(writer);
        // SAFETY: by the contract.
        unsafe {
            loop {
                migrated |= matches!(obstacle, Obstacle::Migration(_));
                writer.get_past(obstacle);
                if ANNOUNCES
                    && (tries >= PATIENCE || stressed())
                    && let Some(found) = Self::write_announced(writer, address, edit, migrated)
                {
                    return found;
                }
                match writer.try_write(address, edit, |slot, id, plan| Self::exchange(writer, slot, id, plan)) {
                    Ok(found) => return found,
                    Err(again) => (obstacle, tries) = (again, tries.saturating_add(1)),
                }
            }
        }
    }
}
