//! What a map must offer to run the `programs` suite: for each program, the part that touches the map.
//!
//! Each is written as the map's own users would write it. Maps that share an API share the code, by way of
//! [`programs_with_pins`](crate::programs_with_pins) and [`programs_with_entries`](crate::programs_with_entries).

#[macro_use]
mod with_entries;
#[macro_use]
mod with_pins;

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

/// One of the programs, as a trait object.
pub trait Program: 'static {}

impl Program for dyn WordCount {}
impl Program for dyn Interner {}
impl Program for dyn Sessions {}
impl Program for dyn Search {}

/// Makes a program's empty map.
pub type MakeProgram<P> = fn() -> Box<P>;

/// Counts words.
pub trait WordCount: Sync {
    /// Counts each word of a passage.
    fn count(&self, passage: &[&str]);
    /// The count of a word, once all is quiet.
    fn total(&self, word: &str) -> Option<u64>;
}

/// Gives each distinct string a number.
pub trait Interner: Sync {
    /// Pushes each name's number to `symbols`. A new name takes one from `supply`.
    fn intern(&self, names: &[&str], supply: &Supply, symbols: &mut Vec<u32>);
}

/// Numbers that were never given out before.
#[derive(Default)]
#[repr(align(128))]
pub struct Supply(AtomicU32);

impl Supply {
    /// The next number.
    #[inline]
    pub fn take(&self) -> u32 {
        // Relaxed: it only has to be unique.
        self.0.fetch_add(1, Relaxed)
    }
}

/// A cache of sessions. Each call is a request of its own, so it pins or locks afresh.
pub trait Sessions: Sync {
    /// Adds a session with a new id.
    fn open(&self, id: u64, session: Session);
    /// [`Session::renew`], if the cache has the session.
    fn resume(&self, id: u64, now: u32) -> Option<u64>;
    /// Removes the sessions that are no longer live, and returns how many are left.
    fn sweep(&self, now: u32) -> usize;
}

/// A user's session, which expires unless it is used.
pub struct Session {
    user: u64,
    /// Relaxed: threads meet between ticks, and within one they all store the same.
    expires: AtomicU32,
}

impl Session {
    /// The ticks for which a session outlives its last use.
    pub(crate) const LIFE: u32 = 6;

    pub(crate) fn new(user: u64, now: u32) -> Self {
        Self { user, expires: AtomicU32::new(now + Self::LIFE) }
    }

    /// Whether it has yet to expire.
    #[inline]
    pub fn is_live(&self, now: u32) -> bool {
        now < self.expires.load(Relaxed)
    }

    /// Extends a live session, and returns its user.
    #[inline]
    pub fn renew(&self, now: u32) -> Option<u64> {
        self.is_live(now).then(|| {
            self.expires.store(now + Self::LIFE, Relaxed);
            self.user
        })
    }
}

/// The nodes that a search has seen, each with its distance from the start.
pub trait Search: Sync {
    /// Records at `distance` those of `nodes` that nobody has seen, and pushes them to `fresh`.
    fn visit(&self, nodes: &[u64], distance: u64, fresh: &mut Vec<u64>);
    /// The distance of a node, once all is quiet.
    fn distance(&self, node: u64) -> Option<u64>;
}
