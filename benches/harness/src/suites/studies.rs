//! The suites beyond the main comparison. Each asks one question.

use anyhow::Result;

use super::plan::{Field, Plan, Stretch, short};
use crate::buffer::MakeBuffers;
use crate::catalogue::Suite;
use crate::catalogue::Workload::{BigHit, BigMiss, Cache, Churn, Exchange, Grow, Hit, Hot, Miss, Overwrite};
use crate::contender::{Contender, Role};
use crate::keys::KeyType::{self, U64};
use crate::membarrier;
use crate::race::Race;
use crate::report::Better::{self, Lower};
use crate::task::crowd::{self, Crowd, Writes};
use crate::task::garbage::{self, PAUSE, Pace, Pool};
use crate::task::moves::Order;
use crate::task::{Latencies, Lookup, Measure, Mix, Task, Traffic, Turns, external, rewrite};

const BY_COLUMN: (&str, Better) = ("units by column", Lower);

impl<'c> Plan<'_, 'c> {
    pub(super) fn suite(&self, suite: Suite) -> Result<Vec<Race<'c>>> {
        let both = [U64, KeyType::String];
        Ok(match suite {
            Suite::Compare => both.map(|keys| self.compare(keys)).into(),
            Suite::Programs => vec![self.programs()?],
            Suite::Stalls => self.stalls(),
            Suite::Latency => self.latency(),
            Suite::Threads => vec![self.threads()],
            Suite::Skew => vec![self.skew()],
            Suite::Memory => vec![self.memory()],
            Suite::Garbage => self.garbage().into_iter().chain(self.crowds()).collect(),
            Suite::Scale => vec![self.scale()],
            Suite::GetMany => vec![self.get_many(), self.write_many()],
            Suite::Reclaimers => vec![self.reclaimers()],
            Suite::Hashers => both.map(|keys| self.hashers(keys)).into(),
            Suite::Options => vec![self.layouts(), self.lock_free_writes(), self.probe_cache()],
            Suite::Digest => vec![self.digest()],
            Suite::Counted => vec![self.counted()],
            Suite::Snapshots => vec![self.snapshots(false), self.snapshots(true)],
            Suite::Moves => vec![self.moves()],
            Suite::Bustle => vec![self.bustle()],
            // It stands for the others.
            Suite::All => Vec::new(),
        })
    }

    fn latency(&self) -> Vec<Race<'c>> {
        let (measure, size) = (Measure::Latency, self.large(10_000_000));
        let steady =
            Traffic { measure, ..Traffic::new(Mix::OVERWRITE, self.medium(100_000), Turns::one(3 * self.millis())) };
        let race = |name: &str, title: &str, task, rounds| {
            let heats = vec![self.heat(name, U64, task).with_columns(Latencies::columns())];
            self.race(&format!("latency-{name}"), title, ("ns", Lower), Field::Regulars, heats, rounds)
        };
        let growing = format!("Latency of an insert while growing to {}", short(size));
        vec![
            race("steady", "Latency of an operation, half overwrites", Task::Traffic(steady), 3),
            race("growing", &growing, Task::Grow { size, turns: 1, measure }, 2),
        ]
    }

    fn threads(&self) -> Race<'c> {
        let mut heats = Vec::new();
        for threads in [1, 16, 64] {
            for mut heat in self.workloads(&[Cache, Overwrite], U64) {
                // Threads that share a core need time for several turns each.
                if let Task::Traffic(traffic) = &mut heat.job.task
                    && threads > crate::cores::count()
                {
                    traffic.turns = Turns::one(2 * self.millis());
                }
                let mut named = self.heat(&format!("{} ×{threads}", heat.name), U64, heat.job.task);
                named.rounds = named.rounds.min(if threads == 1 { usize::MAX } else { 4 });
                heats.push(named.on_threads(threads));
            }
        }
        self.speeds("threads", "Throughput by number of threads", Field::Regulars, heats)
    }

    fn skew(&self) -> Race<'c> {
        let mut heats = self.workloads(&[Cache, Overwrite, Exchange], U64);
        for heat in &mut heats {
            if let Task::Traffic(traffic) = &mut heat.job.task {
                traffic.skew = 0.99;
            }
        }
        self.brief_speeds("skew", "Throughput on skewed keys, Zipf 0.99", Field::Regulars, heats)
    }

    fn memory(&self) -> Race<'c> {
        let size = self.large(1_000_000);
        let count = 20_000 >> self.effort.medium;
        let tiny = self
            .heat("one-entry map", U64, Task::Tiny { count })
            .with_columns(["one-entry map", "one-entry map, resident"]);
        let heats = [tiny, self.heat("an entry", U64, Task::Resident { size })].map(|heat| heat.on_threads(1)).into();
        let (count, size) = (short(count), short(size));
        let title = format!("A one-entry map among {count}, and resident memory an entry from {size} to twice that");
        self.race("memory", &title, ("bytes", Lower), Field::Regulars, heats, 3)
    }

    fn garbage(&self) -> Vec<Race<'c>> {
        let race = |name: &str, threads, pool: Pool, pace: String| {
            let heat = self.heat(name, U64, Task::Garbage(pool)).with_columns(garbage::columns()).on_threads(threads);
            let title = format!("Overwriting {} buffers of {} KiB {pace}", short(pool.keys), pool.bytes >> 10);
            let mut race = self.race(&format!("garbage-{name}"), &title, BY_COLUMN, Field::Able, vec![heat], 5);
            if !membarrier::is_counted() {
                race.heading.conditions += ", membarrier calls not available";
            }
            race
        };
        let (millis, turns) = (5 * self.millis(), (8 >> self.effort.medium).max(1));
        let busy = Pool { keys: self.options.size.unwrap_or(1000), bytes: 1 << 10, pace: Pace::Busy { millis } };
        let idle = Pool { keys: 16, bytes: 64 << 10, pace: Pace::Idle { turns } };
        vec![
            race("busy", self.options.threads, busy, format!("at full speed for {millis} ms")),
            race("idle", 32, idle, format!("in turns, {turns} a thread and {} ms apart", PAUSE.as_millis())),
        ]
    }

    fn crowds(&self) -> [Race<'c>; 4] {
        let (many, millis) = (self.medium(100_000), 25 * self.millis());
        let buffers = format!("Overwriting buffers of {} bytes", crowd::BUFFER_BYTES);
        [
            ("churn", "Removing and inserting integers", Writes::Churn, many),
            ("hot", "Overwriting integers", Writes::Integers, 16),
            ("buffers", &buffers, Writes::Buffers, many),
            ("hot-buffers", &buffers, Writes::Buffers, 16),
        ]
        .map(|(name, doing, writes, keys)| {
            let task = Task::Crowd(Crowd { keys: keys as u64, writes, millis });
            let heats = [16, 64, 256].map(|threads| {
                let columns = crowd::COLUMNS.map(|column| format!("{column} ×{threads}"));
                self.heat(&format!("{name} ×{threads}"), U64, task.clone()).with_columns(columns).on_threads(threads)
            });
            let title = format!("{doing} on {} keys for {millis} ms, by threads", short(keys));
            // A word map has no buffers, but the stores that it replaces are garbage too.
            let field = |each: &Contender| {
                each.maker::<MakeBuffers>().is_some()
                    || writes == Writes::Churn && each.regular && each.role == Role::Ours
            };
            self.race(&format!("garbage-{name}"), &title, BY_COLUMN, Field::Only(&field), heats.into(), 2)
        })
    }

    fn scale(&self) -> Race<'c> {
        let size = self.large(2_000_000);
        let columns = ["bytes", "ns", "bytes at 10×", "ns at 10×"];
        let heat = self.heat("tenfold", U64, Task::Tenfold { size, millis: 3 * self.millis() });
        let title = format!("Ten times the entries, {} to {}", short(size), short(10 * size));
        let field = |each: &Contender| {
            each.regular && matches!(each.role, Role::Ours | Role::Ceiling) || each.name == "dashmap"
        };
        let unit = ("resident bytes an entry, ns a read", Lower);
        self.race("scale", &title, unit, Field::Only(&field), vec![heat.with_columns(columns)], 2)
    }

    fn get_many(&self) -> Race<'c> {
        let field =
            |each: &Contender| self.is_paired(each, &["+get-many"]) || matches!(each.role, Role::Peer | Role::Ceiling);
        self.speeds("get-many", "Batched reads out of cache", Field::Only(&field), self.workloads(&[BigHit], U64))
    }

    fn write_many(&self) -> Race<'c> {
        let field = |each: &Contender| self.is_paired(each, &["+write-many"]) || each.role == Role::Peer;
        let heat = |(name, stretch): (String, Stretch)| {
            let size = stretch.of(self.big(U64));
            let columns = rewrite::COLUMNS.map(|(column, _)| name.replace("writes", column));
            self.heat(&name, U64, Task::Rewrite { size, turns: self.turns(Mix::OVERWRITE, size) }).with_columns(columns)
        };
        let heats = self.stretches("writes").into_iter().map(heat).collect();
        self.speeds("write-many", "Batched writes out of cache", Field::Only(&field), heats)
    }

    fn reclaimers(&self) -> Race<'c> {
        let heats = self.workloads(&[Hit, Overwrite, Churn], U64);
        self.brief_speeds("reclaimers", "Throughput by reclaimer", Field::Variants(&["+seize", "+crossbeam"]), heats)
    }

    fn hashers(&self, keys: KeyType) -> Race<'c> {
        let (id, title) = (format!("hashers-{keys}"), format!("Throughput by hasher, {keys} keys"));
        let heats = self.workloads(&[Hit, Overwrite], keys);
        self.brief_speeds(&id, &title, Field::Variants(&["+siphash", "+xxh3"]), heats)
    }

    fn lock_free_writes(&self) -> Race<'c> {
        let heats = self.workloads(&[Overwrite, Exchange, Churn, Grow, Hot], U64);
        self.speeds("lock-free", "Wait-free and lock-free writes", Field::Variants(&["+lock-free"]), heats)
    }

    fn layouts(&self) -> Race<'c> {
        let field = Field::Named(&["hatrack", "hatrack+single-exchange", "hatrack64"]);
        let heats = self.workloads(&[Hit, Miss, BigHit, BigMiss, Overwrite, Exchange, Churn, Grow], U64);
        self.speeds("layouts", "Hatrack's three layouts", field, heats)
    }

    fn probe_cache(&self) -> Race<'c> {
        let slots: usize = 1 << 17 >> self.effort.medium;
        // A table is replaced at three quarters of its slots. The fuller one stops just short of that.
        let capacity = slots / 4 * 3;
        let mut heats = Vec::new();
        for (load, size) in [("0.5", slots / 2), ("0.75", capacity - capacity / 128)] {
            for (name, lookup) in [("hit", Lookup::Hits), ("miss", Lookup::Misses)] {
                let traffic = Traffic {
                    lookups: vec![lookup],
                    capacity,
                    ..Traffic::new(Mix::READS, size, self.turns(Mix::READS, size))
                };
                heats.push(self.heat(&format!("{name} at {load}"), U64, Task::Traffic(traffic)));
            }
        }
        let title = format!("The probe cache, by load of {slots} slots");
        self.speeds("probe-cache", &title, Field::Variants(&["+probe-cache"]), heats)
    }

    fn digest(&self) -> Race<'c> {
        let field = Field::Named(&["hatrack-digest", "hatrack", "dashmap"]);
        let heats = self.workloads(&[Hit, Miss, Overwrite, Exchange, Churn], KeyType::String);
        let title = "DigestMap on string keys, digesting included";
        self.brief_speeds("digest", title, field, heats)
    }

    fn counted(&self) -> Race<'c> {
        let field = Field::Named(&["ggh-counted", "ggh-word", "dashmap"]);
        let heats = self.workloads(&[Hit, Overwrite, Exchange, Churn, Grow, Hot], U64);
        self.brief_speeds("counted", "CountedWordMap", field, heats)
    }

    fn snapshots(&self, busy: bool) -> Race<'c> {
        let writers = if busy { (self.options.threads - 1).max(1) } else { 0 };
        let heat = |size: usize| {
            let task = Task::Copy { size, writers, millis: self.millis().div_ceil(2) };
            self.heat(&short(size), U64, task).on_threads(writers + 1)
        };
        let mut sizes = vec![10, self.medium(1000), self.medium(100_000), self.large(1_000_000)];
        sizes.sort_unstable();
        sizes.dedup();
        let (id, state) = if busy { ("snapshots-busy", "being overwritten") } else { ("snapshots-idle", "idle") };
        let title = format!("A snapshot or clone and the next write, by entries, of a map that is {state}");
        self.race(id, &title, ("µs", Lower), Field::Able, sizes.into_iter().map(heat).collect(), 3)
    }

    fn moves(&self) -> Race<'c> {
        let largest = self.large(600_000);
        let mut heats = Vec::new();
        for size in [largest / 10, largest].into_iter().filter(|&size| size > 0) {
            for (name, order) in [("random", Order::Random), ("reversed", Order::Reversed), ("own", Order::Iteration)] {
                heats
                    .push(self.heat(&format!("{name} {}", short(size)), U64, Task::Move { size, order }).on_threads(1));
            }
        }
        let field = |each: &Contender| each.regular && each.role == Role::Ours;
        let title = "Moving all entries to a map with the same hasher, by order and entries";
        self.race("moves", title, ("ns an entry", Lower), Field::Only(&field), heats, 3)
    }

    fn bustle(&self) -> Race<'c> {
        use external::Mix::{Exchange, RapidGrow, ReadHeavy};
        // bustle needs more than four keys a thread.
        let capacity_log2 = self.large(1 << 21).max(16 * self.options.threads).ilog2() as u8;
        let heat = |(name, mix)| self.heat(name, U64, Task::Bustle { mix, capacity_log2 });
        let heats = [("read-heavy", ReadHeavy), ("exchange", Exchange), ("rapid-grow", RapidGrow)].map(heat).into();
        let title = format!("The conc-map-bench mixes in bustle, presized to 2^{capacity_log2}");
        self.brief_speeds("bustle", &title, Field::Regulars, heats)
    }
}
