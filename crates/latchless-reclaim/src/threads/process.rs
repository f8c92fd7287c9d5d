//! The state of a whole process, and how a thread joins and leaves it.

use std::ffi::c_void;
use std::ptr::NonNull;

use super::barrier::Rounds;
use super::record::Record;
use super::registry::Registry;
use crate::platform::hint::Hint;
use crate::platform::local::{self, Token};
use crate::platform::sync::{AtomicUsize, Ordering, stressed};
use crate::platform::unwind::Finally;

/// A program that has several copies of this library has one for each.
#[repr(C)]
pub(crate) struct Process {
    /// Comes first in every version.
    build: Build,
    registry: Registry,
    /// The last identity given to a map.
    last_id: AtomicUsize,
    /// How many records the last roll call left on the roll.
    attendance: Hint,
    /// Not zero if a scan has met twice as many since. In a large pool each thread may write only now and then.
    has_swollen: Hint,
    rounds: Rounds,
}

/// What two copies must agree on to use one another's records: a number for their protocol, and `fences`.
type Build = [u8; 2];

const BUILD: Build = [2, cfg!(feature = "fences") as u8];

/// A thread looks for idle ones after this many of its heavy sides, if the roll is longer than a few.
const ROLL_CALL: usize = 16;
const FEW: usize = 4;

static PROCESS: Process = Process::new();

impl Process {
    const fn new() -> Self {
        Self {
            build: BUILD,
            registry: Registry::new(),
            last_id: AtomicUsize::new(0),
            attendance: Hint::new(),
            has_swollen: Hint::new(),
            rounds: Rounds::new(),
        }
    }

    /// That of this copy of the library.
    #[inline(always)]
    pub(crate) fn own() -> &'static Self {
        #[cfg(latchless_model)]
        if let Some(machine) = crate::platform::sync::model::machine() {
            return machine.process().get(Self::new);
        }
        &PROCESS
    }

    pub(super) fn is_built_alike(&self) -> bool {
        self.build == BUILD
    }

    /// An odd number. Should the counter wrap, two maps with one identity hold back each other's garbage, which is safe.
    pub(super) fn fresh_id(&self) -> usize {
        self.last_id.fetch_add(2, Ordering::Relaxed) | 1
    }

    /// Visits every record that may hold something.
    #[inline]
    pub(crate) fn for_each_record(&'static self, mut visit: impl FnMut(&'static Record)) {
        let mut met = 0;
        self.registry.for_each(|record| {
            met += 1;
            visit(record);
        });
        if met > FEW + 2 * self.attendance.get() {
            self.has_swollen.set(1);
        }
    }

    /// About how many threads are using maps.
    fn crowd(&self) -> usize {
        self.registry.present()
    }

    /// Orders the caller's stores to its record before its later loads, against [`heavy_barrier`](Self::heavy_barrier).
    #[inline(always)]
    pub(crate) fn light_barrier(&self, mine: &Record) {
        self.rounds.light(mine);
    }

    /// Orders the caller's stores before its later loads of the records. Tells whether it took effect.
    pub(crate) fn heavy_barrier(&self, worth_interrupting: impl FnOnce() -> bool) -> bool {
        if let Some(mine) = current_record() {
            // Nobody should have to wait for our answer while we run destructors.
            Rounds::withdraw(mine);
            let period = if stressed() { 2 } else { ROLL_CALL };
            let is_my_turn = mine.habits.heavy_sides.add(1) % period == 0;
            if is_my_turn && (stressed() || self.crowd() > FEW) || self.has_swollen.get() != 0 {
                self.has_swollen.set(0);
                self.registry.strike_off(self.finds_idle());
                self.attendance.set(self.crowd());
            }
        }
        self.rounds.heavy(&self.registry, worth_interrupting)
    }

    /// A thread that is excused looks at the roll in its next light barrier.
    fn finds_idle(&self) -> impl Fn(&Record) -> bool + use<> {
        let is_excused = self.rounds.excuses();
        move |record| is_excused(record) && record.holds_nothing()
    }

    fn claim(&'static self) -> &'static Record {
        let record = self.registry.claim();
        self.rounds.prepare(record);
        record
    }

    /// Runs `f` on a record of this process, for a thread that has none here.
    pub(super) fn lend_record<R>(&'static self, f: impl FnOnce(&'static Record) -> R) -> R {
        let record = self.claim();
        let _give_back = Finally::new(|| {
            Rounds::withdraw(record);
            Registry::release(record);
        });
        f(record)
    }
}

/// # Safety
///
/// It is a token that `join` made.
#[inline(always)]
unsafe fn record_of(token: Token) -> &'static Record {
    // SAFETY: `join` makes each token from the address of a record, and records are never freed.
    unsafe { token.cast().as_ref() }
}

/// The calling thread's record, if it has one to hand.
#[inline(always)]
pub(crate) fn current_record() -> Option<&'static Record> {
    // SAFETY: only `join` sets a token.
    local::get().map(|token| unsafe { record_of(token) })
}

/// Runs `f` on a record that is the calling thread's alone until `f` returns.
#[inline(always)]
pub(crate) fn with_record<R>(f: impl FnOnce(&'static Record) -> R) -> R {
    let (record, _loan) = current_record().map_or_else(new_record, |record| (record, None));
    f(record)
}

/// The record of a thread that is too far into its teardown to keep one.
struct Loan(&'static Record);

impl Drop for Loan {
    fn drop(&mut self) {
        leave(self.0);
    }
}

#[cold]
#[inline(never)]
fn new_record() -> (&'static Record, Option<Loan>) {
    let (record, stays) = join();
    (record, (!stays).then(|| Loan(record)))
}

/// Also tells whether the thread will leave by itself when it ends.
fn join() -> (&'static Record, bool) {
    /// # Safety
    ///
    /// It is the token of this thread, which is ending.
    unsafe extern "C" fn on_exit(token: *mut c_void) {
        // SAFETY: the argument is the token that `join` made for this thread, so it is not null and points to a record.
        leave(unsafe { record_of(Token::new_unchecked(token)) });
    }

    let kept = local::recover();
    let token = kept.unwrap_or_else(|| NonNull::from(Process::own().claim()).cast());
    local::set(Some(token));
    // SAFETY: it was made here, now or earlier.
    (unsafe { record_of(token) }, kept.is_some() || local::at_exit(token, on_exit))
}

fn leave(record: &Record) {
    local::set(None);
    record.blocks.clear();
    Rounds::withdraw(record);
    // It is excused now, and so is any later owner until it has looked at the roll.
    record.page.strike_off(record.place(), |_| record.holds_nothing());
    Registry::release(record);
}
