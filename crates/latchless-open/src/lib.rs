//! The parts from which `latchless-ggh`, `latchless-hatrack` and `latchless-hatrack64` build their tables.
//! **Internal: not a stable interface.**
//!
//! A table is a [`Root`], which leads through a directory to [`Store`]s of bounded size. Each is an array of lines of
//! slots. An algorithm says how its slots are spelt, in a [`Layout`], and has its own loop for a write. From here it takes:
//!
//! | To | Use |
//! |---|---|
//! | find a key's slot | [`Root::place`], [`Root::store`] and [`Store::probe`] |
//! | keep a store's size right | [`Store::count`], [`Resizer::tend`] and [`Resizer::migrate`] |
//! | hold entries with equal hashes in one slot | [`Record`] |
//! | read and scan | [`Reader`] |
//! | reserve, shrink, clear and freeze a whole table | [`Resizer`] |
//!
//! Four facts carry all the arguments:
//!
//! 1. A slot that has been claimed for a key belongs to it for the life of the store, removed or not. So a key has at
//!    most one slot, a probe may skip the slots of other keys without ordering, and a scan meets each key once.
//! 2. A store is replaced only when all of it is frozen, and a key is written only in the store that its cell of the
//!    directory leads to. So a reader ignores migration: what it finds in a frozen slot was still true at some instant
//!    after it loaded the root.
//! 3. Within one directory stores only split, and their cells change in ascending order. So a boundary between stores
//!    that a scan has seen stays one.
//! 4. The root, the cells, a store's header and filter, and the slots are read and changed with `SeqCst`. Each exchange
//!    publishes what it points to, to the loads of the same location.
//!
//! *Protected* is meant in the sense of [`latchless_core::raw`]. A `Store<'s>` or a `Resizer<'s>` is proof that its
//! table is protected for `'s`.

mod chain;
mod copy;
mod decision;
mod directory;
pub mod hint;
mod install;
mod layout;
pub mod line;
mod place;
mod probe;
mod reader;
mod record;
mod resizer;
mod root;
mod scan;
mod size;
mod store;
mod stretch;
mod supply;
pub mod tag;
mod views;
mod whole;

pub use decision::{Decision, Target};
pub use layout::{Atomic, Bits, Item, Key, Layout, Slot, State};
pub use place::{Fingerprint, Id, Place, Rehash, Scrambled, Seed};
pub use probe::Intent;
pub use reader::Reader;
pub use record::Record;
pub use resizer::Resizer;
pub use root::Root;
pub use size::Trigger;
pub use store::Store;
