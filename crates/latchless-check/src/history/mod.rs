//! Recording what threads do to a map, and checking that it is linearizable.
//!
//! A [`Client`] makes [`Call`]s and notes each as a [`Change`] of one key, or a view
//! of them all. A [`Trial`] holds the map and the clock, and judges the notes.

mod canary;
mod client;
mod scenario;
pub mod search;
mod whole;

use std::fmt::{Debug, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard};

pub use canary::Canary;
pub use client::{Call, Client};
pub use scenario::Scenario;
use search::{Effect, Timed, linearize};
use whole::{Contents, MapEffect};

use crate::subject::{Hashing, Map, Subject};

/// The keys that threads fight over. Calls name them by their index.
pub const KEYS: [u64; 8] = [0, u64::MAX, 2, 1, 8, 4, 1 << 32, 7];

/// Keys from here on are there throughout, each with itself as its value.
const FIRST_PERMANENT: u64 = 1000;

/// With more threads than this, the search over whole maps is too large, and snapshots are checked key by key.
pub const WHOLE_MAP_THREADS: usize = 5;

/// What an operation found at one key, and what it left there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// What it found.
    pub before: Option<u64>,
    /// What it left.
    pub after: Option<u64>,
}

impl Effect for Change {
    type State = Option<u64>;

    fn fits(&self, state: &Option<u64>) -> bool {
        self.before == *state
    }

    fn writes(&self) -> bool {
        self.before != self.after
    }

    fn apply(&self, state: &mut Option<u64>) {
        *state = self.after;
    }
}

#[derive(Default)]
struct History {
    changes: [Vec<Timed<Change>>; KEYS.len()],
    views: Vec<Timed<Contents>>,
}

/// Why a history is not linearizable, with the operations around the place.
#[derive(Debug, PartialEq, Eq)]
pub enum Violation {
    /// No order explains what one key was seen to do.
    Key(String),
    /// Each key by itself is in order, but some view shows a state that the map never had, or keys in another order than their inserts.
    View(String),
}

fn explain<E: Effect + Debug>(history: &mut [Timed<E>], initial: E::State) -> Result<(), String> {
    linearize(history, initial).map_err(|reached| {
        let around = &history[reached.saturating_sub(24)..history.len().min(reached + 4)];
        around.iter().fold(String::new(), |mut text, Timed { call, end, effect }| {
            let _ = write!(text, "\n  {call}..{end} {effect:x?}");
            text
        })
    })
}

/// One map under test, and all that has been done to it.
pub struct Trial {
    map: Box<dyn Map>,
    permanent: u64,
    /// `SeqCst`, so that an operation happens before those that begin at a later time. Not a step of a model.
    clock: AtomicU64,
    history: Mutex<History>,
}

impl Trial {
    /// A map with none of [`KEYS`], and `permanent` other keys that nothing touches.
    pub fn new(subject: &Subject, hashing: Hashing, permanent: u64) -> Self {
        let map = (subject.new)(hashing);
        for key in FIRST_PERMANENT..FIRST_PERMANENT + permanent {
            assert_eq!(map.insert(key, key), None);
        }
        Self { map, permanent, clock: AtomicU64::new(1), history: Mutex::default() }
    }

    /// The map. Writes of [`KEYS`] must go through a client.
    pub fn map(&self) -> &dyn Map {
        &*self.map
    }

    /// A client for one thread. Its notes join the history when it is dropped.
    pub fn client(&self) -> Client<'_> {
        Client::new(self)
    }

    fn history(&self) -> MutexGuard<'_, History> {
        self.history.lock().expect("a client has panicked")
    }

    fn tick(&self) -> u64 {
        self.clock.fetch_add(1, Ordering::SeqCst)
    }

    /// Runs `race`, and then takes all of its calls to overlap: a weak memory has no real time.
    pub fn overlapping(&self, race: impl FnOnce()) {
        let start = self.tick();
        race();
        let end = self.tick();
        let mut history = self.history();
        let History { changes, views } = &mut *history;
        let spans = changes.iter_mut().flatten().map(|change| (&mut change.call, &mut change.end));
        for span in spans.chain(views.iter_mut().map(|view| (&mut view.call, &mut view.end))) {
            if *span.0 > start {
                (*span.0, *span.1) = (start, end);
            }
        }
    }

    /// Reads what the map holds in the end, and looks for a linearization.
    ///
    /// # Errors
    ///
    /// If there is none. Views count as whole-map operations only with `whole_map`.
    pub fn judge(&self, whole_map: bool) -> Result<(), Violation> {
        let mut last = self.client();
        (0..KEYS.len()).for_each(|key| last.perform(Call::Get(key)));
        last.perform(Call::Iterate);
        if KEYS.iter().any(|&key| self.map.keeps_order_of(key)) {
            last.perform(Call::Snapshot);
        }
        drop(last);
        let History { mut changes, views } = std::mem::take(&mut *self.history());
        let present = changes.iter().filter_map(|changes| changes.last()?.effect.after).count();
        for (key, changes) in changes.iter_mut().enumerate() {
            explain(changes, None).map_err(|text| Violation::Key(format!("key {key}:{text}")))?;
        }
        assert_eq!(self.map.count(), present + self.permanent as usize, "`len` is wrong once all is quiet");
        if !whole_map || views.is_empty() {
            return Ok(());
        }
        let keyed = changes.iter().enumerate().flat_map(|(key, changes)| {
            let is_ordered = self.map.keeps_order_of(KEYS[key]);
            changes.iter().map(move |&Timed { call, end, effect: change }| Timed {
                call,
                end,
                effect: MapEffect::Key { key, change, is_ordered },
            })
        });
        let views =
            views.iter().map(|view| Timed { call: view.call, end: view.end, effect: MapEffect::View(&view.effect) });
        explain(&mut keyed.chain(views).collect::<Vec<_>>(), Contents::default()).map_err(Violation::View)
    }
}

/// Panics with the violation, if there is one.
#[track_caller]
pub fn expect_linearizable(verdict: Result<(), Violation>, context: impl Debug) {
    if let Err(Violation::Key(text) | Violation::View(text)) = verdict {
        panic!("not linearizable: {context:?}, {text}");
    }
}

/// The number in the environment variable `name`, or else `default`.
pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}
