//! The peers' parts in the `programs` suite, with the settings that they have everywhere else.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use leapfrog::LeapMap;
use scc::{Guard, HashIndex, HashMap};

use super::maps::{Dashmap, Papaya};
use crate::contender::Contender;
use crate::map::Fold;
use crate::programs::{Interner, Search, Session, Sessions, Supply, WordCount};

pub fn papaya<const TUNED: bool>(contender: Contender) -> Contender {
    programs_with_pins!(contender, papaya::HashMap<K, V, Fold>, Papaya::<_, TUNED, _>::with_capacity(0).0)
}

pub fn dashmap(contender: Contender) -> Contender {
    programs_with_entries!(contender, dashmap::DashMap<K, V, Fold>, Dashmap::with_capacity(0).0, dashmap::Entry)
}

pub fn scc(contender: Contender) -> Contender {
    contender
        .program::<dyn WordCount>(|| Box::<HashMap<String, u64, Fold>>::default())
        .program::<dyn Interner>(|| Box::<HashMap<Box<str>, u32, Fold>>::default())
        .program::<dyn Sessions>(|| Box::<HashMap<u64, Session, Fold>>::default())
        .program::<dyn Search>(|| Box::<HashMap<u64, u64, Fold>>::default())
}

pub fn scc_index(contender: Contender) -> Contender {
    contender
        .program::<dyn WordCount>(|| Box::<HashIndex<String, AtomicU64, Fold>>::default())
        .program::<dyn Interner>(|| Box::<HashIndex<Box<str>, u32, Fold>>::default())
        .program::<dyn Sessions>(|| Box::<HashIndex<u64, Session, Fold>>::default())
        .program::<dyn Search>(|| Box::<HashIndex<u64, u64, Fold>>::default())
}

pub fn leapfrog(contender: Contender) -> Contender {
    contender
        .program::<dyn Search>(|| Box::new(LeapMap::<u64, u64, Fold>::with_capacity_and_hasher(0, Fold::default())))
}

impl WordCount for HashMap<String, u64, Fold> {
    fn count(&self, passage: &[&str]) {
        for &word in passage {
            if self.update_sync(word, |_, count| *count += 1).is_none() {
                *self.entry_sync(word.into()).or_insert(0).get_mut() += 1;
            }
        }
    }

    fn total(&self, word: &str) -> Option<u64> {
        self.read_sync(word, |_, count| *count)
    }
}

impl Interner for HashMap<Box<str>, u32, Fold> {
    fn intern(&self, names: &[&str], supply: &Supply, symbols: &mut Vec<u32>) {
        let add = |name: &str| *self.entry_sync(name.into()).or_insert_with(|| supply.take()).get();
        symbols
            .extend(names.iter().map(|&name| self.read_sync(name, |_, symbol| *symbol).unwrap_or_else(|| add(name))));
    }
}

/// scc's two maps keep sessions by the same calls.
macro_rules! scc_sessions {
    ($map:ident) => {
        impl Sessions for $map<u64, Session, Fold> {
            fn open(&self, id: u64, session: Session) {
                let _ = self.insert_sync(id, session);
            }

            fn resume(&self, id: u64, now: u32) -> Option<u64> {
                self.read_sync(&id, |_, session| session.renew(now))?
            }

            fn sweep(&self, now: u32) -> usize {
                self.retain_sync(|_, session| session.is_live(now));
                self.len()
            }
        }
    };
}

scc_sessions!(HashMap);

impl Search for HashMap<u64, u64, Fold> {
    fn visit(&self, nodes: &[u64], distance: u64, fresh: &mut Vec<u64>) {
        fresh.extend(nodes.iter().filter(|&&node| self.insert_sync(node, distance).is_ok()));
    }

    fn distance(&self, node: u64) -> Option<u64> {
        self.read_sync(&node, |_, distance| *distance)
    }
}

// A `HashIndex` copies its values as it grows, so a change made through `peek` could be lost. `read_sync` is safe.
// Relaxed: the threads are joined before a count is read.
impl WordCount for HashIndex<String, AtomicU64, Fold> {
    fn count(&self, passage: &[&str]) {
        for &word in passage {
            if self.read_sync(word, |_, count| count.fetch_add(1, Relaxed)).is_none() {
                self.entry_sync(word.into()).or_default().get().fetch_add(1, Relaxed);
            }
        }
    }

    fn total(&self, word: &str) -> Option<u64> {
        self.read_sync(word, |_, count| count.load(Relaxed))
    }
}

impl Interner for HashIndex<Box<str>, u32, Fold> {
    fn intern(&self, names: &[&str], supply: &Supply, symbols: &mut Vec<u32>) {
        let guard = Guard::new();
        let add = |name: &str| *self.entry_sync(name.into()).or_insert_with(|| supply.take()).get();
        symbols.extend(names.iter().map(|&name| self.peek(name, &guard).copied().unwrap_or_else(|| add(name))));
    }
}

scc_sessions!(HashIndex);

impl Search for HashIndex<u64, u64, Fold> {
    fn visit(&self, nodes: &[u64], distance: u64, fresh: &mut Vec<u64>) {
        let guard = Guard::new();
        let is_new = |node| self.peek(&node, &guard).is_none() && self.insert_sync(node, distance).is_ok();
        fresh.extend(nodes.iter().filter(|&&node| is_new(node)));
    }

    fn distance(&self, node: u64) -> Option<u64> {
        self.peek_with(&node, |_, distance| *distance)
    }
}

impl Search for LeapMap<u64, u64, Fold> {
    fn visit(&self, nodes: &[u64], distance: u64, fresh: &mut Vec<u64>) {
        fresh.extend(nodes.iter().filter(|&&node| self.try_insert(node, distance).is_none()));
    }

    fn distance(&self, node: u64) -> Option<u64> {
        self.get(&node)?.value()
    }
}
