//! The open-addressing machinery that `latchless-ggh`, `latchless-hatrack` and
//! `latchless-hatrack64` share. **Internal: not a stable interface.**
//!
//! A table is a [`Root`] that points to a [`Store`]: an array of lines of slots,
//! probed linearly. A [`Layout`] says how a slot spells its state. An [`Engine`]
//! says how writers retry and how a store is migrated, which is where the papers
//! differ. [`Entries`] and [`Words`] make an engine into a table for `latchless-core`.
//!
//! ```text
//! Unused ──► Live ◄──► Removed          any state ──► frozen, for ever
//! ```
//!
//! Three facts carry all the arguments:
//!
//! 1. A slot that has been claimed for a key belongs to it for the life of the
//!    store, removed or not. So a key has at most one slot, a probe may skip the
//!    slots of other keys without ordering, and a scan meets each key once.
//! 2. A store is replaced only when all of it is frozen and copied, and nobody
//!    writes the successor before then. So a reader ignores migration: what it finds
//!    in a frozen slot was still true at some instant after it loaded the root.
//! 3. The root and the slots are read and changed with `SeqCst`. Each exchange
//!    publishes what it points to, to the loads of the same location.
//!
//! All `unsafe` functions here ask for a protected table, in the sense of
//! [`latchless_core::raw`].

mod chain;
mod chunks;
mod edit;
mod engine;
mod entries;
pub mod layout;
mod probe;
mod record;
mod scan;
mod size;
mod store;
mod words;

pub use edit::{Edit, Item, Plan, Planner};
pub use engine::{Context, Engine, Freeze, Root};
pub use entries::{Entries, NoNonces, Nonces};
pub use layout::{Address, Layout, Slot, State};
pub use probe::{Obstacle, Prepared};
pub use record::{Record, RecordLayout};
pub use scan::Reader;
pub use size::Trigger;
pub use store::{Header, Store};
pub use words::{WordEdit, Words};
