//! An immutable list, for the entries whose hashes are equal.
//!
//! A slot changes by one exchange, so each write to such a slot makes a new list.
//! Versions share all but one path of a tree. With a plain array, a constant hash
//! under one long pin would leave garbage that grows as the square of the entries.

use std::sync::Arc;

const LEAF: usize = 8;

/// A list that is never empty.
pub(crate) enum List<T> {
    Leaf(Box<[T]>),
    Branch { len: usize, halves: [Arc<List<T>>; 2] },
}

impl<T: Copy> List<T> {
    pub(crate) fn pair(first: T, second: T) -> Self {
        Self::Leaf([first, second].into())
    }

    fn branch(left: Arc<Self>, right: Arc<Self>) -> Self {
        Self::Branch { len: left.len() + right.len(), halves: [left, right] }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Leaf(items) => items.len(),
            Self::Branch { len, .. } => *len,
        }
    }

    pub(crate) fn get(&self, index: usize) -> Option<T> {
        match self {
            Self::Leaf(items) => items.get(index).copied(),
            Self::Branch { halves: [left, _], .. } if index < left.len() => left.get(index),
            Self::Branch { halves: [left, right], .. } => right.get(index - left.len()),
        }
    }

    /// The first item that `wanted` accepts, and its index.
    pub(crate) fn find(&self, wanted: &dyn Fn(T) -> bool) -> Option<(usize, T)> {
        match self {
            Self::Leaf(items) => items.iter().copied().enumerate().find(|&(_, item)| wanted(item)),
            Self::Branch { halves: [left, right], .. } => {
                left.find(wanted).or_else(|| right.find(wanted).map(|(index, item)| (left.len() + index, item)))
            }
        }
    }

    /// The list with one more item. It goes to the shorter half, which keeps the tree shallow.
    pub(crate) fn with(&self, item: T) -> Self {
        match self {
            Self::Leaf(items) if items.len() < LEAF => Self::Leaf([items, &[item][..]].concat().into()),
            Self::Leaf(items) => Self::branch(Self::Leaf(items.clone()).into(), Self::Leaf([item].into()).into()),
            Self::Branch { halves: [left, right], .. } if left.len() < right.len() => {
                Self::branch(left.with(item).into(), Arc::clone(right))
            }
            Self::Branch { halves: [left, right], .. } => Self::branch(Arc::clone(left), right.with(item).into()),
        }
    }

    /// The list with the item at `index` replaced or removed. `None` if that leaves nothing.
    pub(crate) fn edited(&self, index: usize, item: Option<T>) -> Option<Self> {
        match self {
            Self::Leaf(items) => {
                let items = [&items[..index], item.as_slice(), &items[index + 1..]].concat();
                (!items.is_empty()).then(|| Self::Leaf(items.into()))
            }
            Self::Branch { halves: [left, right], .. } => Some(match index.checked_sub(left.len()) {
                None => left
                    .edited(index, item)
                    .map_or_else(|| right.copy(), |left| Self::branch(left.into(), Arc::clone(right))),
                Some(index) => right
                    .edited(index, item)
                    .map_or_else(|| left.copy(), |right| Self::branch(Arc::clone(left), right.into())),
            }),
        }
    }

    fn copy(&self) -> Self {
        match self {
            Self::Leaf(items) => Self::Leaf(items.clone()),
            Self::Branch { len, halves } => Self::Branch { len: *len, halves: halves.clone() },
        }
    }
}
