//! The map under the API: a lock-free table of lockers, each a [lock](crate::lock) around one key and its value.
//!
//! ```text
//!            claim              put_key             fill
//! nothing ─────────► keyless ───────────► vacant ◄────────► full
//!                       │                    │      empty     │
//!                       └──────────────────► dead ◄───────────┘
//! ```
//!
//! Every step is taken under the locker's write lock, and only a full locker is ever unlocked. So whoever
//! gets the lock finds a key and a value.
//!
//! - **A key has at most one locker in the table.** A claim is one conditional write of the table, and a
//!   keyless locker counts as that of every absent key with its hash.
//! - **A locker leaves the table before it dies.** So a thread that found it there, and now finds it dead, knows
//!   that the key was absent at some instant of its call. That is where such a call is linearized. One that finds
//!   no locker is linearized at its look-up, and every other while it has the lock.
//! - **A locked locker is in the table**, so it needs no pin.
//! - **A dead locker has no key and no value.** So the reclaimer runs none of the user's code.

mod find;
mod held;
mod index;
mod locker;
mod place;
mod scan;
mod several;
mod sweep;
mod turn;

pub(crate) use find::{Claim, Request};
pub(crate) use held::{Held, Keyless, Vacancy};
pub(crate) use index::Index;
pub(crate) use locker::KeyHash;
pub(crate) use scan::Scan;
pub(crate) use several::OVERLAP;
