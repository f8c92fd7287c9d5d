//! A wait-free, insert-only map from keys to values that never move.
//!
//! It is a digital search tree: every node holds a value, and the digits of a key's
//! index choose the path to its node. Its memory follows the number of values,
//! however large their indices, and an empty one is a null pointer.

use crate::platform::lazy::Lazy;

const FANOUT: usize = 4;

/// The indices fall into this many classes, by their lowest digits: a word has a bit for each.
pub(crate) const CLASSES: usize = if usize::BITS >= 64 { 64 } else { 16 };

#[derive(Clone, Copy)]
pub(crate) struct Key {
    /// Tells it from all others.
    pub(crate) name: usize,
    /// A small number that few others have.
    pub(crate) index: usize,
}

pub(crate) struct Trie<T>(Lazy<Node<T>>);

/// The value has cache lines to itself, so writing it does not disturb those who pass by.
#[repr(C)]
struct Node<T> {
    name: usize,
    children: [Trie<T>; FANOUT],
    value: Line<T>,
}

#[repr(align(64))]
struct Line<T>(T);

impl<T: Send + Sync> Trie<T> {
    pub(crate) const fn new() -> Self {
        Self(Lazy::new())
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.get().is_none()
    }

    #[inline]
    pub(crate) fn get(&self, key: Key) -> Option<&T> {
        let (mut node, mut digits) = (self.0.get()?, key.index);
        while node.name != key.name {
            node = node.children[digits % FANOUT].0.get()?;
            digits /= FANOUT;
        }
        Some(&node.value.0)
    }

    /// Each step down uses up a digit, or passes a key with the same index, which bounds the loop.
    #[inline]
    pub(crate) fn get_or_insert(&self, key: Key, make: impl Fn() -> T) -> &T {
        let (mut trie, mut digits) = (self, key.index);
        loop {
            let make = || Node { name: key.name, children: [const { Self::new() }; FANOUT], value: Line(make()) };
            let node = trie.0.get_or_make(make);
            if node.name == key.name {
                return &node.value.0;
            }
            trie = &node.children[digits % FANOUT];
            digits /= FANOUT;
        }
    }

    /// Visits every value inserted before the call, and perhaps some later ones.
    pub(crate) fn for_each<'a>(&'a self, visit: &mut impl FnMut(&'a T)) {
        if let Some(node) = self.0.get() {
            visit(&node.value.0);
            node.children.iter().for_each(|child| child.for_each(visit));
        }
    }

    /// As `for_each`, for the indices of one class, and at most three others.
    pub(crate) fn for_each_in_class<'a>(&'a self, class: usize, visit: &mut impl FnMut(&'a T)) {
        let mut trie = self;
        for place in (0..CLASSES.ilog(FANOUT)).map(|digit| FANOUT.pow(digit)) {
            let Some(node) = trie.0.get() else { return };
            visit(&node.value.0);
            trie = &node.children[class / place % FANOUT];
        }
        trie.for_each(visit);
    }
}

#[cfg(test)]
mod tests {
    use super::{CLASSES, Key, Trie};

    #[test]
    fn a_class_has_all_of_its_indices_and_few_others() {
        let trie = Trie::new();
        (0..5 * CLASSES).for_each(|index| _ = trie.get_or_insert(Key { name: index, index }, || index));
        for class in 0..CLASSES {
            let (mut own, mut others) = (0, 0);
            trie.for_each_in_class(class, &mut |index| if index % CLASSES == class { own += 1 } else { others += 1 });
            assert!(own == 5 && others <= 3, "{own} of class {class}, and {others} others");
        }
    }
}
