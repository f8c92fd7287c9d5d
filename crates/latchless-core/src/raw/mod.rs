//! What an algorithm implements. Programs that only use maps need none of this.
//!
//! An [`Algorithm`] names a [`Table`], which can do four things: look a key up,
//! change one key atomically, scan, and resize. Everything else is built on those.
//!
//! # Protection
//!
//! Most methods here are `unsafe` and ask that the table be *protected*: the
//! caller has exclusive access to it, or holds a pin of the one
//! [`Domain`](latchless_reclaim::Domain) that is used with it, from before the call
//! until the last use of what the call returns. A [`Guard`] argument is that pin's.

mod census;
mod change;
mod cut;
mod entry;
mod shareable;
mod start;
mod tally;
mod words;

pub use census::Census;
pub use change::When;
pub use cut::{Cut, JointSnapshots, JointWordSnapshots};
pub use entry::{Draft, Entry};
pub use latchless_reclaim::Guard;
pub use start::Start;
pub use tally::{Arrival, Tally};
pub use words::{WordAlgorithm, WordSnapshots, WordTable, WordView};

#[doc(hidden)]
pub use crate::hash::{GOLDEN, fold, hash_mixed_word};
#[doc(hidden)]
pub use crate::retry::{Rounds, SelfWrites};
pub use crate::stride::golden_stride;
use crate::{Cursor, TryReserveError};

/// A concurrent hash table algorithm: the parameter that tells the variants apart.
pub trait Algorithm: 'static {
    /// The table that holds the entries.
    type Table<K, V>: Table<K, V>;
}

/// The entries of `A`'s table.
pub type EntryOf<A, K, V> = Entry<<<A as Algorithm>::Table<K, V> as Table<K, V>>::Header, K, V>;
/// The view of `A`'s table.
pub type ViewOf<A, K, V> = <<A as Algorithm>::Table<K, V> as Table<K, V>>::View;
/// The scan of `A`'s table.
pub type ScanOf<A, K, V> = <ViewOf<A, K, V> as View<EntryOf<A, K, V>>>::Scan;

/// A concurrent index of [`Entry`]s by hash.
///
/// Dropping a table frees its own memory and leaves the entries alone.
///
/// # Safety
///
/// - The table, its views and its scans may be sent and shared between threads.
/// - Every entry that it returns was published by `write` and is not yet retired, as far as
///   the caller's protection is concerned, and it retires an entry only once it is unreachable.
/// - With exclusive access, a scan yields each entry exactly once. It does not touch it again, except as
///   [`RETRACES`](Self::RETRACES) allows.
/// - All this holds whatever the callbacks return, and if they panic or use the table.
pub unsafe trait Table<K, V>: Sized {
    /// What the table keeps at the start of each entry.
    type Header: Default;
    /// The table's read side.
    type View: View<Entry<Self::Header, K, V>>;

    /// A table that has allocated nothing.
    const EMPTY: Self;

    /// Whether a scan from [`View::scan_from`] may read the header of an entry that it has yielded.
    const RETRACES: bool = false;

    /// Whether this machine has the atomic instructions that the table needs.
    fn is_lock_free() -> bool;

    /// The count of entries, which `write` keeps.
    fn census(&self) -> &Census;

    /// The table as it is now. A look-up in the view is linearizable if the view is taken anew for it.
    ///
    /// # Safety
    ///
    /// The table is [protected](self#protection), and does not move while the view is used.
    unsafe fn view(&self) -> Self::View;

    /// Changes one key atomically, and returns the entry that it had.
    ///
    /// The key is the one with this `hash` that `is_key` accepts or, for [`When::Is`],
    /// the one that has that very entry. If `when` admits what was found, the found entry
    /// is retired and `draft`, if any, is published in its place.
    ///
    /// # Safety
    ///
    /// The table is [protected](self#protection). `draft` has a value and is not published.
    unsafe fn write(
        &self,
        hash: u64,
        is_key: impl Fn(&K) -> bool + Copy,
        when: When<Entry<Self::Header, K, V>>,
        draft: Option<&Draft<'_, Self::Header, K, V>>,
        guard: &Guard<'_>,
    ) -> Option<Entry<Self::Header, K, V>>
    where
        K: Eq;

    /// Makes room for `capacity` entries in all.
    ///
    /// # Safety
    ///
    /// The table is [protected](self#protection).
    unsafe fn grow(&self, capacity: usize, guard: &Guard<'_>) -> Result<(), TryReserveError>;

    /// Makes room, if it can, for `capacity` entries in all that are about to arrive. If there is an
    /// `original`, they are its entries in the order of its scan, and have the same hashes.
    ///
    /// # Safety
    ///
    /// The table is [protected](self#protection).
    unsafe fn expect(&self, capacity: usize, _original: Option<&Self>, guard: &Guard<'_>) {
        // SAFETY: the caller protects the table. An error can be ignored: an insert that needs the room reports it.
        let _ = unsafe { self.grow(capacity, guard) };
    }

    /// Removes and retires the entries of one part of the table, and shows each to `removed`, which does not panic.
    /// The first part is `from` zero. The parts need not be cleared under one pin.
    ///
    /// # Safety
    ///
    /// The table is [protected](self#protection).
    unsafe fn clear_from(
        &self,
        _from: u64,
        _removed: &dyn Fn(Entry<Self::Header, K, V>),
        _guard: &Guard<'_>,
    ) -> Cleared {
        Cleared::Nothing
    }

    /// Gives back the room that neither the entries nor the census's floor need.
    ///
    /// # Safety
    ///
    /// The table is [protected](self#protection).
    unsafe fn shrink(&self, guard: &Guard<'_>);

    /// The entries of `view`, oldest key first, if the table keeps that order. A copy of the map then keeps it too.
    ///
    /// # Safety
    ///
    /// The view is still [protected](self#protection).
    unsafe fn oldest_first(_view: Self::View) -> Option<Vec<Entry<Self::Header, K, V>>> {
        None
    }
}

/// How far [`Table::clear_from`] got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cleared {
    /// The table has no better way than to remove its keys one by one.
    Nothing,
    /// The next part is from here.
    UpTo(u64),
    /// That was the last part.
    All,
}

impl Cleared {
    /// Calls `part` for each part in turn, and tells whether that has cleared the table.
    pub(crate) fn by_parts(mut part: impl FnMut(u64) -> Self) -> bool {
        let mut reached = Self::UpTo(0);
        while let Self::UpTo(from) = reached {
            reached = part(from);
        }
        reached == Self::All
    }
}

/// Reads a table of entries `E`. Its methods are safe to call for as long as the
/// protection under which it was taken lasts, and that is their whole contract.
pub trait View<E>: Copy {
    /// Yields each entry whose key is present throughout, and no key twice.
    type Scan: Scan<Item = E>;

    /// The entry with this `hash` that `is_entry` accepts.
    ///
    /// # Safety
    ///
    /// The view is still [protected](self#protection).
    unsafe fn get(self, hash: u64, is_entry: impl Fn(E) -> bool) -> Option<E>;

    /// Starts loading what `get` will read.
    ///
    /// # Safety
    ///
    /// The view is still [protected](self#protection).
    unsafe fn prefetch(self, hash: u64, reach: Reach);

    /// All entries.
    ///
    /// # Safety
    ///
    /// The view stays [protected](self#protection) while the scan is used.
    unsafe fn scan(self) -> Self::Scan;

    /// The same entries, in the order that users see. It begins at `start`.
    ///
    /// # Safety
    ///
    /// As for [`scan`](Self::scan).
    unsafe fn scan_from(self, _start: Start) -> Self::Scan {
        // SAFETY: the caller protects the view for as long as the scan is used.
        unsafe { self.scan() }
    }

    /// Visits the entries of the cursor's next stretch, which should be few, and tells whether its pass has ended.
    ///
    /// A pass meets each key that is present throughout, whichever views it is given. By default it is one stretch.
    ///
    /// # Safety
    ///
    /// The view is still [protected](self#protection).
    unsafe fn visit_stretch(self, _cursor: &mut Cursor, visit: &mut dyn FnMut(E)) -> bool {
        // SAFETY: the scan ends within the caller's protection.
        unsafe { self.scan() }.for_each(visit);
        true
    }

    /// How many entries fit before the table grows.
    ///
    /// # Safety
    ///
    /// The view is still [protected](self#protection).
    unsafe fn capacity(self) -> usize;
}

/// How far a prefetch goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reach {
    /// The key's place in the table.
    Slot,
    /// That place, for a write that is all but certain.
    SlotToWrite,
    /// What that place points to. Worth asking once the slot has had time to arrive.
    Entry,
}

/// A walk over a table that can be shared out between threads.
pub trait Scan: Iterator + Clone {
    /// Hands over about half of what is left, unless that cannot be divided.
    fn split(&mut self) -> Option<Self>;
}

/// An [`Algorithm`] whose maps have `snapshot`.
///
/// # Safety
///
/// The view keeps the promises of [`Table`].
pub unsafe trait Snapshots: Algorithm {
    /// A view that for ever shows the table as it was at one instant of this call.
    ///
    /// # Safety
    ///
    /// The table is [protected](self#protection).
    unsafe fn freeze<K, V>(table: &Self::Table<K, V>, guard: &Guard<'_>) -> ViewOf<Self, K, V>;
}

/// An [`Algorithm`] that remembers the order in which keys were inserted.
///
/// # Safety
///
/// The entries keep the promises of [`Table`].
pub unsafe trait InsertionOrder: Snapshots {
    /// The entries of a frozen view, oldest key first.
    ///
    /// # Safety
    ///
    /// The view is still [protected](self#protection).
    unsafe fn in_order<K, V>(view: ViewOf<Self, K, V>) -> Vec<EntryOf<Self, K, V>>;
}

/// An algorithm that [`Builder::insertion_order`](crate::Builder::insertion_order) applies to.
pub trait OffersInsertionOrder {
    /// The algorithm with that option.
    type With;
}

/// An algorithm that [`Builder::probe_cache`](crate::Builder::probe_cache) applies to.
pub trait OffersProbeCache {
    /// The algorithm with that option.
    type With;
}

/// An algorithm that [`Builder::single_exchange`](crate::Builder::single_exchange) applies to.
pub trait OffersSingleExchange {
    /// The algorithm with that option.
    type With;
}

/// An algorithm that [`Builder::lock_free_writes`](crate::Builder::lock_free_writes) applies to.
pub trait OffersLockFreeWrites {
    /// The algorithm with that option.
    type With;
}
