//! The algorithm of Hatrack's "Wait-Free O(1) dictionaries", for any layout of buckets.
//! `latchless-hatrack` and `latchless-hatrack64` supply the layouts.
//! **Internal: not a stable interface.**
//!
//! The text calls a write that loses its exchange "done, and at once overwritten".
//! A write that returns the previous value cannot say that: two would return the
//! same one. So here a write that keeps losing *announces* itself, and every other
//! writer carries it out before its own.
//!
//! # States of a bucket
//!
//! ```text
//! Unused ──► Live ◄──► Removed         a write on the fast path: one exchange
//! any of those ──► Detour ──► Live or Removed        an announced write
//! any of those ──► frozen              for ever
//! ```
//!
//! # Linearization points
//!
//! | Operation | Point |
//! |---|---|
//! | a read, or a write that changes nothing | its read of the bucket, or of a detour's verdict; in a replaced store, just before that was replaced |
//! | a write on the fast path | its exchange of the bucket |
//! | an announced write | the exchange of its verdict; if it changes nothing, the read behind that verdict |
//! | a snapshot | the freezing of the last bucket, or its start if that is later |
//!
//! # Why each loop ends
//!
//! With P threads:
//!
//! - A probe visits each bucket at most once.
//! - The fast path makes [`PATIENCE`] tries.
//! - Every write, resize and snapshot first serves all announced requests. So once a
//!   request is announced, each other thread finishes at most the one operation that it
//!   had begun, serving up to P other requests on the way, before it serves this one too.
//!   Each lost round of `serve` is caused by one of those O(P²) steps.
//! - A writer looks at the store's `freezing` flag before each exchange, so each thread
//!   can defeat the freezing of a bucket at most once, or twice with a detour.
//! - Each copy that fails has used up a bucket of the successor.

mod help;
mod migrate;
mod request;
mod write;

use std::ptr::NonNull;

use latchless_open::layout::Raw;
use latchless_open::{Address, Context, Edit, Engine, Freeze, Layout, Root, Store, Trigger};
pub use write::PATIENCE;

use self::help::Board;
use self::request::Attempt;

/// Hatrack on buckets of layout `L`. Without `ANNOUNCES`, a write retries for ever, and is only lock-free.
pub struct Hatrack<L: Layout, const ANNOUNCES: bool = true> {
    root: Root<L>,
    board: Board<L>,
}

// SAFETY: `write` and `migrate` argue for the facts; `write_announced` commits on every path.
unsafe impl<L: Layout, const ANNOUNCES: bool> Engine for Hatrack<L, ANNOUNCES> {
    type Layout = L;

    const EMPTY: Self = Self { root: Root::new(), board: Board::new() };

    #[inline(always)]
    fn root(&self) -> &Root<L> {
        &self.root
    }

    #[cold]
    unsafe fn resolve(detour: NonNull<()>) -> Raw<L> {
        // SAFETY: by the contract.
        unsafe { Attempt::<L>::meaning(detour) }
    }

    #[inline(always)]
    unsafe fn write<H: Fn(L::Key) -> u64>(
        &self,
        address: Address<L::Key>,
        edit: &impl Edit<L::Item>,
        context: &Context<'_, H>,
    ) -> Option<L::Item> {
        // SAFETY: by the contract.
        unsafe {
            self.give_way(context);
            self.try_write(address, edit, context)
                .unwrap_or_else(|setback| self.write_contended(address, *edit, setback, context))
        }
    }

    unsafe fn migrate<H: Fn(L::Key) -> u64>(&self, store: Store<'_, L>, trigger: Trigger, context: &Context<'_, H>) {
        // SAFETY: by the contract.
        unsafe { self.replace(store, trigger, context) }
    }

    #[inline(always)]
    unsafe fn give_way<H: Fn(L::Key) -> u64>(&self, context: &Context<'_, H>) {
        if ANNOUNCES && self.board.has_requests() {
            // SAFETY: by the contract.
            unsafe { self.serve_all(context) };
        }
    }
}

// SAFETY: `migrate::freeze` returns only when every chunk is frozen.
unsafe impl<L: Layout, const ANNOUNCES: bool> Freeze for Hatrack<L, ANNOUNCES> {
    unsafe fn freeze<'s, H: Fn(L::Key) -> u64>(&self, context: &Context<'_, H>) -> Option<Store<'s, L>> {
        // SAFETY: by the contract.
        unsafe {
            self.give_way(context);
            let store = self.root.store()?;
            migrate::freeze(store);
            Some(store)
        }
    }
}
