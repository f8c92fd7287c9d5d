//! Which maps a thread is running the destructors of.

use crate::platform::hint::Hint;

/// The maps, by address. A destructor may use its own map, or another whose destructors do the same.
#[derive(Default)]
pub(crate) struct Nesting([Hint; 8]);

/// Added to an address when its map is asked for again.
const AGAIN: usize = 1;

impl Nesting {
    /// `None` if the thread is in `map` already, or too deep in others.
    pub(crate) fn enter(&self, map: usize) -> Option<Level<'_>> {
        if let Some(outer) = self.0.iter().find(|level| level.get() & !AGAIN == map) {
            outer.set(map | AGAIN);
            return None;
        }
        let level = self.0.iter().find(|level| level.get() == 0)?;
        level.set(map);
        Some(Level(level))
    }
}

pub(crate) struct Level<'a>(&'a Hint);

impl Level<'_> {
    /// Whether the map has been entered again since the last call.
    pub(crate) fn was_reentered(&self) -> bool {
        self.0.replace(self.0.get() & !AGAIN) & AGAIN != 0
    }
}

impl Drop for Level<'_> {
    fn drop(&mut self) {
        self.0.set(0);
    }
}

#[cfg(test)]
mod tests {
    use super::Nesting;

    #[test]
    fn a_level_reports_each_reentry_once_and_keeps_its_map() {
        let nesting = Nesting::default();
        let level = nesting.enter(8).unwrap();
        for _ in 0..2 {
            assert!(nesting.enter(8).is_none() && nesting.enter(16).is_some());
            assert_eq!([level.was_reentered(), level.was_reentered()], [true, false]);
        }
        drop(level);
        assert!(nesting.enter(8).is_some());
    }
}
