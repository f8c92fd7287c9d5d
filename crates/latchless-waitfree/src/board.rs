//! The announcement list: the writes that need help and the joint snapshots in progress, which every writer checks.

use std::iter;
use std::ptr::{self, NonNull};
use std::sync::Arc;

use latchless_core::raw::Guard;
use latchless_open::Layout;
use latchless_reclaim::cache;
use latchless_reclaim::lazy::Lazy;
use latchless_reclaim::sync::{AtomicPtr, AtomicUsize, Ordering};
use latchless_reclaim::unwind::Finally;

use crate::joint::Watch;
use crate::request::Request;

/// What can be posted.
pub(crate) enum Notice<L: Layout> {
    /// A write that wants help.
    Write(Arc<Request<L>>),
    /// A joint snapshot that is under way.
    Snapshot(Arc<Watch>),
}

/// A table's notices. Its accesses are `SeqCst`, so that whoever looks after a notice was posted sees it.
pub(crate) struct Board<L: Layout> {
    /// The text's help counter: how many notices are up. All that most writes read.
    notices: AtomicUsize,
    /// The list's slots, one for each notice. It grows to the most that were ever in use at once.
    desks: Lazy<Desk<L>>,
}

struct Desk<L: Layout> {
    /// A notice, which is retired after it is taken down, or null.
    notice: AtomicPtr<Notice<L>>,
    next: Lazy<Self>,
}

impl<L: Layout> Default for Desk<L> {
    fn default() -> Self {
        Self { notice: AtomicPtr::new(ptr::null_mut()), next: Lazy::new() }
    }
}

impl<L: Layout> Board<L> {
    pub(crate) const fn new() -> Self {
        Self { notices: AtomicUsize::new(0), desks: Lazy::new() }
    }

    #[inline]
    pub(crate) fn is_bare(&self) -> bool {
        self.notices.load(Ordering::SeqCst) == 0
    }

    /// The notices that are up.
    ///
    /// # Safety
    ///
    /// The table is protected for as long as the board is borrowed.
    pub(crate) unsafe fn notices(&self) -> impl Iterator<Item = &Notice<L>> {
        let first = if self.is_bare() { None } else { self.desks.get() };
        // SAFETY: while the table is protected, a notice that was on a desk is not freed.
        iter::successors(first, |desk| desk.next.get())
            .filter_map(|desk| unsafe { desk.notice.load(Ordering::SeqCst).as_ref() })
    }

    /// Keeps `notice` up while `f` runs.
    ///
    /// # Safety
    ///
    /// `guard` protects the table.
    pub(crate) unsafe fn post<T>(&self, notice: Notice<L>, guard: &Guard<'_>, f: impl FnOnce() -> T) -> T {
        /// # Safety
        ///
        /// It is a notice that nothing uses again.
        unsafe fn destroy<L: Layout>(notice: NonNull<()>) {
            // SAFETY: `post` boxed it with this type.
            unsafe { cache::destroy(notice.cast::<Notice<L>>()) }
        }

        let notice = cache::boxed(notice);
        self.notices.fetch_add(1, Ordering::SeqCst);
        let desk = self.take_desk(notice.as_ptr());
        let _take_down = Finally::new(|| {
            desk.notice.store(ptr::null_mut(), Ordering::SeqCst);
            self.notices.fetch_sub(1, Ordering::SeqCst);
            // SAFETY: a later pin cannot find it on the desk. Dropping it follows none of its raw pointers.
            unsafe { guard.retire_memory(notice.cast(), size_of::<Request<L>>(), destroy::<L>) };
        });
        f()
    }

    /// Puts `notice` in the first free slot. The walk is bounded: each slot that it passes held another notice, and
    /// each thread posts only a few at a time.
    fn take_desk(&self, notice: *mut Notice<L>) -> &Desk<L> {
        let mut desk = self.desks.get_or_make(Desk::default);
        while desk.notice.compare_exchange(ptr::null_mut(), notice, Ordering::SeqCst, Ordering::SeqCst).is_err() {
            desk = desk.next.get_or_make(Desk::default);
        }
        desk
    }
}
