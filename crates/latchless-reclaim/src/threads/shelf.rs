//! A place for one box, which any thread may take.

use std::marker::PhantomData;
use std::ptr;

use crate::platform::sync::{AtomicPtr, Ordering};

/// Either all threads use `offer` on it, or one thread, its owner, uses `borrow` and `put`.
///
/// The accesses that take a box pair with those that put it there. All but `put` are `SeqCst`,
/// so that a caller can pair them with a flag of its own.
pub(crate) struct Shelf<T> {
    boxed: AtomicPtr<T>,
    contents: PhantomData<Box<T>>,
}

// SAFETY: it only passes its box from one thread to another.
unsafe impl<T: Send> Sync for Shelf<T> {}

/// The owner has taken the box out for a moment, and will call `put`.
pub(crate) struct Borrowed;

impl<T> Shelf<T> {
    /// No box is at this address.
    const BORROWED: *mut T = ptr::without_provenance_mut(usize::MAX);

    /// # Safety
    ///
    /// The caller has just taken `boxed` off a shelf.
    #[inline]
    unsafe fn own(boxed: *mut T) -> Option<Box<T>> {
        // SAFETY: any other pointer is a box that was given up, and only one thread can take it.
        (!boxed.is_null() && boxed != Self::BORROWED).then(|| unsafe { Box::from_raw(boxed) })
    }

    /// For the owner, who must [`put`](Self::put) next.
    #[inline]
    pub(crate) fn borrow(&self) -> Option<Box<T>> {
        // SAFETY: the swap takes it.
        unsafe { Self::own(self.boxed.swap(Self::BORROWED, Ordering::SeqCst)) }
    }

    /// Stores a box, or none. Only the owner calls it, after `borrow` or while the shelf is empty.
    #[inline]
    pub(crate) fn put(&self, boxed: Option<Box<T>>) {
        self.boxed.store(boxed.map_or(ptr::null_mut(), Box::into_raw), Ordering::Release);
    }

    /// Whether the shelf is empty. Only the owner can rely on `true`, because other threads never put a box there.
    #[inline]
    pub(crate) fn is_bare(&self) -> bool {
        self.boxed.load(Ordering::SeqCst).is_null()
    }

    /// Writes nothing if there is nothing to take. An error if the shelf is in use just now.
    #[inline]
    pub(crate) fn take(&self) -> Result<Option<Box<T>>, Borrowed> {
        match self.boxed.load(Ordering::SeqCst) {
            boxed if boxed.is_null() => Ok(None),
            boxed if boxed == Self::BORROWED => Err(Borrowed),
            boxed => match self.boxed.compare_exchange(boxed, ptr::null_mut(), Ordering::SeqCst, Ordering::SeqCst) {
                // SAFETY: the exchange takes it.
                Ok(taken) => Ok(unsafe { Self::own(taken) }),
                Err(_) => Err(Borrowed),
            },
        }
    }

    /// Gives the box back if the shelf has one.
    #[inline]
    pub(crate) fn offer(&self, boxed: Box<T>) -> Result<(), Box<T>> {
        let boxed = Box::into_raw(boxed);
        match self.boxed.compare_exchange(ptr::null_mut(), boxed, Ordering::SeqCst, Ordering::SeqCst) {
            Ok(_) => Ok(()),
            // SAFETY: it was never shared.
            Err(_) => Err(unsafe { Box::from_raw(boxed) }),
        }
    }
}

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self { boxed: AtomicPtr::new(ptr::null_mut()), contents: PhantomData }
    }
}

impl<T> Drop for Shelf<T> {
    fn drop(&mut self) {
        // SAFETY: nobody can use the shelf again.
        drop(unsafe { Self::own(*self.boxed.get_mut()) });
    }
}
