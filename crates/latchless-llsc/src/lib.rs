//! Lock-free updates of objects of any size, with no allocation, after "A Formal
//! Reduction for Lock-Free Parallel Algorithms" by Gao and Hesselink.
//!
//! ```
//! use bytemuck::{Pod, Zeroable};
//! use latchless_llsc::Objects;
//!
//! #[derive(Clone, Copy, Pod, Zeroable)]
//! #[repr(C)]
//! struct Account {
//!     balance: u64,
//!     withdrawals: u64,
//! }
//!
//! // 100 accounts, for up to 8 threads at a time.
//! let accounts = Objects::new(&[Account { balance: 50, withdrawals: 0 }; 100], 8)?;
//! let mut handle = accounts.join()?;
//!
//! let withdraw = |account: &mut Account| {
//!     account.balance -= 30;
//!     account.withdrawals += 1;
//!     account.balance
//! };
//! assert_eq!(handle.update_if(7, |account| account.balance >= 30, withdraw)?, Some(20));
//! assert_eq!(handle.update_if(7, |account| account.balance >= 30, withdraw)?, None);
//! assert_eq!(handle.read(7)?.withdrawals, 1);
//! # Ok::<(), latchless_llsc::Error>(())
//! ```
//!
//! # Which to use
//!
//! With N objects and P participants:
//!
//! | Type | In the paper | Nodes | An update copies |
//! |---|---|---|---|
//! | [`Objects`] | figure 3.2 | N + P | the object, out and back |
//! | [`LargeObjects`], [`Spares::PerObject`] | figure 3.3, I | N + N·P | the groups that changed |
//! | [`LargeObjects`], [`Spares::PerParticipant`] | figure 3.3, II | N + P | the same, or all after a change of object |
//!
//! [`Handle::load_linked`] gives LL, VL and SC themselves, on a value of any size.
//!
//! # What is promised
//!
//! - Every operation on one object is linearizable and lock-free. None spans two objects.
//! - Only the constructors allocate.
//! - A closure sees only values that the object really had. It runs again whenever
//!   another update gets in first, so it should do nothing but compute.
//! - A closure that panics leaves the object as it was, and the handle usable. One
//!   that blocks holds up nobody else.
//!
//! # The algorithm
//!
//! An object is a word that names a *node*, and the node holds the value. Each
//! participant owns a *spare* node. It links the word, copies the node, validates the
//! link, runs the closure on the copy, writes the result to its spare, and stores the
//! spare's name conditionally. The node that it displaced is its next spare.
//!
//! ```text
//! spare ──(its owner's SC)──► current ──(the next SC)──► spare of that SC's participant
//! ```
//!
//! | Operation | Linearization point |
//! |---|---|
//! | an update that writes | its successful SC |
//! | a read, or an update that its guard refuses | its last LL |
//!
//! An attempt starts again only when VL or SC fails, which is only when another SC
//! has succeeded. So some operation always finishes.

mod backoff;
mod error;
mod large;
mod link;
mod memory;
mod node;
mod objects;
mod pool;
mod seats;
mod versions;

pub use backoff::Backoff;
#[doc(no_inline)]
pub use bytemuck::Pod;
pub use error::Error;
pub use large::{LargeHandle, LargeObjects, Spares};
pub use objects::{Handle, Link, Objects};
