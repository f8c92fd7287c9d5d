//! What the three algorithms share: the paper's `node` and `indir`, and who owns which node.
//!
//! # Ownership
//!
//! Invariant Q1: a node is the current node of one object, or one [`Spare`], and never
//! two of these. It holds at first, and [`Linked::install`] only swaps the two roles.
//! Only spares are written.
//!
//! # Why a validated copy is whole
//!
//! ```text
//! reader                     writer
//! LL, which names node m     SC, which takes m out of the object
//! loads from m               release fence
//! acquire fence              stores to m
//! VL
//! ```
//!
//! The loads see nothing too old: LL acquires from the SC that installed m, which came
//! after m was filled. Suppose that one sees something too new. That store follows a
//! release fence, which follows the SC that took m out, even if m has changed hands
//! since. The two fences then synchronize, so the SC happens before the VL, and the VL fails.

use std::ops::Range;

use bytemuck::Pod;
use latchless_reclaim::sync::{Ordering, fence};

use crate::Error;
use crate::link::{Fields, Process, WordLink, Words};
use crate::node::{Node, NodeWriter, Nodes};

/// Objects whose nodes are laid out as a `T`.
pub(crate) struct Pool<T> {
    indir: Words,
    nodes: Nodes<T>,
}

/// The ownership of a node that is in no object: the paper's `mp`. It is used only with the pool that made it.
pub(crate) struct Spare(usize);

/// The spares of a new pool, to be dealt out.
pub(crate) struct NewSpares(Range<usize>);

impl NewSpares {
    pub(crate) fn deal(&mut self) -> Spare {
        Spare(self.0.next().expect("the pool has as many spares as were asked for"))
    }
}

impl<T> Pool<T> {
    /// One object for each of `initial`, written by `fill`, and `spares_each` zeroed spares for each participant.
    pub(crate) fn new<V>(
        initial: &[V],
        participants: usize,
        spares_each: usize,
        fill: impl Fn(NodeWriter<'_>, &V),
    ) -> Result<(Self, NewSpares), Error> {
        if participants == 0 {
            return Err(Error::NoParticipants);
        }
        let len = initial.len();
        let total = participants.checked_mul(spares_each).and_then(|spares| spares.checked_add(len));
        let total = total.ok_or(Error::CapacityOverflow)?;
        let fields = Fields::new(total, participants)?;
        let pool = Self { nodes: Nodes::new(total)?, indir: Words::new(len, participants, fields)? };
        for (index, value) in initial.iter().enumerate() {
            fill(NodeWriter(pool.nodes.get(index)), value);
        }
        Ok((pool, NewSpares(len..total)))
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.indir.len()
    }

    /// Access for the participant that has just taken seat `id`.
    pub(crate) fn participant(&self, id: usize) -> Participant<'_, T> {
        Participant { pool: self, process: self.indir.process(id) }
    }

    #[inline(always)]
    pub(crate) fn edit<'a>(&'a self, spare: &'a mut Spare) -> NodeWriter<'a> {
        // Pairs with the fence in `Linked::validate_copy`, as the module's argument says.
        fence(Ordering::Release);
        NodeWriter(self.nodes.get(spare.0))
    }

    /// The value at the start of a spare, in place.
    #[inline(always)]
    pub(crate) fn view<'a, V: Pod>(&'a self, spare: &'a Spare) -> &'a V {
        // SAFETY: by Q1 only this `Spare` can write the node or give it away, and both need
        // it mutably. Earlier owners' writes were acquired with the node, by an SC or with
        // the seat, and later owners acquire it in the same ways.
        unsafe { self.nodes.get(spare.0).view() }
    }
}

/// One participant's access to a pool.
pub(crate) struct Participant<'a, T> {
    pub(crate) pool: &'a Pool<T>,
    process: Process<'a>,
}

impl<'a, T> Participant<'a, T> {
    #[inline(always)]
    pub(crate) fn check(&self, index: usize) -> Result<(), Error> {
        let len = self.pool.len();
        if index < len { Ok(()) } else { Err(Error::NoSuchObject { index, len }) }
    }

    /// LL on an object (c2, l2). The participant's previous link must not be used again.
    #[inline(always)]
    pub(crate) fn load_linked(&mut self, index: usize) -> Linked<'a, T> {
        Linked { pool: self.pool, link: self.process.load_linked(index) }
    }
}

/// A link to an object.
pub(crate) struct Linked<'a, T> {
    pub(crate) pool: &'a Pool<T>,
    link: WordLink<'a>,
}

impl<'a, T> Linked<'a, T> {
    /// The node that the object had at the LL. What is read from it means nothing until it is validated.
    #[inline(always)]
    pub(crate) fn node(&self) -> Node<'a> {
        self.pool.nodes.get(self.link.value())
    }

    /// VL, as an operation in its own right.
    #[inline(always)]
    pub(crate) fn validate(&self) -> bool {
        self.link.validate()
    }

    /// VL, after a copy. If it holds, all that has been read from the node is the object's value at the LL.
    #[inline(always)]
    pub(crate) fn validate_copy(&self) -> bool {
        // Pairs with the fence in `Pool::edit`, as the module's argument says.
        fence(Ordering::Acquire);
        self.link.validate_relaxed()
    }

    /// SC (c6, l10). If it succeeds, the spare is the object, and the object's old node is the spare.
    #[inline(always)]
    pub(crate) fn install(self, spare: &mut Spare) -> bool {
        let displaced = self.link.value();
        let installed = self.link.store_conditional(spare.0);
        if installed {
            spare.0 = displaced;
        }
        installed
    }
}
