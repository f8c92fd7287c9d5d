//! One instant that several tables agree on.

use std::sync::Arc;

use latchless_reclaim::sync::{AtomicBool, Ordering};

use super::{Guard, Snapshots, ViewOf, WordSnapshots, WordTable};

/// The instant of a joint snapshot, which is yet to come or has passed. It is all that the tables share.
///
/// Its store and its loads are `SeqCst`, and pair with each other: they are linearization points.
#[derive(Clone, Debug)]
pub struct Cut(Arc<AtomicBool>);

impl Cut {
    pub(crate) fn new() -> Self {
        Self(Arc::new(AtomicBool::new(false)))
    }

    /// This is the instant.
    pub(crate) fn make(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    /// Whether the instant has passed.
    pub fn is_made(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }
}

/// An algorithm whose maps have `snapshot_with`.
///
/// # Safety
///
/// The view keeps the promises of [`Table`](super::Table).
pub unsafe trait JointSnapshots: Snapshots {
    /// A view that for ever shows the table as it was when `cut` was made. That happens in `meanwhile`, which this calls once.
    ///
    /// # Safety
    ///
    /// The table is [protected](super#protection).
    unsafe fn freeze_at<K, V>(
        table: &Self::Table<K, V>,
        cut: &Cut,
        meanwhile: &mut dyn FnMut(),
        guard: &Guard<'_>,
    ) -> ViewOf<Self, K, V>;
}

/// As [`JointSnapshots`], for a [`WordMap`](crate::WordMap).
///
/// # Safety
///
/// The view keeps the promises of [`WordTable`].
pub unsafe trait JointWordSnapshots<B = u64>: WordSnapshots<B> {
    /// As [`JointSnapshots::freeze_at`].
    ///
    /// # Safety
    ///
    /// The table is [protected](super#protection).
    unsafe fn freeze_words_at(
        table: &Self::Words,
        cut: &Cut,
        meanwhile: &mut dyn FnMut(),
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> <Self::Words as WordTable<B>>::View;
}
