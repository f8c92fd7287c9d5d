//! Spares that copy only the groups whose version differs: steps l3 to l10 of figure 3.3.
//!
//! The invariant: between calls, if a [`Replica`] of object x has version v in group g,
//! then v is [`UNKNOWN`], or the group holds what x's group g held at version v.
//!
//! The paper lets a spare's versions be wrong, and keeps the truth in a private array
//! `old` until the operation ends. Ours may end early, in a panic, and the spare may go
//! to another handle. So there is no `old`, and the spare itself is put right, before
//! any user code runs, at each of the three points where it would lie:
//!
//! - a copy that VL rejects may be torn, or even another object's;
//! - after a failed SC, the winner may have given the same version to other contents;
//! - versions of different objects have nothing to do with each other.

use std::marker::PhantomData;
use std::mem::offset_of;

use bytemuck::Pod;

use crate::node::{Node, NodeWriter};
use crate::pool::{Linked, Pool, Spare};

/// 64 bits on every target, as a spare may lie idle through any number of updates. Where
/// that is two words it may be read torn, which VL catches as it does for the groups.
type Version = u64;

/// No current node has this version. A new spare has it in every group.
const UNKNOWN: Version = 0;

/// The paper's `nodeType`. It only gives the layout: no value of it is ever made.
#[repr(C)]
pub(crate) struct Versioned<G, const W: usize> {
    groups: [G; W],
    versions: [Version; W],
}

/// A spare, and the object of which it is a more or less stale copy.
pub(crate) struct Replica<G, const W: usize> {
    spare: Spare,
    object: usize,
    layout: PhantomData<fn() -> Versioned<G, W>>,
}

impl<G: Pod, const W: usize> Replica<G, W> {
    /// `spare` is new, so it claims nothing about `object`.
    pub(crate) fn new(spare: Spare, object: usize) -> Self {
        Self { spare, object, layout: PhantomData }
    }

    /// Step l1. The paper's II forgets every version at every operation; here only when the object changes.
    #[inline(always)]
    pub(crate) fn follow(&mut self, pool: &Pool<Versioned<G, W>>, object: usize) {
        if self.object != object {
            let spare = pool.edit(&mut self.spare);
            (0..W).for_each(|group| Self::set_version(spare, group, UNKNOWN));
            self.object = object;
        }
    }

    /// Steps l3 to l7. True if the spare now equals the linked value. If not, what it did copy is kept.
    #[inline]
    pub(crate) fn catch_up(&mut self, linked: &Linked<'_, Versioned<G, W>>) -> bool {
        let (current, spare) = (linked.node(), linked.pool.edit(&mut self.spare));
        for group in 0..W {
            let version = Self::version(current, group);
            if version != Self::version(spare.0, group) {
                spare.copy::<G>(Self::group_offset(group), current);
                if !linked.validate_copy() {
                    Self::set_version(spare, group, UNKNOWN);
                    return false;
                }
                Self::set_version(spare, group, version);
            }
        }
        // A version that matched may have come from a node that was already reused.
        linked.validate_copy()
    }

    #[inline(always)]
    pub(crate) fn groups<'a>(&'a self, pool: &'a Pool<Versioned<G, W>>) -> &'a [G; W] {
        pool.view(&self.spare)
    }

    /// Steps l9 and l10, once it has caught up with `linked`. True if the object now has `value` in `group`.
    #[inline(always)]
    pub(crate) fn commit(&mut self, linked: Linked<'_, Versioned<G, W>>, group: usize, value: &G) -> bool {
        let pool = linked.pool;
        let spare = pool.edit(&mut self.spare);
        spare.write(Self::group_offset(group), value);
        Self::set_version(spare, group, Self::version(spare.0, group) + 1);
        let installed = linked.install(&mut self.spare);
        if !installed {
            Self::set_version(pool.edit(&mut self.spare), group, UNKNOWN);
        }
        installed
    }

    /// Fills an object's first node.
    pub(crate) fn fill(node: NodeWriter<'_>, groups: &[G; W]) {
        node.write(0, groups);
        (0..W).for_each(|group| Self::set_version(node, group, UNKNOWN + 1));
    }

    #[inline(always)]
    pub(crate) fn group_offset(group: usize) -> usize {
        group * size_of::<G>()
    }

    #[inline(always)]
    fn version_offset(group: usize) -> usize {
        offset_of!(Versioned<G, W>, versions) + group * size_of::<Version>()
    }

    #[inline(always)]
    fn version(node: Node<'_>, group: usize) -> Version {
        let mut version = UNKNOWN;
        node.read(Self::version_offset(group), &mut version);
        version
    }

    #[inline(always)]
    fn set_version(node: NodeWriter<'_>, group: usize, version: Version) {
        node.write(Self::version_offset(group), &version);
    }
}
