//! Values that the writers of one map share out. Internal to Latchless: not a stable interface.

use super::process::{current_record, with_record};
use super::record::Record;
use crate::platform::lazy::Lazy;
use crate::platform::sync::{AtomicUsize, Ordering};

/// So many threads have a stripe each, and all the others share as many again.
const WIDTH: usize = 16;

/// The owner of a stripe that is shared. No record has this address.
const NOBODY: usize = 0;

/// Whether one thread at a time calls a stripe its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tenancy {
    /// It does. A thread that starts after another has ended inherits its stripe, and sees all that it wrote.
    #[default]
    Sole,
    /// Several threads may use it at once.
    Shared,
}

/// At most 33 `T`s, each made on first use and on a cache line of its own. So a visit to all of them
/// is short, however many threads there have been.
pub struct Stripes<T>(Lazy<Head<T>>);

/// All that a map with one writer has. Other threads pass by without touching that writer's line.
#[repr(C)]
struct Head<T> {
    owner: usize,
    /// A bit for each of the `rest`, set before that is made. `SeqCst`, as a `Lazy` is.
    made: AtomicUsize,
    rest: Lazy<[Lazy<Stripe<T>>; 2 * WIDTH]>,
    first: Stripe<T>,
}

#[repr(align(64))]
struct Stripe<T> {
    /// The address of a record. Another copy of this library gives out the same indices, but not the same addresses.
    owner: usize,
    value: T,
}

impl<T: From<Tenancy>> Stripe<T> {
    fn new(owner: usize) -> Self {
        Self { owner, value: if owner == NOBODY { Tenancy::Shared } else { Tenancy::Sole }.into() }
    }
}

impl<T: From<Tenancy> + Send + Sync> Stripes<T> {
    /// Allocates nothing.
    pub const fn new() -> Self {
        Self(Lazy::new())
    }

    /// The calling thread's value. Wait-free.
    #[inline]
    pub fn mine(&self) -> &T {
        current_record().and_then(|record| self.own(record)).unwrap_or_else(|| self.find_or_make())
    }

    /// The stripe that a thread has to itself, if that has been made.
    #[inline(always)]
    fn own(&self, record: &Record) -> Option<&T> {
        let (head, name) = (self.0.get()?, std::ptr::from_ref(record).addr());
        if head.owner == name {
            return Some(&head.first.value);
        }
        let stripe = head.rest.get()?[..WIDTH].get(record.index)?.get()?;
        (stripe.owner == name).then_some(&stripe.value)
    }

    #[inline(never)]
    fn find_or_make(&self) -> &T {
        match current_record() {
            Some(record) => self.of(record),
            None => self.of_newcomer(),
        }
    }

    #[inline]
    fn of(&self, record: &Record) -> &T {
        let name = std::ptr::from_ref(record).addr();
        let head = self.head(name);
        if head.owner == name {
            return &head.first.value;
        }
        let own = (record.index < WIDTH).then(|| head.stripe(record.index, name));
        &own.filter(|own| own.owner == name).unwrap_or_else(|| head.stripe(WIDTH + record.index % WIDTH, NOBODY)).value
    }

    /// A thread that is too far into its teardown cannot keep a record, and so shares.
    #[cold]
    fn of_newcomer(&self) -> &T {
        with_record(|_| ());
        current_record().map_or_else(|| &self.head(NOBODY).stripe(WIDTH, NOBODY).value, |record| self.of(record))
    }

    #[inline]
    fn head(&self, owner: usize) -> &Head<T> {
        self.0.get_or_make(|| Head { owner, made: AtomicUsize::new(0), rest: Lazy::new(), first: Stripe::new(owner) })
    }

    /// Visits every value that was made before the call, and perhaps some later ones.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(&T)) {
        let Some(head) = self.0.get() else { return };
        visit(&head.first.value);
        let Some(rest) = head.rest.get() else { return };
        let mut made = head.made.load(Ordering::SeqCst);
        while let Some(stripe) = rest.get(made.trailing_zeros() as usize) {
            stripe.get().inspect(|stripe| visit(&stripe.value));
            made &= made - 1;
        }
    }
}

impl<T: From<Tenancy> + Send + Sync> Head<T> {
    #[inline]
    fn stripe(&self, at: usize, owner: usize) -> &Stripe<T> {
        self.rest.get_or_make(Default::default)[at].get_or_make(|| {
            self.made.fetch_or(1 << at, Ordering::SeqCst);
            Stripe::new(owner)
        })
    }
}

impl<T: From<Tenancy> + Send + Sync> Default for Stripes<T> {
    fn default() -> Self {
        Self::new()
    }
}
