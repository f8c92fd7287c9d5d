//! One builder for every kind of collection.

use std::fmt;
use std::marker::PhantomData;

use latchless_reclaim::{Reclaimer, Reservations};

use crate::raw::{OffersInsertionOrder, OffersLockFreeWrites, OffersProbeCache, OffersSingleExchange};

/// Chooses the capacity, hasher, reclaimer and options of a collection `C` with algorithm `A`.
///
/// Start from the collection's `builder()`, and end with `build()`.
///
/// ```
/// use latchless_ggh::{HashMap, WordState};
///
/// let map: HashMap<u64, String, WordState> = HashMap::builder().capacity(1000).hasher(WordState::new()).build();
/// assert!(map.capacity() >= 1000);
/// ```
#[must_use]
pub struct Builder<C, A, S, R = Reservations> {
    pub(crate) capacity: usize,
    pub(crate) hasher: S,
    pub(crate) huge_pages: bool,
    pub(crate) prompt_drops: bool,
    collection: PhantomData<fn() -> C>,
    choices: PhantomData<fn() -> (A, R)>,
}

/// Marks a [`Builder`] of a `HashMap<K, V>`.
#[derive(Debug)]
pub struct MapOf<K, V>(PhantomData<(K, V)>);

/// Marks a [`Builder`] of a `HashSet<K>`.
#[derive(Debug)]
pub struct SetOf<K>(PhantomData<K>);

/// Marks a [`Builder`] of a `WordMap<K, V>`.
#[derive(Debug)]
pub struct WordsOf<K, V>(PhantomData<(K, V)>);

/// papaya's choice of how to resize. It is here so that papaya's users compile, and has no effect.
///
/// A resize copies a few thousand entries at a time, and never blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResizeMode {
    /// In papaya, each write copies this many entries.
    Incremental(usize),
    /// In papaya, writes wait for the whole copy.
    Blocking,
}

impl Default for ResizeMode {
    fn default() -> Self {
        Self::Incremental(64)
    }
}

impl<C, A, S, R> Builder<C, A, S, R> {
    pub(crate) fn new(capacity: usize, hasher: S) -> Self {
        Self { capacity, hasher, huge_pages: true, prompt_drops: false, collection: PhantomData, choices: PhantomData }
    }

    /// The same settings for another type.
    pub(crate) fn cast<D, B, T>(self) -> Builder<D, B, S, T> {
        let Self { capacity, hasher, huge_pages, prompt_drops, .. } = self;
        Builder { huge_pages, prompt_drops, ..Builder::new(capacity, hasher) }
    }

    /// Whether a table of several megabytes asks Linux for huge pages, as it does by default.
    ///
    /// They make look-ups faster. Refuse them if the process forks, or if a page fault must never wait for compaction.
    pub fn huge_pages(self, huge_pages: bool) -> Self {
        Self { huge_pages, ..self }
    }

    /// Whether a removed or replaced entry is dropped as soon as the last pin or `Ref` that could see it ends, with no
    /// later write and no `flush`. It is for maps of senders, sockets and tasks, where a drop is a signal.
    ///
    /// Every pin then ends with a fence, each removal looks at every active thread, and **a read may run
    /// destructors**, any number of them. So such a map is not for signal handlers. Keys and values must be `Send`.
    /// A `WordMap` has nothing to drop, and ignores it.
    ///
    /// No thread waits for another, so one that has begun a drop may still be in it when the last pin has ended. A pin
    /// or `Ref` that ends during a panic, causes one, or ends within the destructors of eight maps at once, may leave
    /// drops to the next pin. A pin that began after the removal can delay the drop in these cases:
    ///
    /// - It is one of more than five that its thread has taken, even if it has sent the others away.
    /// - It helps another thread's write in a wait-free map. Or in `latchless-split`, a write that helps the removal
    ///   is still under way.
    /// - The entry's last `Ref` ended within one of the map's destructors, or raced with a thread's fifth `Ref`.
    /// - The reclaimer is seize or crossbeam-epoch. With crossbeam-epoch, so can the rest of the program's pins and
    ///   garbage, and then the drop waits for this map's next pin.
    ///
    /// ```
    /// use std::sync::mpsc;
    ///
    /// let clients = latchless_ggh::HashMap::builder().prompt_drops(true).build();
    /// let (sender, receiver) = mpsc::channel::<()>();
    /// clients.pin().insert("ada", sender);
    /// let reader = clients.pin();
    /// clients.pin().remove("ada");
    /// assert_eq!(receiver.try_recv(), Err(mpsc::TryRecvError::Empty));
    /// drop(reader);
    /// assert_eq!(receiver.try_recv(), Err(mpsc::TryRecvError::Disconnected));
    /// ```
    pub fn prompt_drops(self, prompt_drops: bool) -> Self
    where
        // The keys and values are `Send`. A `Ref` can change threads without that, and may now drop them there.
        C: Send,
    {
        Self { prompt_drops, ..self }
    }

    /// Makes room for this many entries at once. The table will not shrink below that by itself.
    ///
    /// A large reservation is not touched until keys arrive, and scans skip it.
    pub fn capacity(self, capacity: usize) -> Self {
        Self { capacity, ..self }
    }

    /// Hashes keys with `hasher`.
    pub fn hasher<T>(self, hasher: T) -> Builder<C, A, T, R> {
        Builder { huge_pages: self.huge_pages, prompt_drops: self.prompt_drops, ..Builder::new(self.capacity, hasher) }
    }

    /// Does nothing: see [`ResizeMode`].
    ///
    /// ```
    /// use latchless_ggh::{HashMap, ResizeMode};
    ///
    /// let map: HashMap<u32, u32> = HashMap::builder().resize_mode(ResizeMode::Blocking).build();
    /// assert!(map.is_empty());
    /// ```
    pub fn resize_mode(self, _mode: ResizeMode) -> Self {
        self
    }

    /// Tracks pins with `T`. A `WordMap` has no such choice.
    pub fn reclaimer<T: Reclaimer>(self) -> Builder<C, A, S, T> {
        self.cast()
    }

    /// Remembers the order in which keys are inserted, for a snapshot's `in_insertion_order`.
    ///
    /// Each new key then takes a number from one shared counter, and each entry has a word more. A read
    /// that meets a key whose insert is under way may take that number for it.
    pub fn insertion_order(self) -> Builder<C, A::With, S, R>
    where
        A: OffersInsertionOrder,
    {
        self.cast()
    }

    /// Records in each key's home where its neighbours overflowed to, as the Hatrack design does.
    /// Every map already filters its misses, so the option seldom gains: measure it first.
    pub fn probe_cache(self) -> Builder<C, A::With, S, R>
    where
        A: OffersProbeCache,
    {
        self.cast()
    }

    /// Keeps each hash beside its pointer, so that a new key takes one exchange and not two, and a hit one line of
    /// the table. It goes with neither `insertion_order` nor `probe_cache`.
    pub fn single_exchange(self) -> Builder<C, A::With, S, R>
    where
        A: OffersSingleExchange,
    {
        self.cast()
    }

    /// Lets a write that keeps losing races retry for ever, and never ask for help: lock-free, not wait-free.
    pub fn lock_free_writes(self) -> Builder<C, A::With, S, R>
    where
        A: OffersLockFreeWrites,
    {
        self.cast()
    }
}

impl<C, A, S, R> fmt::Debug for Builder<C, A, S, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("capacity", &self.capacity).finish_non_exhaustive()
    }
}
