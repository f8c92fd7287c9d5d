//! The suites and workloads that the command line can name.

use clap::ValueEnum;

/// A group of races.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Suite {
    /// The main comparison: every map on every workload
    Compare,
    /// A word count, an interner, a session cache and a graph search
    Programs,
    /// Latency at a fixed rate: with more threads than cores, a stopped writer, and growth
    Stalls,
    /// Percentiles of single operations, steady and while growing to 10M
    Latency,
    /// 1, 16 and 64 threads
    Threads,
    /// Keys drawn from a Zipf distribution
    Skew,
    /// Bytes an entry, and bytes of a map of one entry
    Memory,
    /// Peak memory, undropped values and membarrier calls, in a busy pool, a mostly idle one and a crowd
    Garbage,
    /// 2M entries against 20M
    Scale,
    /// Batched reads and writes out of cache
    #[value(alias = "batches")]
    GetMany,
    /// Reservations, seize and crossbeam-epoch
    Reclaimers,
    /// SipHash, foldhash and XXH3
    Hashers,
    /// Hatrack's layouts, lock-free writes and probe cache
    Options,
    /// DigestMap against maps that keep their strings
    Digest,
    /// CountedWordMap against the other word maps
    Counted,
    /// Snapshots against clones
    Snapshots,
    /// Moving all entries to a map with the same hasher
    Moves,
    /// The conc-map-bench mixes, in bustle's harness
    Bustle,
    /// All of these
    All,
}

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
    /// Inserts from empty to 1.25M entries
    Grow,
    /// Half reads, half overwrites, on ten keys
    Hot,
}

impl Workload {
    pub fn name(self) -> String {
        self.to_possible_value().expect("none is skipped").get_name().into()
    }
}
