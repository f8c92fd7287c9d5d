//! How a slot spells its key and its state.

pub mod hint;
#[cfg(feature = "wide")]
mod packed;
#[cfg(feature = "wide")]
mod packing;
mod tagged;

use std::ptr::NonNull;

use latchless_reclaim::sync::{AtomicPtr, Ordering};
#[cfg(feature = "wide")]
pub use packed::Packed;
#[cfg(feature = "wide")]
pub use packing::Hashed;
pub use tagged::Tagged;

use self::hint::{Candidates, Seek};
use crate::{Item, Place, Plan, Store};

/// What a slot holds, frozen or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State<I> {
    /// Never written: the paper's `null`, and Hatrack's bucket without INITIALIZED.
    Unused,
    /// Its key is absent: the paper's `del`.
    Removed,
    /// Its key has this item.
    Live(I),
    /// The engine is deciding between two states, and this says how to tell which. Never frozen.
    Detour(NonNull<()>),
}

impl<I> State<I> {
    /// The state of a written slot whose key has `item`.
    #[inline(always)]
    pub fn of(item: Option<I>) -> Self {
        item.map_or(Self::Removed, Self::Live)
    }

    /// The item of a live slot.
    #[inline(always)]
    pub fn item(self) -> Option<I> {
        if let Self::Live(item) = self { Some(item) } else { None }
    }
}

/// Why a probe is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    /// To see what the key has, and perhaps change that.
    Find,
    /// To give the key an item, if it has none.
    Claim,
}

/// What one look at one slot tells of a key.
#[derive(Clone, Copy, Debug)]
pub enum Glance<I> {
    /// It has this item.
    Present(I),
    /// It has none.
    Absent,
    /// It takes a whole probe to tell.
    Unsure,
}

/// The bits of a slot of `L`.
pub type Raw<L> = <<L as Layout>::Cell as Cell>::Raw;

/// A format of slots.
///
/// # Safety
///
/// A line of zero bytes is valid and all its slots are unused. `state` undoes
/// `encode`, `frozen` keeps a slot's item, and `candidates` names only slots below `SLOTS`.
pub unsafe trait Layout: Sized + 'static {
    /// What a slot belongs to.
    type Key: Copy;
    /// What a live slot holds.
    type Item: Item;
    /// A key as one store spells it.
    type Id: Copy;
    /// The slots that are probed together.
    type Line;
    /// The atomic that holds a slot's state.
    type Cell: Cell;

    /// Slots in a line.
    const SLOTS: usize;
    /// A store's lines are dealt out to this many regions, a power of two up to four.
    /// A key stays in its region, so the bits that choose it need not be stored.
    const REGIONS: usize = 1;
    /// Whether the exchange that claims a slot is the one that writes its state.
    /// Then a line fills from the front, and freezing its first unused slot closes the rest.
    const FILLS_IN_ORDER: bool;

    /// A key's spelling and region, in the stores of a table with this `salt`.
    fn identify(key: Self::Key, salt: u64) -> (Self::Id, usize);

    /// What to mix into a key's hash: the table's `salt`, and whatever makes slots with equal hashes still spread.
    #[inline(always)]
    fn stir(_id: Self::Id, salt: u64) -> u64 {
        salt
    }

    /// The hash of a key that is being moved. A layout that keeps hashes need not ask the map's `hasher`.
    #[inline(always)]
    fn rehash(key: Self::Key, hasher: impl Fn(Self::Key) -> u64) -> u64 {
        hasher(key)
    }

    /// The slots of `line` that `id` may `seek`, and perhaps others.
    fn candidates(line: &Self::Line, id: Self::Id, seek: Seek) -> Candidates;

    /// The slot's bits, if the probe for `id` ends here: the slot is its own, or unclaimed.
    ///
    /// # Safety
    ///
    /// The table is protected.
    unsafe fn inspect(line: &Self::Line, slot: usize, id: Self::Id, intent: Intent) -> Option<Raw<Self>>;

    /// What `inspect` and `state` would find, if that is quick to tell.
    ///
    /// # Safety
    ///
    /// The table is protected.
    #[inline(always)]
    unsafe fn glance(line: &Self::Line, slot: usize, id: Self::Id) -> Glance<Self::Item> {
        // SAFETY: by the contract.
        match unsafe { Self::inspect(line, slot, id, Intent::Find) }.map(Self::state) {
            Some(State::Live(item)) => Glance::Present(item),
            Some(State::Removed) => Glance::Absent,
            _ => Glance::Unsure,
        }
    }

    /// The slot's atomic.
    fn cell(line: &Self::Line, slot: usize) -> &Self::Cell;

    /// The key of a slot whose bits `raw` are live.
    ///
    /// # Safety
    ///
    /// The table is protected.
    unsafe fn key(line: &Self::Line, slot: usize, raw: Raw<Self>, region: usize, salt: u64) -> Self::Key;

    /// Decodes a slot.
    fn state(raw: Raw<Self>) -> State<Self::Item>;

    /// Encodes a slot that is not frozen. A detour must point to [`Layout::header`] of the key.
    fn encode(id: Self::Id, state: State<Self::Item>) -> Raw<Self>;

    /// Whether the slot can never change again, but for GGH's `done` tag.
    fn is_frozen(raw: Raw<Self>) -> bool;

    /// The frozen form of a slot that is no detour.
    fn frozen(raw: Raw<Self>) -> Raw<Self>;

    /// Whether every slot of `line` has been claimed. No key is beyond a line of its probe that is not full.
    fn is_full(line: &Self::Line) -> bool {
        Self::state(Self::cell(line, Self::SLOTS - 1).read()) != State::Unused
    }

    /// The first word of whatever a slot of `id` points to.
    #[inline(always)]
    fn header(_id: Self::Id) -> usize {
        0
    }

    /// Starts loading what [`Layout::key`] will read outside the line.
    #[inline(always)]
    fn prefetch_keys(_line: &Self::Line) {}

    /// Called before an unused slot is first written: it is `offset` slots of the probe from `home`.
    #[inline(always)]
    fn before_first_write(_home: &Self::Line, _lines_past: usize, _slot: usize) {}

    /// The slot at which a reader's probe ends, if any.
    ///
    /// # Safety
    ///
    /// The table is protected.
    #[inline(always)]
    unsafe fn find(store: Store<'_, Self>, place: Place<Self>) -> Option<Raw<Self>> {
        // SAFETY: by the contract.
        unsafe { store.locate(place, Intent::Find) }.map(|(slot, _)| slot.raw)
    }
}

/// A layout with the `done` tag of Gao, Groote and Hesselink.
pub trait Done: Layout {
    /// Whether a frozen slot is known to need no copying.
    fn is_done(raw: Raw<Self>) -> bool;

    /// A frozen, live slot, marked as copied. It keeps its item for readers.
    fn done(raw: Raw<Self>) -> Raw<Self>;
}

/// The atomic of a slot. Its orderings are the last fact in the [crate's documentation](crate).
pub trait Cell {
    /// Its contents.
    type Raw: Copy + Eq;

    /// All zeros.
    const UNUSED: Self::Raw;

    /// Whether the CPU has the instructions for it.
    fn is_lock_free() -> bool;
    /// Reads it.
    fn read(&self) -> Self::Raw;
    /// Changes it if it is still `old`, or else gives what it is.
    fn exchange(&self, old: Self::Raw, new: Self::Raw) -> Result<(), Self::Raw>;
    /// Writes it, for a value that every racing writer agrees on. Pairs with `read`.
    fn overwrite(&self, new: Self::Raw);
}

impl Cell for AtomicPtr<()> {
    type Raw = *mut ();

    const UNUSED: *mut () = std::ptr::null_mut();

    fn is_lock_free() -> bool {
        true
    }

    #[inline(always)]
    fn read(&self) -> *mut () {
        self.load(Ordering::SeqCst)
    }

    #[inline(always)]
    fn exchange(&self, old: *mut (), new: *mut ()) -> Result<(), *mut ()> {
        self.compare_exchange(old, new, Ordering::SeqCst, Ordering::SeqCst).map(drop)
    }

    #[inline(always)]
    fn overwrite(&self, new: *mut ()) {
        self.store(new, Ordering::Release);
    }
}

#[cfg(feature = "wide")]
impl Cell for latchless_reclaim::sync::AtomicU128 {
    type Raw = u128;

    const UNUSED: u128 = 0;

    fn is_lock_free() -> bool {
        Self::is_lock_free()
    }

    #[inline(always)]
    fn read(&self) -> u128 {
        self.load(Ordering::SeqCst)
    }

    #[inline(always)]
    fn exchange(&self, old: u128, new: u128) -> Result<(), u128> {
        self.compare_exchange(old, new, Ordering::SeqCst, Ordering::SeqCst).map(drop)
    }

    #[inline(always)]
    fn overwrite(&self, new: u128) {
        self.store_release(new);
    }
}

/// A slot, and its bits when it was last read.
pub struct Slot<'s, L: Layout> {
    /// The slot.
    pub cell: &'s L::Cell,
    /// Its bits.
    pub raw: Raw<L>,
}

impl<L: Layout> Slot<'_, L> {
    /// What the slot held.
    #[inline(always)]
    pub fn state(&self) -> State<L::Item> {
        L::state(self.raw)
    }

    /// Changes the slot if it is as it was read.
    #[inline(always)]
    pub fn replace(&self, new: Raw<L>) -> bool {
        self.cell.exchange(self.raw, new).is_ok()
    }

    /// Makes it what `plan` wants for the key `id`, if it is as it was read.
    #[inline(always)]
    pub fn carry_out(&self, id: L::Id, plan: &Plan<L::Item>) -> bool {
        self.replace(L::encode(id, State::of(plan.after)))
    }
}
