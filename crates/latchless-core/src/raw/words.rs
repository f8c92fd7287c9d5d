//! The counterpart of [`Table`](super::Table) for keys and values that live in the slots.

use super::{Census, Cleared, Guard, Scan, Start, When};
use crate::{Cursor, TryReserveError};

/// An algorithm that has a [`WordMap`](crate::WordMap), for keys whose bits are a `B`.
#[diagnostic::on_unimplemented(note = "latchless-ggh has words of 64 bits, and latchless-hatrack keys of 128 bits too")]
pub trait WordAlgorithm<B = u64>: 'static {
    /// The table that holds the words.
    type Words: WordTable<B>;
}

/// A concurrent map from `B` to `u64`.
///
/// It stores no hashes, so whatever may move keys is given `rehash`, the hash function.
///
/// # Safety
///
/// The table, its views and its scans may be sent and shared between threads.
/// They stay memory-safe whatever `rehash` returns, and if it panics.
pub unsafe trait WordTable<B>: Sized {
    /// The table's read side.
    type View: WordView<B>;

    /// A table that has allocated nothing.
    const EMPTY: Self;

    /// Whether the table mixes a key's own bits well, with a seed that follows from its hash. A map with the default hasher
    /// then gives all keys the same hash, and saves the work.
    const MIXES_KEYS: bool = false;

    /// Whether this machine has the atomic instructions that the table needs.
    fn is_lock_free() -> bool;

    /// The count of keys, which `write` keeps.
    fn census(&self) -> &Census;

    /// The table as it is now.
    ///
    /// # Safety
    ///
    /// The table is [protected](super#protection).
    unsafe fn view(&self) -> Self::View;

    /// Atomically sets or removes `key` if `when` admits its value, and returns the value that it had.
    ///
    /// # Safety
    ///
    /// The table is [protected](super#protection).
    unsafe fn write(
        &self,
        key: B,
        hash: u64,
        when: When<u64>,
        to: Option<u64>,
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Option<u64>;

    /// Calls `update` on the value of `key`, and [`write`](Self::write)s the result unless that value has changed
    /// meanwhile. Returns what the key had last. A table can do both with one probe.
    ///
    /// It makes no call if the key is absent, and need not if the key is contended.
    ///
    /// # Safety
    ///
    /// The table is [protected](super#protection).
    #[inline(always)]
    unsafe fn try_update(
        &self,
        key: B,
        hash: u64,
        update: impl Fn(u64) -> u64,
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> Option<u64>
    where
        B: Copy,
    {
        // SAFETY: the caller protects the table for the whole call, and the view does not outlive the call.
        unsafe {
            let seen = self.view().get(key, hash)?;
            self.write(key, hash, When::Is(seen), Some(update(seen)), rehash, guard)
        }
    }

    /// Makes room for `capacity` keys in all.
    ///
    /// # Safety
    ///
    /// The table is [protected](super#protection).
    unsafe fn grow(&self, capacity: usize, rehash: impl Fn(B) -> u64, guard: &Guard<'_>)
    -> Result<(), TryReserveError>;

    /// As [`Table::expect`](super::Table::expect).
    ///
    /// # Safety
    ///
    /// The table is [protected](super#protection).
    unsafe fn expect(&self, capacity: usize, _original: Option<&Self>, rehash: impl Fn(B) -> u64, guard: &Guard<'_>) {
        // SAFETY: the caller protects the table. An error can be ignored: an insert that needs the room reports it.
        let _ = unsafe { self.grow(capacity, rehash, guard) };
    }

    /// As [`Table::clear_from`](super::Table::clear_from).
    ///
    /// # Safety
    ///
    /// The table is [protected](super#protection).
    unsafe fn clear_from(
        &self,
        _from: u64,
        _removed: &dyn Fn(B),
        _rehash: impl Fn(B) -> u64,
        _guard: &Guard<'_>,
    ) -> Cleared {
        Cleared::Nothing
    }

    /// Gives back the room that neither the keys nor the census's floor need.
    ///
    /// # Safety
    ///
    /// The table is [protected](super#protection).
    unsafe fn shrink(&self, rehash: impl Fn(B) -> u64, guard: &Guard<'_>);
}

/// Reads a [`WordTable`], as a [`View`](super::View) reads a table of entries.
pub trait WordView<B>: Copy {
    /// Yields each key that is present throughout, with its value, and no key twice.
    type Scan: Scan<Item = (B, u64)>;

    /// The value of `key`.
    ///
    /// # Safety
    ///
    /// The view is still [protected](super#protection).
    unsafe fn get(self, key: B, hash: u64) -> Option<u64>;

    /// Starts loading what `get` will read.
    ///
    /// # Safety
    ///
    /// The view is still [protected](super#protection).
    unsafe fn prefetch(self, key: B, hash: u64);

    /// The same, for a write that is all but certain.
    ///
    /// # Safety
    ///
    /// The view is still [protected](super#protection).
    #[inline(always)]
    unsafe fn prefetch_to_write(self, key: B, hash: u64) {
        // SAFETY: the caller still protects the view.
        unsafe { self.prefetch(key, hash) }
    }

    /// All keys and values.
    ///
    /// # Safety
    ///
    /// The view stays [protected](super#protection) while the scan is used.
    unsafe fn scan(self) -> Self::Scan;

    /// The same, from `start` to the back and then from the front.
    ///
    /// # Safety
    ///
    /// As for [`scan`](Self::scan).
    unsafe fn scan_from(self, _start: Start) -> Self::Scan {
        // SAFETY: the caller protects the view for as long as the scan is used.
        unsafe { self.scan() }
    }

    /// Visits the keys and values of the cursor's next stretch, which should be few, and tells whether its pass has ended.
    ///
    /// A pass meets each key that is present throughout, whichever views it is given. By default it is one stretch.
    ///
    /// # Safety
    ///
    /// The view is still [protected](super#protection).
    unsafe fn visit_stretch(
        self,
        _cursor: &mut Cursor,
        _rehash: impl Fn(B) -> u64,
        visit: &mut dyn FnMut((B, u64)),
    ) -> bool {
        // SAFETY: the scan ends within the caller's protection.
        unsafe { self.scan() }.for_each(visit);
        true
    }

    /// About how many keys fit before the table grows.
    ///
    /// # Safety
    ///
    /// The view is still [protected](super#protection).
    unsafe fn capacity(self) -> usize;
}

/// A [`WordAlgorithm`] whose maps have `snapshot`.
///
/// # Safety
///
/// The view keeps the promises of [`WordTable`].
pub unsafe trait WordSnapshots<B = u64>: WordAlgorithm<B> {
    /// A view that for ever shows the table as it was at one instant of this call.
    ///
    /// # Safety
    ///
    /// The table is [protected](super#protection).
    unsafe fn freeze_words(
        table: &Self::Words,
        rehash: impl Fn(B) -> u64,
        guard: &Guard<'_>,
    ) -> <Self::Words as WordTable<B>>::View;
}
