//! Where the memory of a store comes from.
//!
//! A small table's is the allocator's. A large table's full-size stores are cut from *slabs* of huge pages, and each
//! that is freed goes to a later migration, or else back to the system. Its reserved room is one block of the
//! allocator's, which is not touched until a store moves in.

use std::ptr::{self, NonNull};
use std::sync::Arc;

use latchless_core::TryReserveError;
use latchless_reclaim::CHECKED;
use latchless_reclaim::pages::{self, Block};
use latchless_reclaim::sync::{AtomicPtr, AtomicUsize, Ordering};

/// A table that has been halved this often has some megabytes, and is worth huge pages.
pub(crate) const DENSE_DEPTH: u32 = if CHECKED { 3 } else { 5 };

/// The fewest stores of a slab.
const SLAB: usize = if cfg!(latchless_model) { 2 } else { 15 };

/// The most spent stores that a pool keeps while its table grows or shrinks.
const MOST_SPARES: usize = 64;

/// Whether stores come from slabs at all.
const HAS_SLABS: bool = pages::CAN_MAP || CHECKED;

#[derive(Clone, Copy)]
pub(crate) enum Supply<'a> {
    Heap,
    /// A block to itself, of huge pages if it is large.
    Mapping,
    Pool {
        pool: &'a Arc<Pool>,
        huge: bool,
    },
}

impl Supply<'_> {
    /// `bytes` zeros, or `None` if the allocator is to be asked.
    pub(crate) fn lend(self, bytes: usize) -> Option<Box<Loan>> {
        let (piece, pool) = match self {
            Self::Mapping if bytes >= pages::HUGE_PAGE => {
                (Piece::cut(Block::dense(bytes, true)?, bytes, 1).pop()?, None)
            }
            Self::Heap | Self::Mapping => return None,
            Self::Pool { pool, huge } => (pool.lend(bytes, huge)?, Some(Arc::clone(pool))),
        };
        Some(Box::new(Loan { piece, pool }))
    }
}

fn stride(bytes: usize) -> usize {
    bytes.next_multiple_of(pages::LINE)
}

/// One store's part of a block.
struct Piece {
    block: Arc<Block>,
    offset: usize,
    bytes: usize,
    /// Whether it has resident pages that others' use of the block would keep.
    is_dirty: bool,
}

impl Piece {
    /// The `count` pieces that `block` has room for, last first.
    fn cut(block: Block, bytes: usize, count: usize) -> Vec<Self> {
        let block = Arc::new(block);
        let piece = |index| Self { block: Arc::clone(&block), offset: index * stride(bytes), bytes, is_dirty: false };
        (0..count).rev().map(piece).collect()
    }

    fn start(&self) -> NonNull<u8> {
        // SAFETY: the piece lies within its block.
        unsafe { self.block.start().add(self.offset) }
    }
}

impl Drop for Piece {
    fn drop(&mut self) {
        if self.is_dirty {
            self.block.thin_out();
            // SAFETY: these bytes are the piece's alone, and nobody gets them again.
            unsafe { pages::discard(self.start(), self.bytes) };
        }
    }
}

/// A piece that a store has.
pub(crate) struct Loan {
    piece: Piece,
    /// Where it goes back to.
    pool: Option<Arc<Pool>>,
}

/// Why a store gives its memory back.
pub(crate) enum Return {
    /// Its whole table is going.
    Last,
    /// It has been replaced, perhaps by one store of the same size.
    Spent { is_rebuilt: bool },
}

impl Loan {
    pub(crate) fn start(&self) -> NonNull<u8> {
        self.piece.start()
    }

    pub(crate) fn end(mut self, why: Return) {
        self.piece.is_dirty = !matches!(why, Return::Last);
        if let (Some(pool), Return::Spent { is_rebuilt }) = (self.pool, why) {
            pool.take_back(self.piece, is_rebuilt);
        }
    }
}

/// Room for stores that a table has been promised.
pub(crate) struct Reservation(Vec<Piece>);

impl Reservation {
    /// For so many `stores` of `bytes` each. `None` if that is none.
    pub(crate) fn new(bytes: usize, stores: usize) -> Result<Option<Self>, TryReserveError> {
        let size = stride(bytes).checked_mul(stores).ok_or(TryReserveError::CapacityOverflow)?;
        let layout = pages::layout(size).ok_or(TryReserveError::CapacityOverflow)?;
        let allocate = || Block::sparse(size).ok_or(TryReserveError::AllocError { layout });
        Ok((stores > 0).then(allocate).transpose()?.map(|block| Self(Piece::cut(block, bytes, stores))))
    }
}

/// A wait-free stack of pieces. A thread takes all of it while it works, so another may find it empty meanwhile.
///
/// Each cell holds a part of it, or nothing. Each exchange pairs with the one before, and passes that part on.
#[derive(Default)]
struct Stack([AtomicPtr<Vec<Piece>>; if cfg!(latchless_model) { 2 } else { 4 }]);

impl Stack {
    /// Runs `f` on the pieces. They are dropped if other threads fill all the cells meanwhile.
    fn with<T>(&self, f: impl FnOnce(&mut Vec<Piece>) -> T) -> T {
        let take = |cell: &AtomicPtr<Vec<Piece>>| {
            NonNull::new(cell.load(Ordering::Relaxed))?;
            // SAFETY: it is a box that this function gave up, and only one swap gets it.
            NonNull::new(cell.swap(ptr::null_mut(), Ordering::AcqRel))
                .map(|part| unsafe { Box::from_raw(part.as_ptr()) })
        };
        let mut parts = self.0.iter().filter_map(take);
        let mut pieces = parts.next().unwrap_or_default();
        parts.for_each(|part| pieces.extend(*part));
        let result = f(&mut pieces);
        if !pieces.is_empty() {
            let pieces = Box::into_raw(pieces);
            let leave = |cell: &AtomicPtr<_>| {
                cell.compare_exchange(ptr::null_mut(), pieces, Ordering::AcqRel, Ordering::Relaxed).is_ok()
            };
            if !self.0.iter().any(leave) {
                // SAFETY: no cell has taken it.
                drop(unsafe { Box::from_raw(pieces) });
            }
        }
        result
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        let parts = self.0.iter_mut().filter_map(|cell| NonNull::new(*cell.get_mut()));
        // SAFETY: each cell owns the box that `with` left in it.
        parts.for_each(|part| drop(unsafe { Box::from_raw(part.as_ptr()) }));
    }
}

/// The memory of one table that no store has. Its counts only steer policy, and order nothing.
#[derive(Default)]
pub(crate) struct Pool {
    spent: Stack,
    /// The rest of the newest slab.
    fresh: Stack,
    reserved: Stack,
    /// The table has been promised the room of two to this power of full-size stores, unless it is zero.
    reserved_depth: AtomicUsize,
    /// How many pieces are out.
    lent: AtomicUsize,
}

impl Pool {
    pub(crate) fn reserved_depth(&self) -> u32 {
        self.reserved_depth.load(Ordering::Relaxed) as u32
    }

    /// Takes `reservation` in the place of any earlier one.
    pub(crate) fn reserve(&self, depth: u32, reservation: Option<Reservation>) {
        self.reserved_depth.fetch_max(depth as usize, Ordering::Relaxed);
        if let Some(Reservation(pieces)) = reservation {
            drop(self.reserved.with(|earlier| std::mem::replace(earlier, pieces)));
        }
    }

    /// Gives up the reserved room and the spent stores.
    pub(crate) fn release(&self) {
        self.reserved_depth.store(0, Ordering::Relaxed);
        drop([&self.reserved, &self.spent].map(|stack| stack.with(std::mem::take)));
    }

    fn lend(&self, bytes: usize, huge: bool) -> Option<Piece> {
        // Advice to use huge pages is never given for the allocator's memory, so a slab's piece is better.
        let piece = match self.reserved.with(Vec::pop) {
            reserved @ Some(_) if !huge => reserved,
            reserved => HAS_SLABS.then(|| self.spare().or_else(|| self.cut_slab(bytes, huge))).flatten().or(reserved),
        };
        let piece = piece.filter(|piece| piece.bytes == bytes)?;
        if piece.is_dirty {
            // SAFETY: these bytes are the piece's alone.
            unsafe { piece.start().write_bytes(0, bytes) };
        }
        self.lent.fetch_add(1, Ordering::Relaxed);
        Some(piece)
    }

    fn spare(&self) -> Option<Piece> {
        self.spent.with(Vec::pop).or_else(|| self.fresh.with(Vec::pop))
    }

    /// Returns the first piece of a new slab and keeps the others, unless another thread has cut one meanwhile.
    fn cut_slab(&self, bytes: usize, huge: bool) -> Option<Piece> {
        let size = (SLAB * stride(bytes)).next_multiple_of(if CHECKED { 1 } else { pages::HUGE_PAGE });
        let mut pieces = Piece::cut(Block::dense(size, huge)?, bytes, size / stride(bytes));
        self.spare().or_else(|| {
            let first = pieces.pop();
            self.fresh.with(|fresh| fresh.append(&mut pieces));
            first
        })
    }

    /// After a snapshot many stores are rebuilt at once. If their memory went back to the system, each round would
    /// leave holes in the slabs and cut new ones. So the pool keeps more of those.
    fn take_back(&self, piece: Piece, is_rebuilt: bool) {
        let lent = self.lent.fetch_sub(1, Ordering::Relaxed) - 1;
        let most = if is_rebuilt { 2 + lent / 3 } else { (2 + lent / 8).min(MOST_SPARES) };
        let kept = if lent == 0 || !HAS_SLABS { 0 } else { most };
        // Each piece is a system call to drop, so a surplus goes a few at a time, and not while the stack is taken.
        drop(self.spent.with(|spent| {
            spent.push(piece);
            spent.split_off(kept.max(spent.len().saturating_sub(MOST_SPARES)).min(spent.len()))
        }));
        if lent == 0 {
            drop(self.fresh.with(std::mem::take));
        }
    }
}
