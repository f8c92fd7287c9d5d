//! The window of keys that a batch has prefetched and not yet looked up.

use std::iter::Fuse;

/// Enough look-ups to cover the time that a line takes to come from memory.
const WINDOW: usize = 32;

/// Yields `prepare(item)` for each item, having prepared the next [`WINDOW`] already.
pub(crate) struct Lookahead<I, T> {
    source: Fuse<I>,
    ring: [Option<T>; WINDOW],
    /// How many items have been prepared, and how many of those yielded. Both wrap.
    prepared: usize,
    yielded: usize,
}

impl<I: Iterator, T> Lookahead<I, T> {
    pub(crate) fn new(source: I) -> Self {
        Self { source: source.fuse(), ring: [const { None }; WINDOW], prepared: 0, yielded: 0 }
    }

    #[inline(always)]
    fn waiting(&self) -> usize {
        self.prepared.wrapping_sub(self.yielded)
    }

    #[inline(always)]
    pub(crate) fn next(&mut self, mut prepare: impl FnMut(I::Item) -> T) -> Option<T> {
        while self.waiting() < WINDOW {
            let Some(item) = self.source.next() else { break };
            self.ring[self.prepared % WINDOW] = Some(prepare(item));
            self.prepared = self.prepared.wrapping_add(1);
        }
        let next = self.ring[self.yielded % WINDOW].take()?;
        self.yielded = self.yielded.wrapping_add(1);
        Some(next)
    }

    /// The item that is half-way through the window.
    #[inline(always)]
    pub(crate) fn halfway(&self) -> Option<&T> {
        self.ring[self.yielded.wrapping_add(WINDOW / 2) % WINDOW].as_ref()
    }

    pub(crate) fn size_hint(&self) -> (usize, Option<usize>) {
        let (low, high) = self.source.size_hint();
        (low.saturating_add(self.waiting()), high.and_then(|high| high.checked_add(self.waiting())))
    }
}
