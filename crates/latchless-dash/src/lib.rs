//! The API of dashmap 6, with a lock for each key where dashmap has one for each shard.
//!
//! The names and module paths are dashmap's, so one line of `Cargo.toml` moves a program:
//!
//! ```toml
//! dashmap = { package = "latchless-dash", path = "<clone>/crates/latchless-dash" }
//! ```
//!
//! ```
//! use latchless_dash::DashMap;
//!
//! let accounts = DashMap::new();
//! let mut ada = accounts.entry("ada").or_insert(30);
//! // In dashmap this hangs whenever the two keys share a shard.
//! accounts.insert("bob", 20);
//! *ada -= 20;
//! ```
//!
//! This is the one Latchless map that waits. If you need no `&mut V`, no owned result of a removal and no
//! initializer that runs once, the maps of `latchless-ggh` never do, and their reads write nothing.
//!
//! # What it promises
//!
//! - Every operation on one key is linearizable. Nothing is atomic across keys.
//! - A guard holds up the users of its own key, and nothing else: no other key, even of the same hash, no
//!   resize, and no freeing of memory.
//! - A key and its value are returned or dropped by the call that removes them.
//! - Of the threads that race in [`or_insert_with`](Entry::or_insert_with), one runs its closure.
//! - A panic under a guard, or in a closure, `Hash`, `Eq` or `Drop`, unlocks the key and leaves the map usable.
//!
//! # What can deadlock
//!
//! A *guard* is a `Ref` or `RefMut` of any kind, an item of an iterator, or an [`Entry`], vacant or not. A closure that
//! is given a key or a value runs under one.
//!
//! | These calls | wait for |
//! |---|---|
//! | `get`, `contains_key`, `view` | a writing guard of their key |
//! | `get_mut`, `entry`, `insert`, `remove`, `remove_if`, `alter` | any guard of their key |
//! | `iter`, `par_iter`, `clone`, `Debug`, `Serialize` | a writing guard of each key in turn |
//! | `iter_mut`, `par_iter_mut`, `retain`, `clear`, `alter_all` | any guard of each key in turn |
//! | `try_get`, `try_get_mut`, `try_entry`, `len`, `capacity`, `shrink_to_fit` | no guard |
//!
//! So a program hangs in these cases, and no others:
//!
//! 1. A thread makes a call that waits for a guard that it holds itself. Reading a key twice is fine.
//! 2. Threads each hold a guard and wait for another's. Lock keys in one order. Iteration is no such order, since
//!    it changes with a resize: do not keep several items of `iter_mut` while another thread keeps several of any
//!    iterator, as `collect` and `max_by_key` do. dashmap, which takes its shards in order, allows that.
//! 3. The holder of a guard waits for anything else that the waiter has: another lock, or the executor's thread,
//!    if the guard is kept across `.await`. A guard that is forgotten locks its key for good.
//! 4. A key's `Eq` or `Borrow` uses the same map. It runs under the lock of the stored key, and a call on an
//!    equal hash may wait for it to return.
//!
//! As in dashmap, readers pass a waiting writer, so readers that always overlap keep it waiting.
//!
//! # Where it differs from dashmap
//!
//! | | |
//! |---|---|
//! | Left out | The features `raw-api`, `arbitrary` and `typesize`, and the trait `Map`, which exposes shards. |
//! | Shard amounts | Are accepted and ignored. |
//! | Memory | Each entry is an allocation. The table shrinks by itself, though not below a capacity that you asked for. An iterator delays the freeing of removed entries' empty blocks until it is dropped. |
//! | `len` | Does not wait, and may lag behind inserts and removals that are under way. |
//! | A panic in `alter` | Removes the key, where dashmap aborts. |
//! | `Serialize` | Locks all keys for reading before it writes the first, so that the length always matches the entries. If long-lived writing guards prevent that four times over, it gives no length, which is an error in formats that need one. |
//! | `Send` | A writing guard or an iterator is `Send` only if keys and values are `Send` and `Sync`. |
//!
//! # Features
//!
//! All are off by default.
//!
//! | Feature | Adds |
//! |---|---|
//! | `serde` | `Serialize` and `Deserialize`, in dashmap's format. |
//! | `rayon` | `par_iter`, `par_iter_mut`, `par_extend` and parallel `collect`. |
//! | `inline` | Nothing: the fast paths are always inlined. |
//! | `fences` | No call to Linux's `membarrier`, for sandboxes that punish it. Every operation pays for a fence instead. |
//!
//! The locks are parking_lot's, with its feature `send_guard`. That cannot be combined with its `deadlock_detection`.

pub mod iter;
pub mod iter_set;
mod lock;
mod lockers;
mod map;
pub mod mapref;
#[cfg(feature = "rayon")]
pub mod rayon;
mod read_only;
#[cfg(doctest)]
mod rejected;
#[cfg(feature = "serde")]
mod serde;
mod set;
pub mod setref;
pub mod try_result;

pub use equivalent::Equivalent;
pub use map::{DashMap, TryReserveError};
pub use mapref::entry::{Entry, OccupiedEntry, VacantEntry};
pub use mapref::entry_by_hash::{EntryByHash, VacantEntryByHash};
pub use mapref::entry_ref::{EntryRef, OccupiedEntryRef, VacantEntryRef};
pub use read_only::ReadOnlyView;
pub use set::DashSet;
