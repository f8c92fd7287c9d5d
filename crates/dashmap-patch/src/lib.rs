//! [`latchless_dash`] under dashmap's name. This moves every crate of a program that depends on dashmap 6:
//!
//! ```toml
//! [patch.crates-io]
//! dashmap = { path = "<clone>/crates/dashmap-patch" }
//! ```

pub use latchless_dash::*;
