//! The workloads of the main comparison.

use super::plan::{Field, Plan, Stretch};
use crate::catalogue::Workload;
use crate::keys::KeyType;
use crate::race::{Heat, Race};
use crate::task::{Lookup, Measure, Mix, Task, Traffic};

impl<'c> Plan<'_, 'c> {
    pub fn compare(&self, key_type: KeyType) -> Race<'c> {
        let heats = self.workloads(<Workload as clap::ValueEnum>::value_variants(), key_type);
        self.speeds(&format!("compare-{key_type}"), &format!("Throughput, {key_type} keys"), Field::Regulars, heats)
    }

    /// Those of `workloads` that the user has not left out.
    pub fn workloads(&self, workloads: &[Workload], key_type: KeyType) -> Vec<Heat> {
        let chosen = &self.options.workloads;
        let workloads = workloads.iter().filter(|workload| chosen.is_empty() || chosen.contains(workload));
        let heats = |workload: &Workload| {
            let (workload, sizes) = (*workload, self.stretches(&workload.name()).into_iter());
            sizes.map(move |(name, stretch)| self.heat(&name, key_type, workload.task(self, key_type, stretch)))
        };
        let mut heats: Vec<Heat> = workloads.flat_map(heats).collect();
        // Filling a big map takes longer than racing it, so the misses use that of the hits.
        while let Some(misses) = heats.iter().position(|heat| heat.name.starts_with("big-miss")) {
            let name = heats[misses].name.replace("big-miss", "big-hit");
            let Some(hits) = heats.iter().position(|heat| heat.name == name) else { break };
            let misses = heats.remove(misses);
            let hits = &mut heats[hits];
            if let Task::Traffic(traffic) = &mut hits.job.task {
                traffic.lookups.push(Lookup::Misses);
                hits.name = format!("{name} and {}", misses.name);
                hits.columns.extend(misses.columns);
            }
        }
        heats
    }

    /// The entries of a map that no cache holds.
    pub fn big(&self, key_type: KeyType) -> usize {
        self.large(if key_type == KeyType::U64 { 4_000_000 } else { 1_000_000 })
    }
}

impl Workload {
    fn task(self, plan: &Plan<'_, '_>, key_type: KeyType, stretch: Stretch) -> Task {
        let traffic = |mix, size| Traffic::new(mix, stretch.of(size), plan.turns(mix, size));
        let reads = |size, misses| {
            Task::Traffic(Traffic {
                lookups: vec![if misses { Lookup::Misses } else { Lookup::Hits }],
                ..traffic(Mix::READS, size)
            })
        };
        match self {
            Self::Hit | Self::Miss => reads(plan.options.size.unwrap_or(10_000), self == Self::Miss),
            Self::BigHit | Self::BigMiss => reads(plan.big(key_type), self == Self::BigMiss),
            Self::Cache => Task::Traffic(traffic(Mix::CACHE, plan.medium(200_000))),
            Self::Overwrite => Task::Traffic(traffic(Mix::OVERWRITE, plan.medium(100_000))),
            Self::Exchange => Task::Traffic(traffic(Mix::EXCHANGE, plan.medium(200_000))),
            Self::Churn => {
                // Long enough for several clean-ups of a table that leaves tombstones.
                let size = stretch.of(plan.options.size.unwrap_or(100_000 >> plan.effort.large));
                Task::Churn { size, fresh: 6 * size, turns: plan.thinned(8) }
            }
            Self::Grow => {
                let size = stretch.of(plan.large(1_250_000));
                Task::Grow { size, turns: plan.thinned(20), measure: Measure::Throughput }
            }
            Self::Hot => Task::Traffic(traffic(Mix::OVERWRITE, 10)),
        }
    }
}
