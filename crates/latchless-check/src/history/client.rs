//! The calls that a thread can make, and what each one's result says about the map.

use std::cell::Cell;

use super::search::Timed;
use super::{Change, Contents, FIRST_PERMANENT, History, KEYS, Trial};

/// An operation. A key is an index into [`KEYS`], and the client chooses the values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    /// `get`.
    Get(usize),
    /// `get_ref`.
    GetRef(usize),
    /// `get_many`, of this key and the next.
    GetMany(usize),
    /// `insert`.
    Insert(usize),
    /// `try_insert`.
    TryInsert(usize),
    /// `replace`.
    Replace(usize),
    /// `remove`.
    Remove(usize),
    /// `get`, then `compare_exchange` or `compute` against what that gave.
    CompareExchange(usize),
    /// `update`.
    Update(usize),
    /// `update_or_insert`.
    UpdateOrInsert(usize),
    /// `remove_if`, with a closure that takes three values in four.
    RemoveIf(usize),
    /// Plain iteration, held to its contract.
    Iterate,
    /// A snapshot, or plain iteration on a map that has none.
    Snapshot,
    /// Plain iteration, held to the contract of a snapshot, which it does not keep.
    IterateAsSnapshot,
    /// `reserve`.
    Reserve(usize),
    /// `shrink_to_fit`.
    Shrink,
    /// `reserve` of more than there is room for, then `shrink_to_fit`: two migrations.
    Migrate,
    /// Inserts and removes a key that was never used before, which uses up a slot.
    Churn,
    /// Inserts such a key, and removes it with `retain`.
    Retain,
    /// `flush`.
    Flush,
}

impl Call {
    /// Every operation on a single key.
    pub const KEYED: [fn(usize) -> Self; 11] = [
        Self::Get,
        Self::GetRef,
        Self::GetMany,
        Self::Insert,
        Self::TryInsert,
        Self::Replace,
        Self::Remove,
        Self::CompareExchange,
        Self::Update,
        Self::UpdateOrInsert,
        Self::RemoveIf,
    ];
}

/// One thread's way to the map of a [`Trial`].
pub struct Client<'a> {
    trial: &'a Trial,
    notes: History,
    /// When the last call ended. No two clients share a time, so it also serves as a fresh number.
    time: u64,
    /// Whether to write only two different values, so that a slot often has its old bits again.
    pub repeats_values: bool,
}

impl<'a> Client<'a> {
    pub(super) fn new(trial: &'a Trial) -> Self {
        Self { trial, notes: History::default(), time: trial.tick(), repeats_values: false }
    }

    /// Makes the call, and notes what it returns.
    pub fn perform(&mut self, call: Call) {
        let map = self.trial.map();
        let new = if self.repeats_values { (self.time % 2).wrapping_neg() } else { self.time };
        let fresh_key = 1 << 40 | self.time;
        let seen = Cell::new(None);
        let update = |old| {
            seen.set(Some(old));
            new
        };
        match call {
            Call::Get(key) => drop(self.get(key)),
            Call::GetRef(key) => self.note(key, map.get_ref(KEYS[key], &|| ()), |same| same),
            Call::GetMany(key) => {
                let keys = [key, (key + 1) % KEYS.len()];
                let values = map.get_many(&keys.map(|key| KEYS[key]));
                assert_eq!(values.len(), keys.len());
                self.note_reads(keys.into_iter().zip(values));
            }
            Call::Insert(key) => self.note(key, map.insert(KEYS[key], new), |_| Some(new)),
            Call::TryInsert(key) => self.note(key, map.try_insert(KEYS[key], new), |old| old.or(Some(new))),
            Call::Replace(key) => self.note(key, map.replace(KEYS[key], new), |old| old.and(Some(new))),
            Call::Remove(key) => self.note(key, map.remove(KEYS[key]), |_| None),
            Call::CompareExchange(key) => {
                let current = self.get(key).unwrap_or(0);
                let found = map.compare_exchange(KEYS[key], current, new);
                self.note(key, found, |old| if old == Some(current) { Some(new) } else { old });
            }
            Call::Update(key) => {
                let after = map.update(KEYS[key], &update);
                assert!(after.is_none_or(|after| after == new && seen.get().is_some()), "`update` made up a value");
                self.note(key, after.and(seen.get()), |_| after);
            }
            Call::UpdateOrInsert(key) => {
                let after = map.update_or_insert(KEYS[key], &update, !new);
                assert!(after == !new || after == new && seen.get().is_some(), "`update_or_insert` made up a value");
                self.note(key, seen.get().filter(|_| after == new), |_| Some(after));
            }
            Call::RemoveIf(key) => {
                let is_doomed = |value: u64| value % 4 != 3;
                let result = map.remove_if(KEYS[key], &is_doomed);
                let found = result.unwrap_or_else(Some);
                assert_eq!(result.is_ok(), found.is_none_or(is_doomed), "`remove_if` went against its closure");
                self.note(key, found, |_| result.err());
            }
            Call::Iterate => self.note_scan(map.entries(), false),
            Call::IterateAsSnapshot => self.note_scan(map.entries(), true),
            Call::Snapshot => match map.snapshot() {
                Some(entries) => self.note_scan(entries, true),
                None => self.perform(Call::Iterate),
            },
            Call::Reserve(additional) => map.reserve(additional),
            Call::Shrink => map.shrink_to_fit(),
            Call::Migrate => {
                map.reserve(map.capacity().min(64) + 1);
                map.shrink_to_fit();
            }
            Call::Churn | Call::Retain => {
                assert_eq!(map.insert(fresh_key, new), None, "not linearizable: a fresh key was there");
                if call == Call::Churn {
                    assert_eq!(map.remove(fresh_key), Some(new), "not linearizable: a key was lost");
                } else {
                    map.retain(&|key, _| key != fresh_key);
                }
                self.time = self.trial.tick();
            }
            Call::Flush => map.flush(),
        }
    }

    fn get(&mut self, key: usize) -> Option<u64> {
        let value = self.trial.map().get(KEYS[key]);
        self.note(key, value, |same| same);
        value
    }

    /// The times of the call that has just ended.
    fn span(&mut self) -> (u64, u64) {
        let call = std::mem::replace(&mut self.time, self.trial.tick());
        (call, self.time)
    }

    fn note(&mut self, key: usize, before: Option<u64>, after: impl FnOnce(Option<u64>) -> Option<u64>) {
        let (call, end) = self.span();
        self.notes.changes[key].push(Timed { call, end, effect: Change { before, after: after(before) } });
    }

    fn note_reads(&mut self, reads: impl Iterator<Item = (usize, Option<u64>)>) {
        let (call, end) = self.span();
        for (key, value) in reads {
            self.notes.changes[key].push(Timed { call, end, effect: Change { before: value, after: value } });
        }
    }

    /// Any scan reads each key once, at some time. An `atomic` one reads them all at the same time.
    fn note_scan(&mut self, mut entries: Vec<(u64, u64)>, atomic: bool) {
        let value_of = |key| entries.iter().find(|entry| entry.0 == key).map(|entry| entry.1);
        let (call, values) = (self.time, KEYS.map(value_of));
        self.note_reads(values.into_iter().enumerate());
        if atomic {
            let ordered = entries.iter().filter(|entry| self.trial.map().keeps_order_of(entry.0));
            let order = ordered.filter_map(|entry| KEYS.iter().position(|&key| key == entry.0)).collect();
            self.notes.views.push(Timed { call, end: self.time, effect: Contents { values, order } });
        }
        entries.sort_unstable();
        assert!(entries.is_sorted_by(|a, b| a.0 < b.0), "a scan gave a key twice: {entries:x?}");
        let permanent = FIRST_PERMANENT..FIRST_PERMANENT + self.trial.permanent;
        let kept = entries.iter().filter(|(key, value)| permanent.contains(key) && key == value).count();
        assert!(kept as u64 == self.trial.permanent, "a scan missed a permanent key: {entries:x?}");
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        let Ok(mut history) = self.trial.history.lock() else { return };
        for (all, mine) in history.changes.iter_mut().zip(&mut self.notes.changes) {
            all.append(mine);
        }
        history.views.append(&mut self.notes.views);
    }
}
