//! The calls that threads race, each noted as what it found at its key and what it left there.

use std::hash::BuildHasher;
use std::mem;

use latchless_check::history::{Canary, Change};
use latchless_check::subject::Payload;
use latchless_dash::{DashMap, Entry, EntryRef};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Get,
    GetMut,
    Downgrade,
    Insert,
    OrInsert,
    /// Has the map know only the key's hash for a while.
    OrInsertByRef,
    Alter,
    Remove,
    /// Takes an entry, and removes the key if it is present, or else leaves it absent.
    Vacate,
    ReplaceEntry,
    Retain,
}

impl Call {
    /// Makes the call on `key`. If it writes a value, that is `fresh`.
    pub fn make<S: BuildHasher + Clone>(self, map: &DashMap<Canary, Canary, S>, key: u64, fresh: u64) -> Change {
        let (number, key, value) = (key, Canary::wrap(key), || Canary::wrap(fresh));
        let replaced = |before: Option<u64>| Change { before, after: before.map(|_| fresh) };
        let removed = |before: Option<u64>| Change { before, after: None };
        match self {
            Self::Get => {
                let before = map.get(&key).map(|guard| guard.number());
                Change { before, after: before }
            }
            Self::GetMut => replaced(map.get_mut(&key).map(|mut guard| mem::replace(&mut *guard, value()).number())),
            Self::Downgrade => replaced(map.get_mut(&key).map(|mut guard| {
                let before = mem::replace(&mut *guard, value());
                assert_eq!(guard.downgrade().number(), fresh, "a writer got in during a downgrade");
                before.number()
            })),
            Self::Insert => Change { before: map.insert(key, value()).map(|old| old.number()), after: Some(fresh) },
            Self::OrInsert | Self::OrInsertByRef => {
                let mut ran = false;
                let mut made = || {
                    ran = true;
                    value()
                };
                let after = Some(match self {
                    Self::OrInsert => map.entry(key).or_insert_with(made).number(),
                    _ => match map.entry_ref(&key) {
                        EntryRef::Occupied(entry) => entry.get().number(),
                        EntryRef::Vacant(entry) => entry.insert_with_key(Canary::wrap(number), made()).number(),
                    },
                });
                Change { before: after.filter(|_| !ran), after }
            }
            Self::Alter => {
                let mut before = None;
                map.alter(&key, |_, old| {
                    before = Some(old.number());
                    value()
                });
                replaced(before)
            }
            Self::Remove => removed(map.remove(&key).map(|(_, old)| old.number())),
            Self::Vacate => removed(match map.entry(key) {
                Entry::Occupied(entry) => Some(entry.remove().number()),
                Entry::Vacant(_) => None,
            }),
            Self::ReplaceEntry => replaced(match map.entry(key) {
                Entry::Occupied(entry) => Some(entry.replace_entry(value()).1.number()),
                Entry::Vacant(_) => None,
            }),
            Self::Retain => {
                let mut before = None;
                map.retain(|stored, old| {
                    stored.number() != number || {
                        assert_eq!(before.replace(old.number()), None, "a scan gave a key twice");
                        false
                    }
                });
                // A scan may miss a key that is inserted meanwhile, which says nothing of the key.
                if before.is_some() { removed(before) } else { Self::Get.make(map, number, fresh) }
            }
        }
    }
}
