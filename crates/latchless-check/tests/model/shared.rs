//! The smallest structure that needs a reclaimer, for the scheduler's models of that.

use std::cell::Cell;
use std::ptr::{self, NonNull};

use latchless_reclaim::sync::Ordering::{AcqRel, Acquire, Relaxed, SeqCst};
use latchless_reclaim::sync::{AtomicPtr, AtomicUsize};
use latchless_reclaim::{Domain, Local, Owned, Pin, Protected, Reservations};

/// Counts its readers with `Relaxed`, so only the reclaimer's orderings make its destructor see them all.
pub struct Value<'a> {
    reads: AtomicUsize,
    live: &'a Cell<usize>,
}

impl<'a> Value<'a> {
    fn boxed(live: &'a Cell<usize>) -> *mut Self {
        live.set(live.get() + 1);
        Box::into_raw(Box::new(Self { reads: AtomicUsize::new(0), live }))
    }

    /// # Safety
    ///
    /// It is a box from `boxed`, and nothing uses it again.
    unsafe fn destroy(value: NonNull<()>) {
        // SAFETY: the caller gives up a box from `boxed`.
        let mut value = unsafe { Box::from_raw(value.cast::<Self>().as_ptr()) };
        assert_eq!(value.reads.load(Relaxed), *value.reads.get_mut(), "a reader is not seen by the destructor");
        value.live.set(value.live.get() - 1);
    }
}

/// A pointer to a value, and the domain that frees the old ones.
pub struct Shared<'a> {
    current: AtomicPtr<Value<'a>>,
    pub domain: Domain,
    live: &'a Cell<usize>,
}

pub struct Held<'s, 'a> {
    value: NonNull<Value<'a>>,
    _protected: Protected<'s>,
}

impl Held<'_, '_> {
    pub fn read(&self) {
        // SAFETY: it is protected. That this is enough is what is checked.
        unsafe { self.value.as_ref() }.reads.fetch_add(1, Relaxed);
    }
}

pub type OwnedPin<'a> = Pin<'a, Reservations, Owned>;

impl<'a> Shared<'a> {
    pub fn new(live: &'a Cell<usize>) -> Self {
        Self { current: AtomicPtr::new(Value::boxed(live)), domain: Domain::new(), live }
    }

    pub fn prompt(live: &'a Cell<usize>) -> Self {
        Self { current: AtomicPtr::new(Value::boxed(live)), domain: Domain::with_prompt_drops(true), live }
    }

    pub fn pin(&self) -> Pin<'_, Reservations, Local> {
        self.domain.pin()
    }

    /// Loads the pointer, and returns a way to follow it. The load is weaker than the maps' own, so that it can find a stale value.
    pub fn find(&self) -> impl Fn() + use<'a> {
        let value = self.current.load(Acquire);
        // SAFETY: every caller holds a pin. That this is enough is what is checked.
        move || _ = unsafe { &*value }.reads.fetch_add(1, Relaxed)
    }

    pub fn read(&self) {
        self.find()();
    }

    pub fn read_pinned(&self) {
        let _pin = self.pin();
        self.read();
    }

    /// Keeps the present value alive without a pin.
    pub fn hold(&self) -> Held<'_, 'a> {
        let pin = self.pin();
        let value = NonNull::new(self.current.load(Acquire)).expect("there is always a value");
        // SAFETY: the pin protects it, and `replace` retires it with the same function.
        Held { value, _protected: unsafe { pin.protect(value.cast(), Value::destroy) } }
    }

    /// A write that retires nothing.
    pub fn touch(&self) {
        self.pin().guard().note_write();
    }

    /// The end of the pin collects the old value if it can.
    pub fn replace(&self) {
        self.replace_sized(8);
    }

    /// The same, of a value that is said to have so many bytes.
    pub fn replace_sized(&self, bytes: usize) {
        let pin = self.pin();
        let old = NonNull::new(self.current.swap(Value::boxed(self.live), SeqCst)).expect("there is always a value");
        // SAFETY: only one swap returns it.
        unsafe { pin.guard().retire(old.cast(), bytes, Value::destroy) };
        pin.guard().note_write();
    }

    /// Leaves `pin` in the mailbox, and reads under the one that was there, which may be another thread's.
    pub fn trade<'p>(&self, mailbox: &AtomicPtr<OwnedPin<'p>>, pin: Option<OwnedPin<'p>>) {
        let theirs = mailbox.swap(pin.map_or(ptr::null_mut(), |pin| Box::into_raw(Box::new(pin))), AcqRel);
        if !theirs.is_null() {
            // SAFETY: it is a box from the line above, and only one swap returns it.
            let _pin = unsafe { Box::from_raw(theirs) };
            self.read();
        }
    }
}

impl Drop for Shared<'_> {
    fn drop(&mut self) {
        // SAFETY: the current value has not been retired, and pins borrow `self`.
        NonNull::new(*self.current.get_mut()).inspect(|value| unsafe { Value::destroy(value.cast()) });
    }
}
