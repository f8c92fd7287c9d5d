//! How an algorithm spells its slots.

use std::ptr::NonNull;

use latchless_core::raw::Guard;
use latchless_reclaim::sync::{AtomicPtr, Ordering};

use crate::hint::Candidates;
use crate::{Id, Intent, Place, Store};

/// What a slot holds, frozen or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State<I> {
    /// Never written.
    Unused,
    /// Its key is absent.
    Removed,
    /// Its key has this item.
    Live(I),
    /// A write is half made, and [`Layout::read`] tells which state it stands for. Only Hatrack has these.
    Detour(NonNull<()>),
}

impl<I> State<I> {
    /// The state of a written slot whose key has `item`.
    #[inline]
    pub fn of(item: Option<I>) -> Self {
        item.map_or(Self::Removed, Self::Live)
    }

    /// The item of a live slot.
    #[inline]
    pub fn item(self) -> Option<I> {
        if let Self::Live(item) = self { Some(item) } else { None }
    }
}

/// What a live slot holds: a word, or a [`Record`](crate::Record). The defaults are those of a word.
pub trait Item: Copy + Eq + 'static {
    /// What it points to, if it is a pointer.
    const TARGET: Option<fn(Self) -> *const ()> = None;

    /// What a slot that has `before` holds once `to` has taken the place of `found`.
    ///
    /// # Safety
    ///
    /// `before` is protected, and `found` is all or part of it. `header` is the slot's [`Id::header`].
    #[inline]
    unsafe fn edited(_before: Option<Self>, _found: Option<Self>, to: Option<Self>, _header: usize) -> Option<Self> {
        to
    }

    /// Frees what [`edited`](Self::edited) allocated for it.
    ///
    /// # Safety
    ///
    /// Nothing uses the item again.
    #[inline]
    unsafe fn free(self) {}

    /// The same, once no pin can see it.
    ///
    /// # Safety
    ///
    /// The caller has just taken it out of its slot, in the table that `guard` protects.
    #[inline]
    unsafe fn retire(self, _guard: &Guard<'_>) {}
}

impl Item for u64 {}

/// The bits of a slot of `L`.
pub type Bits<L> = <<L as Layout>::Atomic as Atomic>::Bits;

/// What a slot of `L` belongs to.
pub type Key<L> = <<L as Layout>::Id as Id>::Key;

/// A format of slots.
///
/// # Safety
///
/// A line of zero bytes is valid and all its slots are unused. `state` undoes `encode`, `frozen` keeps a slot's item,
/// `freeze` leaves no slot that a write could change and counts the live ones exactly, and `candidates` names only slots
/// below `SLOTS`. A key's place is in the same region whatever its hash.
pub unsafe trait Layout: Sized + 'static {
    /// A key as a slot spells it.
    type Id: Id;
    /// What a live slot holds.
    type Item: Item;
    /// The slots that are probed together.
    type Line;
    /// What holds a slot's state.
    type Atomic: Atomic;

    /// Slots in a line: eight at most.
    const SLOTS: usize;
    /// Whether [`id`](Self::id) follows the item's pointer.
    const ID_IS_IN_ITEM: bool = false;

    /// The atomic of slot `at`.
    fn slot(line: &Self::Line, at: usize) -> &Self::Atomic;

    /// Decodes a slot.
    fn state(bits: Bits<Self>) -> State<Self::Item>;

    /// Encodes a slot that is not frozen. A detour must point to the [`Id::header`].
    fn encode(id: Self::Id, state: State<Self::Item>) -> Bits<Self>;

    /// Whether no write can change the slot again.
    fn is_frozen(bits: Bits<Self>) -> bool;

    /// The frozen form of a slot that is no detour.
    fn frozen(bits: Bits<Self>) -> Bits<Self>;

    /// The slots of `line` at which a probe for `id` may end, and perhaps others.
    fn candidates(line: &Self::Line, id: Self::Id, intent: Intent) -> Candidates;

    /// The slot's bits, if the probe for `id` ends here: the slot is its own, or unclaimed.
    ///
    /// # Safety
    ///
    /// The table is protected.
    unsafe fn inspect(line: &Self::Line, at: usize, id: Self::Id, intent: Intent) -> Option<Bits<Self>>;

    /// Whose slot it is.
    ///
    /// # Safety
    ///
    /// `bits` were read from that slot of a protected table, and are live or a detour.
    unsafe fn id(line: &Self::Line, at: usize, bits: Bits<Self>) -> Self::Id;

    /// The item that a reader of these bits gets.
    ///
    /// # Safety
    ///
    /// They were read from a protected table.
    #[inline]
    unsafe fn read(bits: Bits<Self>) -> Option<Self::Item> {
        Self::state(bits).item()
    }

    /// The item of a key, for a read that its first look has not settled.
    #[inline]
    fn find(store: Store<'_, Self>, place: Place<Self::Id>) -> Option<Self::Item> {
        store.probe(place, Intent::Find)?.read()
    }

    /// Freezes a line, and tells how many of its slots are live.
    ///
    /// # Safety
    ///
    /// The table is protected.
    unsafe fn freeze(line: &Self::Line) -> usize;

    /// Fills the first unused slot of a line that no other thread can see yet.
    fn put(line: &mut Self::Line, at: usize, id: Self::Id, item: Self::Item);

    /// Called before an unused slot is first written: it is slot `at`, so many lines past its key's `home`.
    #[inline]
    fn note_claim(_home: &Self::Line, _lines_past: usize, _at: usize) {}
}

/// The atomic of a slot. Its orderings are the last fact in the [crate's documentation](crate).
pub trait Atomic {
    /// Its contents.
    type Bits: Copy + Eq;

    /// Whether the CPU has the instructions for it.
    fn is_lock_free() -> bool;
    /// Reads it.
    fn read(&self) -> Self::Bits;
    /// Changes it if it is still `old`, or else gives what it is.
    fn exchange(&self, old: Self::Bits, new: Self::Bits) -> Result<(), Self::Bits>;
}

impl Atomic for AtomicPtr<()> {
    type Bits = *mut ();

    fn is_lock_free() -> bool {
        true
    }

    #[inline]
    fn read(&self) -> *mut () {
        self.load(Ordering::SeqCst)
    }

    #[inline]
    fn exchange(&self, old: *mut (), new: *mut ()) -> Result<(), *mut ()> {
        self.compare_exchange(old, new, Ordering::SeqCst, Ordering::SeqCst).map(drop)
    }
}

#[cfg(feature = "wide")]
impl Atomic for latchless_reclaim::sync::AtomicU128 {
    type Bits = u128;

    fn is_lock_free() -> bool {
        Self::is_lock_free()
    }

    #[inline]
    fn read(&self) -> u128 {
        self.load(Ordering::SeqCst)
    }

    #[inline]
    fn exchange(&self, old: u128, new: u128) -> Result<(), u128> {
        self.compare_exchange(old, new, Ordering::SeqCst, Ordering::SeqCst).map(drop)
    }
}

/// A slot of a table that is protected for `'s`, and its bits when it was read.
pub struct Slot<'s, L: Layout> {
    pub(crate) line: &'s L::Line,
    /// The index of its line in the store.
    pub(crate) index: usize,
    pub(crate) at: usize,
    pub(crate) bits: Bits<L>,
}

impl<L: Layout> Clone for Slot<'_, L> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L: Layout> Copy for Slot<'_, L> {}

impl<'s, L: Layout> Slot<'s, L> {
    /// The slot itself.
    #[inline]
    pub fn atomic(self) -> &'s L::Atomic {
        L::slot(self.line, self.at)
    }

    /// Its bits.
    #[inline]
    pub fn bits(self) -> Bits<L> {
        self.bits
    }

    /// What it held.
    #[inline]
    pub fn state(self) -> State<L::Item> {
        L::state(self.bits)
    }

    /// The item that a reader gets.
    #[inline]
    pub fn read(self) -> Option<L::Item> {
        // SAFETY: the bits are from this slot, whose table is protected for `'s`.
        unsafe { L::read(self.bits) }
    }

    /// Whether it was frozen.
    #[inline]
    pub fn is_frozen(self) -> bool {
        L::is_frozen(self.bits)
    }

    /// Whether it was live, or a detour that may stand for that.
    #[inline]
    pub(crate) fn is_occupied(self) -> bool {
        matches!(self.state(), State::Live(_) | State::Detour(_))
    }

    /// Whose it is, if it [is occupied](Self::is_occupied).
    #[inline]
    pub(crate) fn id(self) -> Option<L::Id> {
        // SAFETY: the bits are from this slot, whose table is protected for `'s`.
        self.is_occupied().then(|| unsafe { L::id(self.line, self.at, self.bits) })
    }

    /// Gives the key `id` this `item`, if the slot is as it was read.
    ///
    /// # Safety
    ///
    /// A probe for that key gave the slot, which was neither frozen nor a detour. The item lasts while the slot has it.
    #[inline]
    pub unsafe fn exchange(self, id: L::Id, item: Option<L::Item>) -> bool {
        self.atomic().exchange(self.bits, L::encode(id, State::of(item))).is_ok()
    }
}
