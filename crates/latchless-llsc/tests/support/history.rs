//! Recording calls, and checking that they are linearizable.
//!
//! Every write leaves a stamp of its own. Every value that a closure sees counts as a
//! read, even in an attempt that fails, so user code is held to values that the object had.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use latchless_check::history::search::{Effect, Timed, linearize};
use latchless_llsc::Backoff;

use super::{Algorithm, AnyHandle, AnyObjects};

pub const OBJECTS: usize = 2;
pub const GROUPS: usize = 2;

type Stamp = u32;
/// One stamp three times. With 64-bit words, it has a word of its own and shares another.
type Group = [Stamp; 3];
type Stamps = [Stamp; GROUPS];

fn stamp_of(group: &Group) -> Stamp {
    assert_eq!(*group, [group[0]; 3], "a torn group");
    group[0]
}

#[derive(Clone, Copy, Debug)]
pub enum Call {
    Read {
        object: usize,
    },
    ReadGroup {
        object: usize,
        group: usize,
    },
    Update {
        object: usize,
        group: usize,
    },
    /// An update whose guard refuses if it is asked twice, so one lost race ends it.
    UpdateOnce {
        object: usize,
        group: usize,
    },
}

impl Call {
    pub fn script(rng: &mut Rng, len: usize) -> Vec<Self> {
        let call = |_| {
            // Most calls meet at one object.
            let (object, group) = (rng.usize(..OBJECTS).min(rng.usize(..OBJECTS)), rng.usize(..GROUPS));
            match rng.u8(..6) {
                0 => Self::Read { object },
                1 => Self::ReadGroup { object, group },
                2 => Self::UpdateOnce { object, group },
                _ => Self::Update { object, group },
            }
        };
        (0..len).map(call).collect()
    }
}

/// What a call saw of one object, and what it then wrote.
#[derive(Clone, Copy, Debug)]
struct Sighting {
    object: usize,
    saw: [Option<Stamp>; GROUPS],
    wrote: Option<(usize, Stamp)>,
}

impl Sighting {
    fn of(object: usize, groups: &[Group; GROUPS]) -> Self {
        Self { object, saw: groups.each_ref().map(|group| Some(stamp_of(group))), wrote: None }
    }
}

impl Effect for Sighting {
    type State = [Stamps; OBJECTS];

    fn fits(&self, state: &Self::State) -> bool {
        self.saw.iter().zip(state[self.object]).all(|(saw, stamp)| saw.is_none_or(|saw| saw == stamp))
    }

    fn writes(&self) -> bool {
        self.wrote.is_some()
    }

    fn apply(&self, state: &mut Self::State) {
        if let Some((group, stamp)) = self.wrote {
            state[self.object][group] = stamp;
        }
    }
}

const INITIAL: [Stamps; OBJECTS] = [[1, 2], [3, 4]];

/// Some objects, and all that has been done to them.
pub struct Trial {
    algorithm: Algorithm,
    objects: AnyObjects<Group, GROUPS>,
    /// `SeqCst`, so that a call happens before those that begin at a later time. Not a step of a model.
    clock: AtomicU64,
    history: Mutex<Vec<Timed<Sighting>>>,
}

impl Trial {
    pub fn new(algorithm: Algorithm, participants: usize) -> Self {
        let initial = INITIAL.map(|stamps| stamps.map(|stamp| [stamp; 3]));
        let objects = AnyObjects::new(algorithm, &initial, participants).unwrap();
        Self { algorithm, objects, clock: AtomicU64::new(100), history: Mutex::default() }
    }

    /// A participant. Its notes join the history when it is dropped.
    pub fn client(&self, backoff: Backoff) -> Client<'_> {
        Client { trial: self, handle: self.objects.join().unwrap().with_backoff(backoff), notes: Vec::new() }
    }

    fn tick(&self) -> u64 {
        self.clock.fetch_add(1, Ordering::SeqCst)
    }

    /// Reads the objects once more, and panics unless the history has a linearization.
    ///
    /// Without `real_time`, which a weak memory lacks, the calls so far are taken to overlap.
    pub fn judge(&self, real_time: bool) {
        if !real_time {
            let end = self.tick();
            self.history.lock().unwrap().iter_mut().for_each(|note| (note.call, note.end) = (0, end));
        }
        self.client(Backoff::None).run(&[0, 1].map(|object| Call::Read { object }));
        let mut history = self.history.lock().unwrap().clone();
        if let Err(reached) = linearize(&mut history, INITIAL) {
            let around = &history[reached.saturating_sub(16)..history.len().min(reached + 4)];
            let lines: Vec<_> = around.iter().map(|note| format!("{note:?}")).collect();
            panic!("not linearizable: {:?}\n{}", self.algorithm, lines.join("\n"));
        }
    }
}

pub struct Client<'a> {
    trial: &'a Trial,
    handle: AnyHandle<'a, Group, GROUPS>,
    notes: Vec<Timed<Sighting>>,
}

impl Client<'_> {
    pub fn run(&mut self, script: &[Call]) {
        for &call in script {
            let start = self.trial.tick();
            let sightings = self.perform(call, start as Stamp);
            let end = self.trial.tick();
            self.notes.extend(sightings.into_iter().map(|effect| Timed { call: start, end, effect }));
        }
    }

    fn perform(&mut self, call: Call, stamp: Stamp) -> Vec<Sighting> {
        match call {
            Call::Read { object } => vec![Sighting::of(object, self.handle.read(object).unwrap())],
            Call::ReadGroup { object, group } => {
                let mut saw = [None; GROUPS];
                saw[group] = Some(stamp_of(self.handle.read_group(object, group).unwrap()));
                vec![Sighting { object, saw, wrote: None }]
            }
            Call::Update { object, group } => self.update(object, group, stamp, usize::MAX),
            Call::UpdateOnce { object, group } => self.update(object, group, stamp, 1),
        }
    }

    fn update(&mut self, object: usize, group: usize, stamp: Stamp, attempts: usize) -> Vec<Sighting> {
        let (mut sightings, mut replaced) = (Vec::new(), None);
        let mut guard = |groups: &[Group; GROUPS]| {
            sightings.push(Sighting::of(object, groups));
            sightings.len() <= attempts
        };
        let mut change = |value: &mut Group| {
            replaced = Some(stamp_of(value));
            *value = [stamp; 3];
        };
        if self.handle.update_if(object, group, &mut guard, &mut change).unwrap().is_some() {
            let last = sightings.last_mut().unwrap();
            assert_eq!(replaced, last.saw[group], "the guard and the change saw different values");
            last.wrote = Some((group, stamp));
        }
        sightings
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        if let Ok(mut history) = self.trial.history.lock() {
            history.append(&mut self.notes);
        }
    }
}
