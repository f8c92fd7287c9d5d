//! What a map must offer to have its snapshots or clones raced.

use crate::map::{Map, Setup};
use crate::subject::Subject;

/// Makes an empty map that can be copied.
pub type MakeCopier = Box<dyn Fn(Setup) -> Box<dyn Copier>>;

/// Copies a map, and gives the copy's length to the callback before dropping it.
pub type CopyFn<M> = fn(&M, &mut dyn FnMut(usize));

/// A map of any type, with a way to copy it.
pub trait Copier: Sync {
    fn map(&self) -> &dyn Subject<u64>;
    fn map_mut(&mut self) -> &mut dyn Subject<u64>;
    fn copy(&self, made: &mut dyn FnMut(usize));
}

pub struct Copying<M> {
    pub map: M,
    pub copy: CopyFn<M>,
}

impl<M: Map<Key = u64>> Copier for Copying<M> {
    fn map(&self) -> &dyn Subject<u64> {
        &self.map
    }

    fn map_mut(&mut self) -> &mut dyn Subject<u64> {
        &mut self.map
    }

    fn copy(&self, made: &mut dyn FnMut(usize)) {
        (self.copy)(&self.map, made);
    }
}
