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
//! any of those ──► Detour ──► Live or Removed        an announced write, or one during a joint snapshot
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
//! | a write that passes a gate | the look at the cuts behind the gate's ruling |
//! | a snapshot | the freezing of the last bucket of the last store, or its start if that is later |
//! | a joint snapshot | the making of its cut |
//!
//! In a table that keeps the order of insertion, a new key takes effect later: see [`latchless_open::order`].
//!
//! # Why each loop ends
//!
//! With P threads:
//!
//! - A probe visits each bucket at most once.
//! - The fast path makes [`PATIENCE`] tries.
//! - Every write, resize, `clear` and snapshot serves all announced requests before it changes a bucket. So once a
//!   request is announced, each other thread finishes at most the one operation that it
//!   had begun, serving up to P other requests on the way, before it serves this one too.
//!   Each lost round of `serve` is caused by one of those O(P²) steps.
//! - A writer looks at the store's `freezing` flag before each exchange, so each thread
//!   can defeat the freezing of a bucket at most once, or twice with a detour.
//! - Each copy that fails has used up a bucket of a successor.
//! - A snapshot fails only on a directory that was closed for another purpose. It then says that it is waiting, and every
//!   directory that becomes current after that is closed for a snapshot. So it takes three tries at most.
//! - A joint snapshot is two snapshots of each table. It costs a write a round or two, and begins by serving the requests.

mod attempt;
mod board;
mod gate;
mod help;
mod joint;
mod migrate;
mod request;
mod write;

use std::ptr::NonNull;

use latchless_core::raw::Cut;
use latchless_open::layout::Raw;
use latchless_open::{Address, Edit, Engine, Freeze, Layout, Plan, Reader, Root, Slot, Store, Trigger, Writer};
use latchless_reclaim::per_thread::PerThread;
use latchless_reclaim::sync::{AtomicBool, AtomicUsize, Ordering};
use latchless_reclaim::unwind::Finally;
pub use write::PATIENCE;

use self::attempt::Attempt;
use self::board::Board;

/// Hatrack on buckets of layout `L`. Without `ANNOUNCES`, a write retries for ever, and is only lock-free.
pub struct Hatrack<L: Layout, const ANNOUNCES: bool = true> {
    root: Root<L>,
    board: Board<L>,
    /// Whether each thread is serving a request. A write made by the user's `Eq` from
    /// in there neither serves nor announces, or it would never end. No other thread looks.
    serving: PerThread<AtomicBool>,
    /// How many snapshots have lost a directory to another fate. `SeqCst`, so that who loads a later one sees it.
    snapshots: AtomicUsize,
}

// SAFETY: `write` and `migrate` argue for the facts; `write_announced` commits on every path.
unsafe impl<L: Layout, const ANNOUNCES: bool> Engine for Hatrack<L, ANNOUNCES> {
    type Layout = L;

    const EMPTY: Self =
        Self { root: Root::new(), board: Board::new(), serving: PerThread::new(), snapshots: AtomicUsize::new(0) };

    #[inline(always)]
    fn root(&self) -> &Root<L> {
        &self.root
    }

    #[inline(always)]
    unsafe fn write(
        writer: Writer<'_, Self>,
        address: Address<L::Key>,
        edit: impl Edit<L::Item> + Copy,
    ) -> Option<L::Item> {
        let board = &writer.engine().board;
        // SAFETY: by the contract.
        unsafe {
            // Whatever is on the board, the first try leaves it to the slow path. It must look after it has found its store:
            // see `exchange_carefully`.
            match writer.try_write(
                address,
                &edit,
                #[inline(always)]
                |slot, id, plan| board.is_bare() && slot.carry_out(id, plan),
            ) {
                Ok(found) => found,
                Err(obstacle) => Self::write_contended(writer, address, &edit.for_retries(), obstacle),
            }
        }
    }

    #[inline(always)]
    unsafe fn exchange(writer: Writer<'_, Self>, slot: &Slot<'_, L>, id: L::Id, plan: &Plan<L::Item>) -> bool {
        if writer.engine().board.is_bare() {
            slot.carry_out(id, plan)
        } else {
            // SAFETY: by the contract.
            unsafe { Self::exchange_carefully(writer, (slot, id), *plan, None) }
        }
    }

    unsafe fn copy<'g>(writer: Writer<'g, Self>, store: Store<'g, L>, trigger: Trigger) {
        // SAFETY: by the contract.
        unsafe { Self::migrate(writer, store, trigger) }
    }

    #[cold]
    unsafe fn resolve(detour: NonNull<()>) -> Raw<L> {
        // SAFETY: by the contract.
        unsafe { Attempt::<L>::meaning(detour) }
    }

    #[cold]
    unsafe fn settle(slot: Slot<'_, L>, detour: NonNull<()>) {
        // SAFETY: by the contract.
        unsafe { Attempt::settle(&slot, detour) };
    }

    #[inline(always)]
    fn give_way(writer: Writer<'_, Self>) {
        if ANNOUNCES && !writer.engine().board.is_bare() {
            Self::serve_all(writer);
        }
    }

    fn wants_snapshot(&self) -> bool {
        self.snapshots.load(Ordering::SeqCst) != 0
    }
}

// SAFETY: `try_freeze` gives only such a view.
unsafe impl<L: Layout, const ANNOUNCES: bool> Freeze for Hatrack<L, ANNOUNCES> {
    fn freeze(writer: Writer<'_, Self>) -> Reader<Self> {
        Self::give_way(writer);
        Self::view_now(writer)
    }

    fn freeze_at(writer: Writer<'_, Self>, cut: &Cut, meanwhile: &mut dyn FnMut()) -> Reader<Self> {
        Self::give_way(writer);
        Self::view_at(writer, cut, meanwhile)
    }
}

impl<L: Layout, const ANNOUNCES: bool> Hatrack<L, ANNOUNCES> {
    /// Freezes the table, and serves nobody.
    fn view_now(writer: Writer<'_, Self>) -> Reader<Self> {
        writer.try_freeze().unwrap_or_else(|| {
            let snapshots = &writer.engine().snapshots;
            snapshots.fetch_add(1, Ordering::SeqCst);
            let _withdraw = Finally::new(|| _ = snapshots.fetch_sub(1, Ordering::SeqCst));
            loop {
                if let Some(view) = writer.try_freeze() {
                    return view;
                }
            }
        })
    }
}
