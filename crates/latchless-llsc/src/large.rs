//! Both algorithms of figure 3.3. They differ only in how many spares a participant has.

use std::{fmt, slice};

use bytemuck::Pod;

use crate::backoff::Pauses;
use crate::memory::{self, Padded, Scratch};
use crate::pool::{Linked, Participant, Pool};
use crate::seats::{Seated, Seats};
use crate::versions::{Replica, Versioned};
use crate::{Backoff, Error};

/// How [`LargeObjects`] trades memory for copying, with N objects and P participants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spares {
    /// The paper's algorithm I, in N + N·P nodes. A participant keeps a copy of every
    /// object, and copies only the groups that have changed since it last looked.
    PerObject,
    /// The paper's algorithm II, in N + P nodes. A participant keeps a copy of the last
    /// object that it used, and copies all of any other.
    PerParticipant,
}

/// A fixed number of shared arrays of `W` groups, each read as a whole and updated a group at a time.
///
/// A group is the fields that change together. Each thread [joins](Self::join), and
/// works through its [`LargeHandle`].
///
/// ```
/// use latchless_llsc::{LargeObjects, Spares};
///
/// // One histogram of 2,048 buckets, in 64 groups of 32.
/// let histograms = LargeObjects::new(&[[[0_u64; 32]; 64]], 8, Spares::PerObject)?;
/// let mut handle = histograms.join()?;
///
/// let bucket = 1_000;
/// handle.update(0, bucket / 32, |group, _| group[bucket % 32] += 1)?;
/// assert_eq!(handle.read(0)?.as_flattened()[bucket], 1);
/// # Ok::<(), latchless_llsc::Error>(())
/// ```
pub struct LargeObjects<G, const W: usize> {
    pool: Pool<Versioned<G, W>>,
    seats: Seats<Private<G, W>>,
}

struct Private<G, const W: usize> {
    /// One for each object, or one for all.
    replicas: Box<[Padded<Replica<G, W>>]>,
    group: Scratch<G>,
}

impl<G: Pod, const W: usize> LargeObjects<G, W> {
    /// One object for each of `initial`, with places for `participants` handles at a time.
    ///
    /// # Errors
    ///
    /// [`Error::NoParticipants`], [`Error::CapacityOverflow`] or [`Error::OutOfMemory`].
    pub fn new(initial: &[[G; W]], participants: usize, spares: Spares) -> Result<Self, Error> {
        let each = match spares {
            Spares::PerObject => initial.len(),
            Spares::PerParticipant => 1,
        };
        let (pool, mut spares) = Pool::new(initial, participants, each, Replica::fill)?;
        let seats = Seats::new(participants, || {
            let replicas = memory::slice(each, |object| Ok(Padded(Replica::new(spares.deal(), object))))?;
            Ok(Private { replicas, group: memory::scratch()? })
        })?;
        Ok(Self { pool, seats })
    }

    /// Takes a place, until the handle is dropped.
    ///
    /// # Errors
    ///
    /// [`Error::Full`] if every place is taken.
    pub fn join(&self) -> Result<LargeHandle<'_, G, W>, Error> {
        let private = self.seats.take()?;
        Ok(LargeHandle { participant: self.pool.participant(private.id()), private, backoff: Backoff::None })
    }
}

impl<G, const W: usize> LargeObjects<G, W> {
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

impl<G, const W: usize> fmt::Debug for LargeObjects<G, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LargeObjects").field("len", &self.len()).field("participants", &self.participants()).finish()
    }
}

/// One participant's access to some [`LargeObjects`]. Dropping it frees its place.
///
/// Every method fails with [`Error::NoSuchObject`] or [`Error::NoSuchGroup`] if its
/// index or its group is too large.
pub struct LargeHandle<'a, G, const W: usize> {
    participant: Participant<'a, Versioned<G, W>>,
    private: Seated<'a, Private<G, W>>,
    backoff: Backoff,
}

impl<G: Pod, const W: usize> LargeHandle<'_, G, W> {
    /// Chooses what this handle does after losing a race. At first it is [`Backoff::None`].
    #[must_use]
    pub fn with_backoff(self, backoff: Backoff) -> Self {
        Self { backoff, ..self }
    }

    /// All the object's groups at one instant. They are the handle's own copy, so holding them delays nobody.
    ///
    /// The handle's next call reuses the copy:
    ///
    /// ```compile_fail,E0499
    /// # use latchless_llsc::{LargeObjects, Spares};
    /// let objects = LargeObjects::new(&[[0_u64; 2]], 1, Spares::PerObject).unwrap();
    /// let mut handle = objects.join().unwrap();
    /// let groups = handle.read(0).unwrap();
    /// handle.update(0, 0, |group, _| *group += 1).unwrap();
    /// assert_eq!(groups[0], 0);
    /// ```
    #[inline]
    pub fn read(&mut self, index: usize) -> Result<&[G; W], Error> {
        self.participant.check(index)?;
        let replica = replica_for(&mut self.private.replicas, index);
        link(&mut self.participant, replica, index, &mut Pauses::new(self.backoff));
        Ok(replica.groups(self.participant.pool))
    }

    /// One group at one instant. It copies nothing else.
    #[inline]
    pub fn read_group(&mut self, index: usize, group: usize) -> Result<&G, Error> {
        self.check(index, group)?;
        let copy = &mut self.private.group.0;
        let mut pauses = Pauses::new(self.backoff);
        loop {
            let linked = self.participant.load_linked(index);
            linked.node().read(Replica::<G, W>::group_offset(group), copy);
            if linked.validate_copy() {
                return Ok(copy);
            }
            pauses.pause();
        }
    }

    /// Changes one group atomically, and returns what `change` returned.
    ///
    /// `change` is given a copy of the group, and the whole object as it is before the
    /// change. It is called again each time another update gets in first, whichever group
    /// that one changed. So if it always updates this object itself, through another
    /// handle, it is called for ever. If it panics, the object is as it was.
    #[inline]
    pub fn update<R>(
        &mut self,
        index: usize,
        group: usize,
        change: impl FnMut(&mut G, &[G; W]) -> R,
    ) -> Result<R, Error> {
        Ok(self.update_if(index, group, |_| true, change)?.expect("the guard refuses nothing"))
    }

    /// As [`update`](Self::update), if `guard` accepts the whole object that `change` would
    /// be given. If it refuses, nothing is written and the result is `None`.
    #[inline]
    pub fn update_if<R>(
        &mut self,
        index: usize,
        group: usize,
        mut guard: impl FnMut(&[G; W]) -> bool,
        mut change: impl FnMut(&mut G, &[G; W]) -> R,
    ) -> Result<Option<R>, Error> {
        self.check(index, group)?;
        let Private { replicas, group: copy } = &mut *self.private;
        let (replica, copy) = (replica_for(replicas, index), &mut copy.0);
        let mut pauses = Pauses::new(self.backoff);
        loop {
            let linked = link(&mut self.participant, replica, index, &mut pauses);
            let groups = replica.groups(linked.pool);
            if !guard(groups) {
                return Ok(None);
            }
            // An assignment might pass through the stack, which a group need not fit.
            slice::from_mut(copy).copy_from_slice(&groups[group..=group]);
            let result = change(copy, groups);
            if replica.commit(linked, group, copy) {
                return Ok(Some(result));
            }
            pauses.pause();
        }
    }

    #[inline(always)]
    fn check(&self, index: usize, group: usize) -> Result<(), Error> {
        self.participant.check(index)?;
        if group < W { Ok(()) } else { Err(Error::NoSuchGroup { group, groups: W }) }
    }
}

impl<G, const W: usize> fmt::Debug for LargeHandle<'_, G, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LargeHandle").field("place", &self.private.id()).field("backoff", &self.backoff).finish()
    }
}

/// Algorithm I's `mp[x]`, or algorithm II's `mp`.
#[inline(always)]
fn replica_for<R>(replicas: &mut [Padded<R>], index: usize) -> &mut R {
    match replicas {
        [only] => &mut only.0,
        each => &mut each[index].0,
    }
}

/// Steps l1 to l7, until the replica equals the linked value.
#[inline(always)]
fn link<'a, G: Pod, const W: usize>(
    participant: &mut Participant<'a, Versioned<G, W>>,
    replica: &mut Replica<G, W>,
    index: usize,
    pauses: &mut Pauses,
) -> Linked<'a, Versioned<G, W>> {
    replica.follow(participant.pool, index);
    loop {
        let linked = participant.load_linked(index);
        if replica.catch_up(&linked) {
            return linked;
        }
        pauses.pause();
    }
}
