//! Where the pins of one map are to be found.

use std::ptr;

use super::process::{Process, current_record, with_record};
use super::record::Record;
use crate::platform::sync::{AtomicPtr, AtomicUsize, Ordering};

/// The process of the copy of this library that first used a map, and the map's identity there.
///
/// Any other copy, such as that of a plug-in, follows it, and borrows a record for each pin.
pub struct Home {
    process: AtomicPtr<Process>,
    /// Tells this map's slots from others. An address would not: a forgotten pin outlives it.
    id: AtomicUsize,
}

/// Added to the process of a map that must hear of the end of each pin. So its pins leave the fast path at a test that
/// all pins make anyway.
const WATCHED: usize = 1;

impl Home {
    pub(crate) const fn new(is_watched: bool) -> Self {
        Self {
            process: AtomicPtr::new(ptr::without_provenance_mut(is_watched as usize * WATCHED)),
            id: AtomicUsize::new(0),
        }
    }

    #[inline(always)]
    pub(crate) fn is_watched(&self) -> bool {
        // The bit never changes.
        self.process.load(Ordering::Relaxed).addr() & WATCHED != 0
    }

    /// Odd, and constant once [`process`](Self::process) or [`record`](Self::record) has given something.
    #[inline(always)]
    pub(crate) fn id(&self) -> usize {
        self.id.load(Ordering::Relaxed)
    }

    /// Whether it is settled, with this copy of the library, and not watched.
    #[inline(always)]
    fn is_here(&self) -> bool {
        // Pairs with the exchange in `settle`.
        ptr::eq(self.process.load(Ordering::Acquire), Process::own())
    }

    /// # Panics
    ///
    /// If it belongs to a copy of the library that this one cannot work with.
    #[inline]
    pub(crate) fn process(&self) -> &'static Process {
        if self.is_here() { Process::own() } else { self.settle() }
    }

    #[cold]
    fn settle(&self) -> &'static Process {
        // Pairs with the exchange below, which publishes the identity.
        let mut process = self.process.load(Ordering::Acquire);
        if process.addr() & !WATCHED == 0 {
            let own = ptr::from_ref(Process::own()).cast_mut().map_addr(|address| address | process.addr());
            let _ = self.id.compare_exchange(0, Process::own().fresh_id(), Ordering::Relaxed, Ordering::Relaxed);
            process =
                self.process.compare_exchange(process, own, Ordering::AcqRel, Ordering::Acquire).err().unwrap_or(own);
        }
        // SAFETY: it is a static of a library that has used the map, and whoever
        // unloads libraries must keep those until the map is gone.
        let process = unsafe { &*process.map_addr(|address| address & !WATCHED) };
        assert!(
            process.is_built_alike(),
            "this map belongs to another copy of latchless, which differs in its version or its `fences` feature"
        );
        process
    }

    /// The calling thread's record, if it has one to hand and that is of [`Process::own`].
    #[inline(always)]
    pub(crate) fn record(&self) -> Option<&'static Record> {
        current_record().filter(|_| self.is_here())
    }

    /// Runs `f` on a record of the map's process that is the calling thread's alone until `f` returns.
    #[inline]
    pub(crate) fn with_record<R>(&self, f: impl FnOnce(&'static Process, &'static Record) -> R) -> R {
        let process = self.process();
        let f = |record| f(process, record);
        if ptr::eq(process, Process::own()) { with_record(f) } else { process.lend_record(f) }
    }
}
