//! The map as one object, for the histories that have snapshots.

use super::search::Effect;
use super::{Change, KEYS};

/// What a map has of [`KEYS`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Contents {
    pub(super) values: [Option<u64>; KEYS.len()],
    /// The keys that are present and whose order the map keeps, oldest first.
    pub(super) order: Vec<usize>,
}

#[derive(Debug)]
pub(super) enum MapEffect<'a> {
    Key { key: usize, change: Change, is_ordered: bool },
    View(&'a Contents),
}

impl Effect for MapEffect<'_> {
    type State = Contents;

    fn fits(&self, state: &Contents) -> bool {
        match self {
            Self::Key { key, change, .. } => change.fits(&state.values[*key]),
            Self::View(contents) => *contents == state,
        }
    }

    fn writes(&self) -> bool {
        matches!(self, Self::Key { change, .. } if change.writes())
    }

    fn apply(&self, state: &mut Contents) {
        let &Self::Key { key, change, is_ordered } = self else { return };
        change.apply(&mut state.values[key]);
        match (change.before, change.after) {
            (None, Some(_)) if is_ordered => state.order.push(key),
            (Some(_), None) => state.order.retain(|&other| other != key),
            _ => {}
        }
    }
}
