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
//! With a lock for each key, it can also do what dashmap cannot:
//!
//! | For | Call |
//! |---|---|
//! | [A guard across `.await`](#guards-across-await) | [`get_async`](DashMap::get_async), [`entry_async`](DashMap::entry_async) and their kin |
//! | Several keys at once | [`get_disjoint_mut`](DashMap::get_disjoint_mut) |
//! | A sweep in steps | [`retain_some`](DashMap::retain_some), [`retain_async`](DashMap::retain_async) |
//! | An owned key only for an insert | [`entry_ref`](DashMap::entry_ref) |
//! | A key in another form | [`get_equivalent`](DashMap::get_equivalent), [`entry_by_hash`](DashMap::entry_by_hash) |
//!
//! This is the one Latchless map that waits. If you need no `&mut V`, no owned result of a removal and no
//! initializer that runs once, the maps of `latchless-ggh` never do, and their reads write nothing.
//!
//! # What it promises
//!
//! - Every operation on one key is linearizable, unless it is a `try_` call that gives up. Only
//!   `get_disjoint_mut` and its async form change several keys as one step.
//! - A guard holds up the users of its own key, and nothing else: no other key, no resize, and no freeing
//!   of memory.
//! - A key and its value are returned or dropped by the call that removes them.
//! - Of the threads that race in [`or_insert_with`](Entry::or_insert_with), one runs its closure.
//! - A panic under a guard, or in a closure, `Hash`, `Eq` or `Drop`, unlocks the key and leaves the map usable.
//!
//! # Guards across `.await`
//!
//! A task may keep a guard across `.await`, if all tasks that use that key take it with the `_async` calls. These
//! return what the blocking calls do, and need no particular runtime. Threads may make blocking calls meanwhile.
//!
//! - A future is `Send` if the keys and values are `Send` and `Sync`, and so is what it was given.
//! - Dropping a future changes nothing in the map, and the next waiter has its turn.
//! - A pending future delays the freeing of its own entry, and no other.
//! - Poll a pending future or drop it. As with any async lock, one that is woken and then set aside holds up the
//!   writing tasks behind it.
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
//! | `get_disjoint_mut` | any guard of each of its keys |
//! | `iter`, `par_iter`, `clone`, `Debug`, `Serialize` | a writing guard of each key in turn |
//! | `iter_mut`, `par_iter_mut`, `retain` and its kin, `clear`, `alter_all` | any guard of each key in turn |
//! | `try_get`, `try_get_mut`, `try_entry`, `len`, `capacity`, `shrink_to_fit` | no guard |
//!
//! So a program hangs in these cases, and no others:
//!
//! 1. A thread makes a call that waits for a guard that it holds itself. Reading a key twice is fine. To remove
//!    keys as you iterate, use [`retain`](DashMap::retain).
//! 2. Threads each hold a guard and wait for another's. Use `get_disjoint_mut`, or lock keys in one order. Iteration
//!    is no such order, since it changes with a resize: do not keep several items of `iter_mut` while another
//!    thread keeps several of any iterator, as `collect` and `max_by_key` do. dashmap allows that.
//! 3. The holder of a guard waits for anything else that the waiter has: another lock, or the executor's thread,
//!    if a task makes a blocking call. A guard that is forgotten locks its key for good.
//! 4. A key's `Eq` or `Borrow` uses the same map. It runs under the lock of the stored key, and a call on an
//!    equal hash may wait for it to return.
//!
//! The feature `deadlock-report` finds the lines at fault:
//!
//! ```text
//! latchless-dash: src/main.rs:5:13 has waited 3 seconds for a key
//!     a guard of it was taken at src/main.rs:4:21
//! ```
//!
//! As in dashmap, readers pass a waiting writer, so readers that always overlap keep it waiting.
//!
//! A call locks a stored key for a moment to compare it, so a `try_` call can find a key locked that has no guard.
//!
//! A [`VacantEntryRef`] or [`VacantEntryByHash`] has no stored key, so it also holds up the absent keys that the
//! table cannot tell from it by their hash. The table keeps 60 bits of that, or 28 on a 32-bit target.
//!
//! # Where it differs from dashmap
//!
//! | | |
//! |---|---|
//! | Left out | The features `raw-api`, `arbitrary` and `typesize`, and the trait `Map`, which exposes shards. To hash once, use `entry_ref` or `entry_by_hash`, and to drain the shards, `into_iter`. |
//! | Shard amounts | Are accepted and ignored. |
//! | Memory | Each entry is an allocation, and so is the vacant entry that `try_entry` gives. The table shrinks by itself, though not below a capacity that you asked for. An iterator delays the freeing of removed entries' memory until it is dropped, but not the drop of their keys and values. |
//! | Resident memory | Can stay high after a spike, since the allocator may keep the freed entries' pages. Call glibc's `malloc_trim`, or use an allocator such as jemalloc. |
//! | Signal handlers | Must not call `try_entry`, which allocates. Use `try_get` and `try_get_mut` on keys that were inserted before. |
//! | Scans | Take several times as long, since they lock each entry. A [`ReadOnlyView`] takes no locks. |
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
//! | `deadlock-report` | A wait of three seconds says once, on standard error, which line waits and which lines took the guards in its way. It makes each entry larger and each guard slower, and starts one thread. |
//! | `inline` | Nothing: the fast paths are always inlined. |
//! | `fences` | No call to Linux's `membarrier`, for sandboxes that punish it. Every operation pays for a fence instead. |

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
pub use latchless_core::Cursor;
pub use map::{DashMap, TryReserveError};
pub use mapref::entry::{Entry, OccupiedEntry, VacantEntry};
pub use mapref::entry_by_hash::{EntryByHash, VacantEntryByHash};
pub use mapref::entry_ref::{EntryRef, OccupiedEntryRef, VacantEntryRef};
pub use read_only::ReadOnlyView;
pub use set::DashSet;
