//! What each paper supplies.

use std::ptr::NonNull;

use latchless_core::raw::Cut;

use crate::layout::Raw;
use crate::{Address, Edit, Layout, Plan, Reader, Root, Slot, Store, Trigger, Writer};

type Key<E> = <<E as Engine>::Layout as Layout>::Key;
type Id<E> = <<E as Engine>::Layout as Layout>::Id;
type Held<E> = <<E as Engine>::Layout as Layout>::Item;

/// A way of writing and copying stores.
///
/// # Safety
///
/// It keeps the facts in the [crate's documentation](crate), commits an edit exactly
/// when it has taken effect, even on a panic, and leaves no detour behind when a call returns.
pub unsafe trait Engine: Sized + 'static {
    /// The format of its slots.
    type Layout: Layout;

    /// An engine with no store.
    const EMPTY: Self;

    /// Its root.
    fn root(&self) -> &Root<Self::Layout>;

    /// Carries out `edit`, and returns what the key had.
    ///
    /// # Safety
    ///
    /// The writer's guard protects what `edit` points to.
    unsafe fn write(
        writer: Writer<'_, Self>,
        address: Address<Key<Self>>,
        edit: impl Edit<Held<Self>> + Copy,
    ) -> Option<Held<Self>>;

    /// Tries once to carry out `plan` on the `slot` of `id`. Tells whether it took effect.
    ///
    /// # Safety
    ///
    /// The slot was found under the writer's guard, and is not frozen. `plan` is for what it held.
    #[inline(always)]
    unsafe fn exchange(
        _writer: Writer<'_, Self>,
        slot: &Slot<'_, Self::Layout>,
        id: Id<Self>,
        plan: &Plan<Held<Self>>,
    ) -> bool {
        slot.carry_out(id, plan)
    }

    /// Returns when `store` has successors, and all of it has been frozen and copied to them.
    ///
    /// # Safety
    ///
    /// `store` was found in a directory under the writer's guard.
    unsafe fn copy<'g>(writer: Writer<'g, Self>, store: Store<'g, Self::Layout>, trigger: Trigger);

    /// The bits that a slot with this detour stands for now.
    ///
    /// # Safety
    ///
    /// The detour was read from a protected table.
    unsafe fn resolve(_detour: NonNull<()>) -> Raw<Self::Layout> {
        unreachable!("this algorithm makes no detours")
    }

    /// Returns when the detour is out of `slot`.
    ///
    /// # Safety
    ///
    /// It was read from there, in a protected table.
    unsafe fn settle(_slot: Slot<'_, Self::Layout>, _detour: NonNull<()>) {
        unreachable!("this algorithm makes no detours")
    }

    /// Called before each change that does not go through [`write`](Self::write).
    #[inline(always)]
    fn give_way(_writer: Writer<'_, Self>) {}

    /// Whether a snapshot is waiting for a directory whose stores are all frozen.
    fn wants_snapshot(&self) -> bool {
        false
    }
}

/// An engine that has snapshots.
///
/// # Safety
///
/// All the stores of a view that it returns are frozen.
pub unsafe trait Freeze: Engine {
    /// The table at one instant, for as long as the writer's guard lasts.
    fn freeze(writer: Writer<'_, Self>) -> Reader<Self>;

    /// The same, at the instant when `meanwhile` makes `cut`.
    fn freeze_at(writer: Writer<'_, Self>, cut: &Cut, meanwhile: &mut dyn FnMut()) -> Reader<Self>;
}
