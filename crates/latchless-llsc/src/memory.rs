//! The constructors' allocations, which fail with an error.

use std::alloc::Layout;

use bytemuck::Zeroable;

use crate::Error;

/// A value with its cache lines to itself.
#[repr(align(64))]
pub(crate) struct Padded<T>(pub(crate) T);

// SAFETY: it is a `T`, for which zeros are valid, and padding.
unsafe impl<T: Zeroable> Zeroable for Padded<T> {}

/// A participant's private copy of a value, which is what closures are given to change.
pub(crate) type Scratch<T> = Box<Padded<T>>;

/// Made on the heap directly, as a `T` may be larger than the stack.
pub(crate) fn scratch<T: Zeroable>() -> Result<Scratch<T>, Error> {
    bytemuck::try_zeroed_box().map_err(|()| Error::OutOfMemory)
}

/// The slice of `make(0)` to `make(len - 1)`.
pub(crate) fn slice<T>(len: usize, mut make: impl FnMut(usize) -> Result<T, Error>) -> Result<Box<[T]>, Error> {
    Layout::array::<T>(len).map_err(|_| Error::CapacityOverflow)?;
    let mut items = Vec::new();
    items.try_reserve_exact(len).map_err(|_| Error::OutOfMemory)?;
    for index in 0..len {
        items.push(make(index)?);
    }
    Ok(items.into_boxed_slice())
}
