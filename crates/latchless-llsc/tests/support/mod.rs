//! The three algorithms behind one interface, and the judging of what threads do to them.

pub mod history;

use bytemuck::Pod;
use latchless_llsc::{Backoff, Error, Handle, LargeHandle, LargeObjects, Objects, Spares};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Whole,
    Large(Spares),
}

pub const ALGORITHMS: [Algorithm; 3] =
    [Algorithm::Whole, Algorithm::Large(Spares::PerObject), Algorithm::Large(Spares::PerParticipant)];

pub enum AnyObjects<G, const W: usize> {
    Whole(Objects<[G; W]>),
    Large(LargeObjects<G, W>),
}

impl<G: Pod, const W: usize> AnyObjects<G, W> {
    pub fn new(algorithm: Algorithm, initial: &[[G; W]], participants: usize) -> Result<Self, Error> {
        match algorithm {
            Algorithm::Whole => Objects::new(initial, participants).map(Self::Whole),
            Algorithm::Large(spares) => LargeObjects::new(initial, participants, spares).map(Self::Large),
        }
    }

    pub fn join(&self) -> Result<AnyHandle<'_, G, W>, Error> {
        match self {
            Self::Whole(objects) => objects.join().map(AnyHandle::Whole),
            Self::Large(objects) => objects.join().map(AnyHandle::Large),
        }
    }
}

pub enum AnyHandle<'a, G, const W: usize> {
    Whole(Handle<'a, [G; W]>),
    Large(LargeHandle<'a, G, W>),
}

impl<G: Pod, const W: usize> AnyHandle<'_, G, W> {
    pub fn with_backoff(self, backoff: Backoff) -> Self {
        match self {
            Self::Whole(handle) => Self::Whole(handle.with_backoff(backoff)),
            Self::Large(handle) => Self::Large(handle.with_backoff(backoff)),
        }
    }

    pub fn read(&mut self, index: usize) -> Result<&[G; W], Error> {
        match self {
            Self::Whole(handle) => handle.read(index),
            Self::Large(handle) => handle.read(index),
        }
    }

    pub fn read_group(&mut self, index: usize, group: usize) -> Result<&G, Error> {
        match self {
            Self::Whole(handle) => handle.read(index).map(|groups| &groups[group]),
            Self::Large(handle) => handle.read_group(index, group),
        }
    }

    pub fn update_if(
        &mut self,
        index: usize,
        group: usize,
        guard: &mut dyn FnMut(&[G; W]) -> bool,
        change: &mut dyn FnMut(&mut G),
    ) -> Result<Option<()>, Error> {
        match self {
            Self::Whole(handle) => handle.update_if(index, guard, |groups| change(&mut groups[group])),
            Self::Large(handle) => handle.update_if(index, group, guard, |group, _| change(group)),
        }
    }
}
