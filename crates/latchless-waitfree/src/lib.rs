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
//! Unused ──► Live ◄──► Removed         an ordinary write: one exchange
//! any of those ──► Detour ──► Live or Removed        an announced write, or one during a joint snapshot
//! any of those ──► frozen              for ever
//! ```
//!
//! | In the text | In this crate |
//! |---|---|
//! | `get`, and setting MOVING in each bucket | `bucket.rs` |
//! | `put`, `replace`, `add` and `remove` | `write.rs` |
//! | the help counter | `board.rs`, `help.rs` and `attempt.rs` |
//! | `view` | `Hatrack::snapshot`, and `joint.rs` for two tables |
//!
//! # Linearization points
//!
//! | Operation | Point |
//! |---|---|
//! | a read, or a write that changes nothing | its read of the bucket, or of a detour's verdict; in a replaced store, just before that was replaced |
//! | an ordinary write | its exchange of the bucket |
//! | an announced write | the exchange of its verdict; if it changes nothing, the read behind that verdict |
//! | a write that passes a gate | the look at the cuts behind the gate's ruling |
//! | a snapshot | the freezing of the last bucket of the last store, or its start if that is later |
//! | a joint snapshot | the making of its cut |
//!
//! In a table that keeps the order of insertion, a new key takes effect later: see [`order`].
//!
//! # Why each loop ends
//!
//! With P threads:
//!
//! - A probe visits each bucket at most once.
//! - A write makes [`PATIENCE`] tries by itself.
//! - Every write, resize, `clear` and snapshot serves all announced requests before it changes a bucket. So once a
//!   request is announced, each other thread finishes at most the one operation that it
//!   had begun, serving up to P other requests on the way, before it serves this one too.
//!   Each lost round of `serve` is caused by one of those O(P²) steps.
//! - A writer looks at the store's `freezing` flag before each exchange, so each thread
//!   can defeat the freezing of a bucket at most once, or twice with a detour.
//! - A store is copied with no exchange but the one that publishes the copy, after a bounded wait for another copier.
//! - A snapshot fails only on a directory that was closed for another purpose. It then says that it is waiting, and every
//!   directory that becomes current after that is closed for a snapshot. So it takes three tries at most.
//! - A joint snapshot is two snapshots of each table. It costs a write a round or two, and begins by serving the requests.

mod attempt;
mod board;
pub mod bucket;
mod entries;
mod gate;
mod help;
mod joint;
pub mod order;
mod request;
mod words;
mod write;

use std::marker::PhantomData;

pub use entries::{Entries, EntryLayout};
use latchless_core::raw::Guard;
use latchless_open::{Key, Layout, Reader, Rehash, Resizer, Root};
use latchless_reclaim::per_thread::PerThread;
use latchless_reclaim::sync::{AtomicBool, AtomicUsize};
pub use words::Words;
pub use write::PATIENCE;

use self::board::Board;

/// Whether a write that keeps losing asks for help. If not, it retries for ever, and is only lock-free.
pub trait Writes: 'static {
    /// The answer.
    const ANNOUNCES: bool;
}

/// Hatrack on buckets of layout `L`.
struct Table<L: Layout, W: Writes> {
    root: Root<L>,
    board: Board<L>,
    /// Whether each thread is serving a request. A write made by the user's `Eq` from
    /// in there neither serves nor announces, or it would never end. No other thread looks.
    serving: PerThread<AtomicBool>,
    /// See [`Resizer::snapshot`].
    waiting_snapshots: AtomicUsize,
    writes: PhantomData<fn() -> W>,
}

impl<L: Layout, W: Writes> Table<L, W> {
    const fn new() -> Self {
        Self {
            root: Root::new(),
            board: Board::new(),
            serving: PerThread::new(),
            waiting_snapshots: AtomicUsize::new(0),
            writes: PhantomData,
        }
    }

    /// # Safety
    ///
    /// `guard` protects the table.
    #[inline]
    unsafe fn under<'g>(&'g self, guard: &'g Guard<'g>, rehash: Rehash<'g, Key<L>>) -> Hatrack<'g, L, W> {
        Hatrack { table: self, guard, rehash }
    }
}

/// A table that is protected for `'g`, and its map's hasher.
struct Hatrack<'g, L: Layout, W: Writes> {
    table: &'g Table<L, W>,
    guard: &'g Guard<'g>,
    rehash: Rehash<'g, Key<L>>,
}

impl<L: Layout, W: Writes> Clone for Hatrack<'_, L, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<L: Layout, W: Writes> Copy for Hatrack<'_, L, W> {}

impl<'g, L: Layout, W: Writes> Hatrack<'g, L, W> {
    #[inline]
    fn resizer(self) -> Resizer<'g, L> {
        // SAFETY: the guard protects the table, and this crate finds all its stores under that guard.
        unsafe { Resizer::new(&self.table.root, self.guard, self.rehash, Some(&self.table.waiting_snapshots)) }
    }

    /// The table at one instant, for as long as the guard lasts.
    fn snapshot(self) -> Reader<L> {
        self.give_way();
        self.resizer().snapshot()
    }
}
