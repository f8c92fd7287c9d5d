//! Nodes: bytes that one thread may write while others copy them.
//!
//! Every such access is to a whole atomic word, so a race tears a copy and does no
//! more. The accesses are `Relaxed`: the fences in [`pool`](crate::pool) order them.

use std::marker::PhantomData;
use std::ops::Range;

use bytemuck::Pod;
use latchless_reclaim::sync::{AtomicUsize, Ordering};

use crate::Error;
use crate::memory::{self, Padded};

const WORD: usize = size_of::<usize>();

/// An array of nodes, zero at first. Each is laid out as a `T` and has its cache lines to itself.
pub(crate) struct Nodes<T> {
    words: Box<[AtomicUsize]>,
    /// The first word that is aligned for a node.
    start: usize,
    layout: PhantomData<fn(T) -> T>,
}

impl<T> Nodes<T> {
    const STRIDE: usize = size_of::<Padded<T>>() / WORD;
    const ALIGN: usize = align_of::<Padded<T>>();

    pub(crate) fn new(len: usize) -> Result<Self, Error> {
        let total = len.checked_mul(Self::STRIDE).and_then(|words| words.checked_add(Self::ALIGN / WORD));
        let words = memory::slice(total.ok_or(Error::CapacityOverflow)?, |_| Ok(AtomicUsize::new(0)))?;
        let start = words.as_ptr().addr().wrapping_neg() % Self::ALIGN / WORD;
        Ok(Self { words, start, layout: PhantomData })
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Node<'_> {
        Node(&self.words[self.start + index * Self::STRIDE..][..Self::STRIDE])
    }
}

/// One node, to read. Offsets are in bytes.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a>(&'a [AtomicUsize]);

impl<'a> Node<'a> {
    /// Copies out the value at `offset`, which may come out torn.
    #[inline(always)]
    pub(crate) fn read<V: Pod>(self, offset: usize, value: &mut V) {
        let span = Span::of::<V>(offset);
        let (head, rest) = bytemuck::bytes_of_mut(value).split_at_mut(span.head.len());
        let (body, tail) = rest.as_chunks_mut::<WORD>();
        self.read_part(span.head.start, head);
        for (bytes, word) in body.iter_mut().zip(&self.0[span.body]) {
            *bytes = word.load(Ordering::Relaxed).to_ne_bytes();
        }
        self.read_part(span.tail.start, tail);
    }

    /// Reads bytes that lie within one word.
    #[inline(always)]
    fn read_part(self, offset: usize, part: &mut [u8]) {
        if !part.is_empty() {
            let bytes = self.0[offset / WORD].load(Ordering::Relaxed).to_ne_bytes();
            part.copy_from_slice(&bytes[offset % WORD..][..part.len()]);
        }
    }

    /// The value at the start of the node, in place.
    ///
    /// # Safety
    ///
    /// Every earlier write to the node happens before this call, and every later one after `'a`.
    #[inline(always)]
    pub(crate) unsafe fn view<V: Pod>(self) -> &'a V {
        let value = self.0.as_ptr().cast::<V>();
        assert!(value.is_aligned() && size_of::<V>() <= self.0.len() * WORD);
        // SAFETY: it is aligned and in bounds, an atomic word is laid out as a plain one,
        // and any bytes are a valid `V`. The caller orders every write before this call or after `'a`.
        // Other threads may load them, but two reads never race.
        unsafe { &*value }
    }
}

/// One node, in the hands of its only writer.
#[derive(Clone, Copy)]
pub(crate) struct NodeWriter<'a>(pub(crate) Node<'a>);

impl NodeWriter<'_> {
    #[inline(always)]
    pub(crate) fn write<V: Pod>(self, offset: usize, value: &V) {
        let span = Span::of::<V>(offset);
        let (head, rest) = bytemuck::bytes_of(value).split_at(span.head.len());
        let (body, tail) = rest.as_chunks::<WORD>();
        self.write_part(span.head.start, head);
        for (bytes, word) in body.iter().zip(&self.words()[span.body]) {
            word.store(usize::from_ne_bytes(*bytes), Ordering::Relaxed);
        }
        self.write_part(span.tail.start, tail);
    }

    /// Copies the `V` at `offset` in `source` to the same place here. It may come out torn.
    #[inline(always)]
    pub(crate) fn copy<V>(self, offset: usize, source: Node<'_>) {
        let Span { head, body, tail } = Span::of::<V>(offset);
        for (from, to) in source.0[body.clone()].iter().zip(&self.words()[body]) {
            to.store(from.load(Ordering::Relaxed), Ordering::Relaxed);
        }
        for edge in [head, tail] {
            let part = &mut [0; WORD][..edge.len()];
            source.read_part(edge.start, part);
            self.write_part(edge.start, part);
        }
    }

    /// Writes bytes that lie within one word, and keeps the rest of it.
    #[inline(always)]
    fn write_part(self, offset: usize, part: &[u8]) {
        if !part.is_empty() {
            let word = &self.words()[offset / WORD];
            let mut bytes = word.load(Ordering::Relaxed).to_ne_bytes();
            bytes[offset % WORD..][..part.len()].copy_from_slice(part);
            word.store(usize::from_ne_bytes(bytes), Ordering::Relaxed);
        }
    }

    #[inline(always)]
    fn words(&self) -> &[AtomicUsize] {
        self.0.0
    }
}

/// Where a value lies. For one made of whole words, the compiler sees that there is only a body.
struct Span {
    /// The bytes before its first whole word.
    head: Range<usize>,
    /// Its whole words.
    body: Range<usize>,
    /// The bytes after its last whole word.
    tail: Range<usize>,
}

impl Span {
    #[inline(always)]
    fn of<V>(offset: usize) -> Self {
        let head = (offset.wrapping_neg() % WORD).min(size_of::<V>());
        let (first, words) = ((offset + head) / WORD, (size_of::<V>() - head) / WORD);
        Self {
            head: offset..offset + head,
            body: first..first + words,
            tail: offset + head + words * WORD..offset + size_of::<V>(),
        }
    }
}
