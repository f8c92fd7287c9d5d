//! The programs for dashmap and `latchless-dash`, which share an API but no trait.

/// Enters a contender in every program, with a map that has dashmap's API.
///
/// It takes what [`programs_with_pins`](crate::programs_with_pins) does, and then the path of the map's `Entry`.
/// A borrowed key is tried before `entry`, which needs an owned one.
#[macro_export]
macro_rules! programs_with_entries {
    ($contender:expr, $map:ty, $empty:expr, $($entry:ident)::+) => {{
        use $crate::programs::{Interner, Search, Session, Sessions, Supply, WordCount};

        struct Table<K, V>($map);

        impl WordCount for Table<String, u64> {
            fn count(&self, passage: &[&str]) {
                for &word in passage {
                    *self.0.get_mut(word).unwrap_or_else(|| self.0.entry(word.into()).or_insert(0)) += 1;
                }
            }

            fn total(&self, word: &str) -> Option<u64> {
                self.0.get(word).map(|count| *count)
            }
        }

        impl Interner for Table<Box<str>, u32> {
            fn intern(&self, names: &[&str], supply: &Supply, symbols: &mut Vec<u32>) {
                let add = |name: &str| *self.0.entry(name.into()).or_insert_with(|| supply.take());
                symbols.extend(names.iter().map(|&name| self.0.get(name).map_or_else(|| add(name), |symbol| *symbol)));
            }
        }

        impl Sessions for Table<u64, Session> {
            fn open(&self, id: u64, session: Session) {
                self.0.insert(id, session);
            }

            fn resume(&self, id: u64, now: u32) -> Option<u64> {
                self.0.get(&id)?.renew(now)
            }

            fn sweep(&self, now: u32) -> usize {
                self.0.retain(|_, session| session.is_live(now));
                self.0.len()
            }
        }

        impl Search for Table<u64, u64> {
            fn visit(&self, nodes: &[u64], distance: u64, fresh: &mut Vec<u64>) {
                for &node in nodes {
                    if let $($entry)::+::Vacant(entry) = self.0.entry(node) {
                        entry.insert(distance);
                        fresh.push(node);
                    }
                }
            }

            fn distance(&self, node: u64) -> Option<u64> {
                self.0.get(&node).map(|distance| *distance)
            }
        }

        $contender
            .program::<dyn WordCount>(|| Box::new(Table::<String, u64>($empty)))
            .program::<dyn Interner>(|| Box::new(Table::<Box<str>, u32>($empty)))
            .program::<dyn Sessions>(|| Box::new(Table::<u64, Session>($empty)))
            .program::<dyn Search>(|| Box::new(Table::<u64, u64>($empty)))
    }};
}
