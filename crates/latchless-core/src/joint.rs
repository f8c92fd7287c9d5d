//! Snapshots of two collections at one instant.

use crate::raw::Cut;

/// A pinned map, a pinned set or a `WordMap` that has snapshots: the other side of a
/// [`snapshot_with`](crate::HashMapRef::snapshot_with). The two sides need have nothing else in common.
///
/// This trait is sealed.
pub trait Joint: sealed::Sealed {
    /// What its `snapshot` returns.
    type Snapshot<'g>
    where
        Self: 'g;

    /// Its contents when `meanwhile` makes `cut`.
    #[doc(hidden)]
    fn snapshot_at(&self, cut: &Cut, meanwhile: &mut dyn FnMut()) -> Self::Snapshot<'_>;
}

pub(crate) mod sealed {
    pub trait Sealed {}
}

/// Readies each for one cut, and then makes it.
pub(crate) fn pair<'g, A: Joint, B: Joint>(first: &'g A, second: &'g B) -> (A::Snapshot<'g>, B::Snapshot<'g>) {
    let (cut, mut inner) = (Cut::new(), None);
    let outer = first.snapshot_at(&cut, &mut || inner = Some(second.snapshot_at(&cut, &mut || cut.make())));
    (outer, inner.expect("a table calls `meanwhile`"))
}
