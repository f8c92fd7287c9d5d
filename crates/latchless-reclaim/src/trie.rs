//! A wait-free, insert-only map from small numbers to values that never move.
//!
//! It is a digital search tree: every node holds a value, and the digits of an
//! index choose the path to its node. Its memory follows the number of values,
//! however large their indices, and an empty one is a null pointer.

use std::marker::PhantomData;
use std::ptr;

use crate::sync::{AtomicPtr, Ordering, get_or_box};

const FANOUT: usize = 4;

pub(crate) struct Trie<T> {
    root: AtomicPtr<Node<T>>,
    // Any thread may make a value, and the owner drops them all.
    values: PhantomData<Box<T>>,
}

/// The value has cache lines to itself, so writing it does not disturb those who pass by.
#[repr(C)]
struct Node<T> {
    index: usize,
    children: [Trie<T>; FANOUT],
    value: Line<T>,
}

#[repr(align(64))]
struct Line<T>(T);

impl<T: Send + Sync> Trie<T> {
    pub(crate) const fn new() -> Self {
        Self { root: AtomicPtr::new(ptr::null_mut()), values: PhantomData }
    }

    #[inline]
    fn node(&self) -> Option<&Node<T>> {
        // SAFETY: nodes live as long as the trie. The load pairs with `get_or_box`.
        unsafe { self.root.load(Ordering::SeqCst).as_ref() }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.node().is_none()
    }

    /// The value for `index`. Each step down uses up a digit, which bounds the loop.
    #[inline]
    pub(crate) fn get_or_insert(&self, index: usize, make: impl Fn() -> T) -> &T {
        let (mut trie, mut digits) = (self, index);
        loop {
            let make = || Node { index, children: [const { Self::new() }; FANOUT], value: Line(make()) };
            // SAFETY: nothing else writes `root`, and only `drop` frees the node.
            let node = unsafe { get_or_box(&trie.root, make) };
            if node.index == index {
                return &node.value.0;
            }
            trie = &node.children[digits % FANOUT];
            digits /= FANOUT;
        }
    }

    /// Visits every value inserted before the call, and perhaps some later ones.
    pub(crate) fn for_each<'a>(&'a self, visit: &mut impl FnMut(&'a T)) {
        if let Some(node) = self.node() {
            visit(&node.value.0);
            node.children.iter().for_each(|child| child.for_each(visit));
        }
    }
}

impl<T> Drop for Trie<T> {
    fn drop(&mut self) {
        let root = *self.root.get_mut();
        if !root.is_null() {
            // SAFETY: it is the box that `get_or_insert` installed, and nobody borrows it now.
            drop(unsafe { Box::from_raw(root) });
        }
    }
}
