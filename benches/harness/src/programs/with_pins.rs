//! The programs for papaya and the Latchless `HashMap`s, which share an API but no trait.

/// Enters a contender in every program, with a map that has papaya's API.
///
/// It takes the contender, the map's type in terms of `K` and `V`, and an expression for an empty map. A pin is held
/// for a passage, a batch of names or a batch of nodes. Counts are atomics, so only a new word writes to the map.
#[macro_export]
macro_rules! programs_with_pins {
    ($contender:expr, $map:ty, $empty:expr) => {{
        use std::sync::atomic::AtomicU64;
        use std::sync::atomic::Ordering::Relaxed;

        use $crate::programs::{Interner, Search, Session, Sessions, Supply, WordCount};

        struct Table<K, V>($map);

        impl WordCount for Table<String, AtomicU64> {
            fn count(&self, passage: &[&str]) {
                let counts = self.0.pin();
                for &word in passage {
                    let count =
                        counts.get(word).unwrap_or_else(|| counts.get_or_insert(word.into(), AtomicU64::new(0)));
                    // Relaxed: the threads are joined before it is read.
                    count.fetch_add(1, Relaxed);
                }
            }

            fn total(&self, word: &str) -> Option<u64> {
                self.0.pin().get(word).map(|count| count.load(Relaxed))
            }
        }

        impl Interner for Table<Box<str>, u32> {
            fn intern(&self, names: &[&str], supply: &Supply, symbols: &mut Vec<u32>) {
                let known = self.0.pin();
                let add = |name: &str| known.get_or_insert_with(name.into(), || supply.take());
                symbols.extend(names.iter().map(|&name| *known.get(name).unwrap_or_else(|| add(name))));
            }
        }

        impl Sessions for Table<u64, Session> {
            fn open(&self, id: u64, session: Session) {
                self.0.pin().insert(id, session);
            }

            fn resume(&self, id: u64, now: u32) -> Option<u64> {
                self.0.pin().get(&id)?.renew(now)
            }

            fn sweep(&self, now: u32) -> usize {
                self.0.pin().retain(|_, session| session.is_live(now));
                self.0.len()
            }
        }

        impl Search for Table<u64, u64> {
            fn visit(&self, nodes: &[u64], distance: u64, fresh: &mut Vec<u64>) {
                let seen = self.0.pin();
                fresh.extend(nodes.iter().filter(|&&node| seen.try_insert_with(node, || distance).is_ok()));
            }

            fn distance(&self, node: u64) -> Option<u64> {
                self.0.pin().get(&node).copied()
            }
        }

        $contender
            .program::<dyn WordCount>(|| Box::new(Table::<String, AtomicU64>($empty)))
            .program::<dyn Interner>(|| Box::new(Table::<Box<str>, u32>($empty)))
            .program::<dyn Sessions>(|| Box::new(Table::<u64, Session>($empty)))
            .program::<dyn Search>(|| Box::new(Table::<u64, u64>($empty)))
    }};
}
