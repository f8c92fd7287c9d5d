//! The `stalls` suite.

use super::plan::{Field, Plan, short};
use crate::keys::KeyType;
use crate::race::Race;
use crate::report::Better;
use crate::task::stalls::{Hindrance, Stall};
use crate::task::{Latencies, Task};
use crate::{cores, stopper};

impl<'c> Plan<'_, 'c> {
    pub fn stalls(&self) -> Vec<Race<'c>> {
        let (size, ops, threads) = (self.medium(100_000), 10_000 * self.millis() as usize, self.options.threads);
        let race = |name: &str, title: String, threads, stall, rounds| {
            let heat = self.heat(name, KeyType::U64, Task::Stall(stall));
            let heats = vec![heat.with_columns(Latencies::columns()).on_threads(threads)];
            let (id, title) = (format!("stalls-{name}"), format!("Latency at 1M operations a second, {title}"));
            let mut race = self.race(&id, &title, ("ns", Better::Lower), Field::Regulars, heats, rounds);
            race.heading.ranked_by = Some("p99.9".into());
            race
        };
        let stall = |hindrance, ops| Stall { hindrance, size, ops };
        let stopped = stopper::AVAILABLE.then(|| {
            let title = format!("beside a writer that is stopped for {} ms at a time", stopper::STOP.as_millis());
            race("stopped", title, threads.max(2), stall(Hindrance::StoppedWriter, ops), 9)
        });
        let entries = self.large(1_000_000);
        let title = format!("while growing to {}", short(entries));
        let growing = race("growing", title, threads, stall(Hindrance::Growth, entries), 5);
        let title = "with more threads than cores".into();
        let crowded = race("crowded", title, 2 * threads.max(cores::count()), stall(Hindrance::Crowd, ops), 5);
        stopped.into_iter().chain([growing, crowded]).collect()
    }
}
