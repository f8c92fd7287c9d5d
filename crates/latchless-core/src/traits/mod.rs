//! The traits of std, serde and rayon, for every collection.

mod collect;
mod copy;
mod fill;
#[cfg(feature = "rayon")]
pub(crate) mod rayon;
#[cfg(feature = "serde")]
mod serde;
mod show;
