//! The workloads of the main comparison.

use clap::ValueEnum;

use super::Plan;
use crate::keys::KeyType;
use crate::task::{Measure, Mix, Task, Traffic};

/// A column of the main comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Workload {
    /// Reads of present keys, in cache (10k entries)
    Hit,
    /// Reads of absent keys, in cache
    Miss,
    /// Reads of present keys, out of cache (4M integers or 1M strings)
    BigHit,
    /// Reads of absent keys, out of cache
    BigMiss,
    /// 98% reads, 1% inserts, 1% removes, on 200k keys of which half are present
    Cache,
    /// Half reads, half overwrites, on 100k entries
    Overwrite,
    /// 10% reads, 40% inserts, 40% removes, 10% updates, on 200k keys of which half are present
    Exchange,
    /// Inserts a key never seen before and removes the oldest, at 100k entries
    Churn,
    /// Inserts from empty to 2.5M entries
    Grow,
    /// Half reads, half overwrites, on ten keys
    Hot,
}

impl Workload {
    pub(super) fn name(self) -> String {
        self.to_possible_value().expect("none is skipped").get_name().into()
    }

    pub(super) fn task(self, plan: &Plan<'_, '_>, key_type: KeyType) -> Task {
        let traffic = |mix, size| Traffic::new(mix, size, plan.millis());
        let reads = |size, misses| Task::Traffic(Traffic { misses, ..traffic(Mix::READS, size) });
        let small = plan.options.size.unwrap_or(10_000);
        let big = plan.large(if key_type == KeyType::U64 { 4_000_000 } else { 1_000_000 });
        match self {
            Self::Hit | Self::Miss => reads(small, self == Self::Miss),
            Self::BigHit | Self::BigMiss => reads(big, self == Self::BigMiss),
            Self::Cache => Task::Traffic(traffic(Mix::CACHE, plan.medium(200_000))),
            Self::Overwrite => Task::Traffic(traffic(Mix::OVERWRITE, plan.medium(100_000))),
            Self::Exchange => Task::Traffic(traffic(Mix::EXCHANGE, plan.medium(200_000))),
            Self::Churn => {
                // Long enough for several clean-ups of a table that leaves tombstones.
                let size = plan.options.size.unwrap_or(100_000 >> plan.effort.large);
                Task::Churn { size, fresh: 6 * size }
            }
            Self::Grow => Task::Grow { size: plan.large(2_500_000), measure: Measure::Throughput },
            Self::Hot => Task::Traffic(traffic(Mix::OVERWRITE, 10)),
        }
    }
}
