//! A value that owns heap memory and counts its drops, and what a map must offer to hold such values.

use std::cell::Cell;
use std::hint::black_box;

use crate::gauge::Gauge;

/// Buffers that were displaced, less buffers that were dropped.
pub(crate) static UNDROPPED: Gauge = Gauge::new();

thread_local! {
    static UNSETTLED: Cell<isize> = const { Cell::new(0) };
}

/// The value of the `garbage` suite.
pub struct Buffer {
    _bytes: Box<[u8]>,
}

impl Buffer {
    pub(crate) fn filled(bytes: usize) -> Self {
        Self { _bytes: black_box(vec![1; bytes].into()) }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        UNSETTLED.with(|mine| UNDROPPED.add(mine, -1));
    }
}

/// Records that a write of this thread's has displaced a buffer.
pub(crate) fn displaced() {
    UNSETTLED.with(|mine| UNDROPPED.add(mine, 1));
}

/// Adds all of this thread's counts to [`UNDROPPED`].
pub(crate) fn settle() {
    UNSETTLED.with(|mine| UNDROPPED.settle(mine));
}

/// Makes an empty map of [`Buffer`]s.
pub(crate) type MakeBuffers = fn() -> Box<dyn Buffers>;

/// A map of [`Buffer`]s. Each call pins or locks afresh.
pub trait Buffers: Sync + 'static {
    /// An empty map.
    fn empty() -> Self
    where
        Self: Sized;

    /// Sets the key's value, and tells whether it had one.
    fn put(&self, key: u64, value: Buffer) -> bool;
}
