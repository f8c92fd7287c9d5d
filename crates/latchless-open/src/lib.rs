//! The open-addressing machinery that `latchless-ggh`, `latchless-hatrack` and
//! `latchless-hatrack64` share. **Internal: not a stable interface.**
//!
//! A table is a [`Root`], which leads through a directory to [`Store`]s of bounded size. Each is an array of lines
//! of slots, probed linearly. A [`Layout`] says how a slot spells its state. An [`Engine`] says how writers retry and
//! how a store is copied, which is where the papers differ. A [`Writer`] does the rest of a write.
//! [`Entries`] and [`Words`] make an engine into a table for `latchless-core`.
//!
//! ```text
//! a slot     Unused ──► Live ◄──► Removed          any state ──► frozen, for ever
//! a store    pending ──► open ──► copied ──► replaced
//! ```
//!
//! Four facts carry all the arguments:
//!
//! 1. A slot that has been claimed for a key belongs to it for the life of the
//!    store, removed or not. So a key has at most one slot, a probe may skip the
//!    slots of other keys without ordering, and a scan meets each key once.
//! 2. A store is replaced only when all of it is frozen and copied, and nobody writes a successor
//!    until no cell of the directory leads to the store. So a reader ignores migration: what it
//!    finds in a frozen slot was still true at some instant after it loaded the root.
//! 3. Within one directory stores only split, and their cells change in ascending order. So a boundary
//!    between stores that a scan has seen stays one.
//! 4. The root, the cells, a store's flags and the slots are read and changed with `SeqCst`. Each exchange
//!    publishes what it points to, to the loads of the same location.
//!
//! All `unsafe` functions here ask for a protected table, in the sense of
//! [`latchless_core::raw`].

mod chain;
mod chunks;
mod directory;
mod edit;
mod engine;
mod entries;
mod install;
pub mod layout;
mod merge;
pub mod order;
mod overflow;
mod place;
mod probe;
mod reader;
mod record;
mod root;
mod scan;
mod size;
mod store;
mod stretch;
mod successors;
mod supply;
mod whole;
mod word_edit;
mod words;
mod writer;

pub use edit::{Edit, Item, Plan, Planner};
pub use engine::{Engine, Freeze};
pub use entries::Entries;
pub use layout::{Layout, Slot, State};
pub use place::{Address, Place};
pub use probe::{Obstacle, Written};
pub use reader::Reader;
pub use record::{Record, RecordLayout};
pub use root::Root;
pub use size::{Shape, Trigger};
pub use store::Store;
pub use successors::Successors;
pub use word_edit::WordEdit;
pub use words::Words;
pub use writer::{Rehash, Writer};
