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

/// At most 33 `T`s, each made on first use. So a visit to all of them is short, however many threads there have been.
pub struct Stripes<T>(Lazy<Head<T>>);

/// All that a map with one writer has, in as few bytes as can be. Once there are others, that writer joins them.
struct Head<T> {
    owner: usize,
    first: T,
    rest: Lazy<Rest<T>>,
}

/// The values of several writers, each on a cache line of its own.
struct Rest<T> {
    /// A bit for each stripe, set before that is made. `SeqCst`, as a `Lazy` is.
    made: AtomicUsize,
    stripes: [Lazy<Stripe<T>>; 2 * WIDTH],
}

#[repr(align(64))]
struct Stripe<T> {
    /// The address of a record. Another copy of this library gives out the same indices, but not the same addresses.
    owner: usize,
    value: T,
}

fn value_for<T: From<Tenancy>>(owner: usize) -> T {
    if owner == NOBODY { Tenancy::Shared } else { Tenancy::Sole }.into()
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
        let (head, name) = (self.0.get()?, name_of(record));
        let Some(rest) = head.rest.get() else { return (head.owner == name).then_some(&head.first) };
        let stripe = rest.stripes[..WIDTH].get(record.index)?.get()?;
        (stripe.owner == name).then_some(&stripe.value)
    }

    #[inline(never)]
    fn find_or_make(&self) -> &T {
        // A thread that is too far into its teardown cannot keep a record, and so shares.
        with_record(|_| ());
        let (name, index) = current_record().map_or((NOBODY, WIDTH), |record| (name_of(record), record.index));
        let head = self.0.get_or_make(|| Head { owner: name, first: value_for(name), rest: Lazy::new() });
        if head.owner == name && head.rest.get().is_none() {
            return &head.first;
        }
        let rest = head.rest.get_or_make(|| Rest { made: AtomicUsize::new(0), stripes: Default::default() });
        let own = (index < WIDTH).then(|| rest.stripe(index, name)).filter(|own| own.owner == name);
        &own.unwrap_or_else(|| rest.stripe(WIDTH + index % WIDTH, NOBODY)).value
    }

    /// Visits every value that was made before the call, and perhaps some later ones.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(&T)) {
        let Some(head) = self.0.get() else { return };
        visit(&head.first);
        let Some(rest) = head.rest.get() else { return };
        let mut made = rest.made.load(Ordering::SeqCst);
        while let Some(stripe) = rest.stripes.get(made.trailing_zeros() as usize) {
            stripe.get().inspect(|stripe| visit(&stripe.value));
            made &= made - 1;
        }
    }
}

#[inline(always)]
fn name_of(record: &Record) -> usize {
    std::ptr::from_ref(record).addr()
}

impl<T: From<Tenancy> + Send + Sync> Rest<T> {
    fn stripe(&self, at: usize, owner: usize) -> &Stripe<T> {
        self.stripes[at].get_or_make(|| {
            self.made.fetch_or(1 << at, Ordering::SeqCst);
            Stripe { owner, value: value_for(owner) }
        })
    }
}

impl<T: From<Tenancy> + Send + Sync> Default for Stripes<T> {
    fn default() -> Self {
        Self::new()
    }
}
