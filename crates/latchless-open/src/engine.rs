//! The pointer to the current store, and what each paper supplies around it.

use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use latchless_core::TryReserveError;
use latchless_core::raw::{Census, Guard};
use latchless_reclaim::sync::{AtomicPtr, Ordering};

use crate::layout::Raw;
use crate::store::Header;
use crate::{Address, Edit, Layout, Store, Trigger};

/// The paper's `currInd`, and the table's counts.
pub struct Root<L: Layout> {
    current: AtomicPtr<Header>,
    /// The number of keys.
    pub census: Census,
    layout: PhantomData<L>,
}

impl<L: Layout> Root<L> {
    /// A table with no store.
    pub const fn new() -> Self {
        Self { current: AtomicPtr::new(ptr::null_mut()), census: Census::new(), layout: PhantomData }
    }

    /// The current store, unless nothing has been written yet.
    ///
    /// # Safety
    ///
    /// The table is protected for `'s`.
    #[inline(always)]
    pub unsafe fn store<'s>(&self) -> Option<Store<'s, L>> {
        // SAFETY: by the contract. The load pairs with the exchanges in `create` and `install`.
        unsafe { Store::from_ptr(self.current.load(Ordering::SeqCst)) }
    }

    /// The store for a write. There is none for one that cannot insert into an empty table.
    ///
    /// # Safety
    ///
    /// The table is protected for `'s`.
    #[inline(always)]
    pub unsafe fn store_to_write<'s>(&self, may_insert: bool) -> Option<Store<'s, L>> {
        // SAFETY: by the contract.
        unsafe {
            self.store().or_else(|| may_insert.then(|| self.create(L::REGIONS).unwrap_or_else(|error| error.raise())))
        }
    }

    /// # Safety
    ///
    /// The table is protected for `'s`.
    #[cold]
    unsafe fn create<'s>(&self, lines: usize) -> Result<Store<'s, L>, TryReserveError> {
        // SAFETY: the store is new, and by the contract.
        Ok(unsafe { Store::allocate(lines, None)?.offer(&self.current) })
    }

    /// Whether `store` has not been replaced yet.
    pub fn is_current(&self, store: Store<'_, L>) -> bool {
        self.current.load(Ordering::SeqCst) == store.as_ptr()
    }

    /// Makes `successor` current and retires `store`, unless another thread has.
    ///
    /// # Safety
    ///
    /// `guard` protects the table, and all of `store` has been copied to `successor`.
    pub unsafe fn install(&self, store: Store<'_, L>, successor: Store<'_, L>, guard: &Guard<'_>) {
        // Publishes the copies to the loads in `store`.
        if self.current.compare_exchange(store.as_ptr(), successor.as_ptr(), Ordering::SeqCst, Ordering::SeqCst).is_ok()
        {
            // SAFETY: only one thread's exchange succeeds.
            unsafe { store.retire(guard) };
        } else {
            guard.collect_at_unpin();
        }
    }
}

impl<L: Layout> Default for Root<L> {
    fn default() -> Self {
        Self::new()
    }
}

impl<L: Layout> Drop for Root<L> {
    fn drop(&mut self) {
        // SAFETY: access is exclusive. A successor is left over only if a hasher panicked while it was filled.
        unsafe {
            if let Some(store) = self.store() {
                if let Some(successor) = store.successor() {
                    successor.free();
                }
                store.free();
            }
        }
    }
}

/// What a write brings along for the work that it may be drawn into.
pub struct Context<'a, H> {
    /// Protects the table.
    pub guard: &'a Guard<'a>,
    /// Gives the hash of a slot's key.
    pub rehash: H,
}

type Key<E> = <<E as Engine>::Layout as Layout>::Key;
type Held<E> = <<E as Engine>::Layout as Layout>::Item;

/// A way of writing and migrating stores.
///
/// # Safety
///
/// It keeps the three facts in the [crate's documentation](crate), commits an edit exactly
/// when it has taken effect, even on a panic, and leaves no detour behind when a call returns.
pub unsafe trait Engine: Sized + 'static {
    /// The format of its slots.
    type Layout: Layout;

    /// An engine with no store.
    const EMPTY: Self;

    /// Its root.
    fn root(&self) -> &Root<Self::Layout>;

    /// The bits that a slot with this detour stands for now.
    ///
    /// # Safety
    ///
    /// The detour was read from a protected table.
    unsafe fn resolve(detour: NonNull<()>) -> Raw<Self::Layout>;

    /// Carries out `edit`, and returns what the key had.
    ///
    /// # Safety
    ///
    /// The context's guard protects the table, and what `edit` points to.
    unsafe fn write<H: Fn(Key<Self>) -> u64>(
        &self,
        address: Address<Key<Self>>,
        edit: &impl Edit<Held<Self>>,
        context: &Context<'_, H>,
    ) -> Option<Held<Self>>;

    /// Returns when `store` has been replaced.
    ///
    /// # Safety
    ///
    /// The context's guard protects the table, and `store` was found in its root under that guard.
    unsafe fn migrate<H: Fn(Key<Self>) -> u64>(
        &self,
        store: Store<'_, Self::Layout>,
        trigger: Trigger,
        context: &Context<'_, H>,
    );

    /// Called before a migration that the user asked for.
    ///
    /// # Safety
    ///
    /// The context's guard protects the table.
    unsafe fn give_way<H: Fn(Key<Self>) -> u64>(&self, _context: &Context<'_, H>) {}

    /// Makes room for `capacity` keys. The successor is allocated before anything is frozen, so failure changes nothing.
    ///
    /// # Safety
    ///
    /// The context's guard protects the table.
    unsafe fn grow<H: Fn(Key<Self>) -> u64>(
        &self,
        capacity: usize,
        context: &Context<'_, H>,
    ) -> Result<(), TryReserveError> {
        let lines = Store::<Self::Layout>::lines_for(capacity)?;
        // SAFETY: by the contract.
        unsafe {
            loop {
                self.give_way(context);
                match self.root().store() {
                    None if capacity == 0 => return Ok(()),
                    None => drop(self.root().create(lines)?),
                    Some(store) if store.lines() >= lines => return Ok(()),
                    Some(store) => {
                        store.propose(lines)?;
                        self.migrate(store, Trigger::Blocked, context);
                    }
                }
            }
        }
    }

    /// Migrates to the smallest store that will do, if that is smaller.
    ///
    /// # Safety
    ///
    /// The context's guard protects the table.
    unsafe fn shrink<H: Fn(Key<Self>) -> u64>(&self, context: &Context<'_, H>) {
        // SAFETY: by the contract.
        unsafe {
            self.give_way(context);
            if let Some(store) = self.root().store().filter(|store| store.can_shrink(&self.root().census)) {
                self.migrate(store, Trigger::Fit, context);
            }
        }
    }
}

/// An engine that can freeze a store without migrating it.
///
/// # Safety
///
/// The store that it returns is wholly frozen.
pub unsafe trait Freeze: Engine {
    /// Freezes the current store, if there is one, and returns it.
    ///
    /// # Safety
    ///
    /// The context's guard protects the table for `'s`.
    unsafe fn freeze<'s, H: Fn(Key<Self>) -> u64>(&self, context: &Context<'_, H>) -> Option<Store<'s, Self::Layout>>;
}
