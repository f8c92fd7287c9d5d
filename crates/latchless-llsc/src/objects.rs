//! The pattern of figure 3.2, which copies the whole object.
//!
//! The paper copies into the spare and runs `guard` and `com` there. Here they run on a
//! private copy, after a VL: so they never see a torn value, and their plain writes never
//! race with a slow reader of the spare. That VL also does the work of the one at c7.

use std::fmt;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

use crate::backoff::Pauses;
use crate::memory::{self, Scratch};
use crate::pool::{Linked, Participant, Pool, Spare};
use crate::seats::{Seated, Seats};
use crate::{Backoff, Error};

/// A fixed number of shared values, each read and updated atomically as a whole.
///
/// Each thread [joins](Self::join), and works through its [`Handle`].
///
/// ```
/// // A count and a sum, which always agree.
/// let stats = latchless_llsc::Objects::new(&[[0_u64; 2]], 4)?;
/// std::thread::scope(|scope| {
///     for sample in [10, 20, 30, 40] {
///         let mut handle = stats.join().unwrap();
///         scope.spawn(move || handle.update(0, |[count, sum]| (*count, *sum) = (*count + 1, *sum + sample)));
///     }
/// });
/// assert_eq!(stats.join()?.read(0)?, &[4, 100]);
/// # Ok::<(), latchless_llsc::Error>(())
/// ```
///
/// The values are plain data, with no pointers, no padding and no invalid bit patterns:
///
/// ```compile_fail,E0277
/// latchless_llsc::Objects::new(&[&1_u8], 1);
/// ```
pub struct Objects<T> {
    pool: Pool<T>,
    seats: Seats<Private<T>>,
}

struct Private<T> {
    spare: Spare,
    copy: Scratch<T>,
}

impl<T: Pod> Objects<T> {
    /// One object for each of `initial`, with places for `participants` handles at a time.
    ///
    /// # Errors
    ///
    /// [`Error::NoParticipants`], [`Error::CapacityOverflow`] or [`Error::OutOfMemory`].
    pub fn new(initial: &[T], participants: usize) -> Result<Self, Error> {
        let (pool, mut spares) = Pool::new(initial, participants, 1, |node, value| node.write(0, value))?;
        let seats = Seats::new(participants, || Ok(Private { spare: spares.deal(), copy: memory::scratch()? }))?;
        Ok(Self { pool, seats })
    }

    /// Takes a place, until the handle is dropped.
    ///
    /// # Errors
    ///
    /// [`Error::Full`] if every place is taken.
    pub fn join(&self) -> Result<Handle<'_, T>, Error> {
        let private = self.seats.take()?;
        Ok(Handle { participant: self.pool.participant(private.id()), private, backoff: Backoff::None })
    }
}

impl<T> Objects<T> {
    /// The number of objects.
    pub fn len(&self) -> usize {
        self.pool.len()
    }

    /// Whether there are no objects.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of handles that there can be at a time.
    pub fn participants(&self) -> usize {
        self.seats.len()
    }
}

impl<T> fmt::Debug for Objects<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Objects").field("len", &self.len()).field("participants", &self.participants()).finish()
    }
}

/// One participant's access to some [`Objects`]. Dropping it frees its place.
///
/// Every method that takes an index fails with [`Error::NoSuchObject`] if it is too large.
pub struct Handle<'a, T> {
    participant: Participant<'a, T>,
    private: Seated<'a, Private<T>>,
    backoff: Backoff,
}

impl<T: Pod> Handle<'_, T> {
    /// Chooses what this handle does after losing a race. At first it is [`Backoff::None`].
    #[must_use]
    pub fn with_backoff(self, backoff: Backoff) -> Self {
        Self { backoff, ..self }
    }

    /// The object's value at one instant. It is the handle's own copy, so holding it delays nobody.
    #[inline]
    pub fn read(&mut self, index: usize) -> Result<&T, Error> {
        Ok(self.load_linked(index)?.copy)
    }

    /// Changes the object atomically, and returns what `change` returned.
    ///
    /// `change` works on a copy, and is called again with a fresh one each time another
    /// update gets in first. So if it always updates this object itself, through another
    /// handle, it is called for ever. If it panics, the object is as it was.
    #[inline]
    pub fn update<R>(&mut self, index: usize, change: impl FnMut(&mut T) -> R) -> Result<R, Error> {
        Ok(self.update_if(index, |_| true, change)?.expect("the guard refuses nothing"))
    }

    /// As [`update`](Self::update), if `guard` accepts the value that `change` would be
    /// given. If it refuses, nothing is written and the result is `None`.
    #[inline]
    pub fn update_if<R>(
        &mut self,
        index: usize,
        mut guard: impl FnMut(&T) -> bool,
        mut change: impl FnMut(&mut T) -> R,
    ) -> Result<Option<R>, Error> {
        self.participant.check(index)?;
        let mut pauses = Pauses::new(self.backoff);
        loop {
            let mut link = self.link(index, &mut pauses);
            if !guard(&link) {
                return Ok(None);
            }
            let result = change(&mut link);
            if link.store_conditional() {
                return Ok(Some(result));
            }
            pauses.pause();
        }
    }

    /// LL: a copy of the object's value, which can be stored back if nobody else stores first.
    ///
    /// ```
    /// let objects = latchless_llsc::Objects::new(&[1_u64], 2)?;
    /// let (mut first, mut second) = (objects.join()?, objects.join()?);
    ///
    /// let mut link = first.load_linked(0)?;
    /// *link += 1;
    /// assert!(link.validate());
    ///
    /// // Unlike a compare-and-swap, it notices a store that leaves the same value.
    /// second.update(0, |value| *value = 1)?;
    /// assert!(!link.validate());
    /// assert!(!link.store_conditional());
    /// # Ok::<(), latchless_llsc::Error>(())
    /// ```
    ///
    /// A handle has one link at a time:
    ///
    /// ```compile_fail,E0499
    /// let objects = latchless_llsc::Objects::new(&[1_u64, 2], 1).unwrap();
    /// let mut handle = objects.join().unwrap();
    /// let link = handle.load_linked(0).unwrap();
    /// handle.read(1).unwrap();
    /// link.validate();
    /// ```
    #[inline]
    pub fn load_linked(&mut self, index: usize) -> Result<Link<'_, T>, Error> {
        self.participant.check(index)?;
        Ok(self.link(index, &mut Pauses::new(self.backoff)))
    }

    /// Steps c2 and c3, until the copy is whole.
    #[inline(always)]
    fn link(&mut self, index: usize, pauses: &mut Pauses) -> Link<'_, T> {
        let Private { spare, copy } = &mut *self.private;
        let copy = &mut copy.0;
        loop {
            let linked = self.participant.load_linked(index);
            linked.node().read(0, copy);
            if linked.validate_copy() {
                return Link { linked, spare, copy };
            }
            pauses.pause();
        }
    }
}

impl<T> fmt::Debug for Handle<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handle").field("place", &self.private.id()).field("backoff", &self.backoff).finish()
    }
}

/// A private copy of an object, from [`Handle::load_linked`]. It dereferences to the copy.
///
/// Changes reach the object only through [`store_conditional`](Self::store_conditional).
#[must_use = "changes to a link are lost unless it is stored"]
pub struct Link<'a, T> {
    linked: Linked<'a, T>,
    spare: &'a mut Spare,
    copy: &'a mut T,
}

impl<T: Pod> Link<'_, T> {
    /// VL: whether nothing has been stored in the object since the link was made.
    #[inline]
    pub fn validate(&self) -> bool {
        self.linked.validate()
    }

    /// SC: makes the copy the object's value, unless something has been stored in the
    /// object since the link was made. It fails for no other reason.
    #[inline]
    #[must_use = "the store may have failed"]
    pub fn store_conditional(self) -> bool {
        self.linked.pool.edit(self.spare).write(0, self.copy);
        self.linked.install(self.spare)
    }
}

impl<T> Deref for Link<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.copy
    }
}

impl<T> DerefMut for Link<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        self.copy
    }
}

impl<T: fmt::Debug> fmt::Debug for Link<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Link").field(self.copy).finish()
    }
}
