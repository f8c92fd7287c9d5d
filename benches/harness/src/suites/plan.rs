//! The parts from which every suite builds its races.

use std::time::Duration;

use crate::cli::Options;
use crate::contender::Contender;
use crate::keys::KeyType;
use crate::race::{Heat, Race};
use crate::report::{Better, Heading};
use crate::task::{Job, Mix, Task, Turns};

/// How much work a run does. Sizes shrink by powers of two, which keeps the load of every table as it is.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Halvings of the sizes that fit a large cache.
    pub medium: u32,
    /// Halvings of the sizes that do not.
    pub large: u32,
    /// The length of a sample that is taken in one piece.
    pub millis: u64,
    /// What the numbers of rounds and of turns are each divided by.
    thinning: usize,
}

impl Effort {
    pub const FULL: Self = Self { medium: 0, large: 0, millis: 40, thinning: 1 };
    pub const QUICK: Self = Self { medium: 2, large: 3, millis: 12, thinning: 2 };
    pub const SMOKE: Self = Self { medium: 7, large: 11, millis: 1, thinning: usize::MAX };
}

/// How much memory a workload goes through. The more, the dearer a round, and the longer the caches take to warm.
#[derive(Clone, Copy)]
enum Footprint {
    Small,
    Medium,
    Large,
}

impl Footprint {
    fn of(entries: usize) -> Self {
        match entries {
            ..20_000 => Self::Small,
            20_000..400_000 => Self::Medium,
            _ => Self::Large,
        }
    }
}

/// A factor on a workload's size.
#[derive(Clone, Copy)]
pub struct Stretch(f64);

impl Stretch {
    pub fn of(self, size: usize) -> usize {
        (size as f64 * self.0).round() as usize
    }
}

pub struct Plan<'o, 'c> {
    pub options: &'o Options,
    pub contenders: &'c [Contender],
    pub effort: Effort,
}

/// Who is in a race, before `--contenders` has its say.
#[derive(Clone, Copy)]
pub enum Field<'a> {
    /// Those of the main comparison, or any that the user names.
    Regulars,
    Named(&'a [&'a str]),
    /// Those whose names end in one of these, and those that they are variants of.
    Variants(&'a [&'a str]),
    /// All that have the kind of map that the workloads need.
    Able,
    Only(&'a dyn Fn(&Contender) -> bool),
}

impl<'c> Plan<'_, 'c> {
    /// A race for millions of operations a second.
    pub fn speeds(&self, id: &str, title: &str, field: Field<'_>, heats: Vec<Heat>) -> Race<'c> {
        self.race(id, title, ("Mops/s", Better::Higher), field, heats, usize::MAX)
    }

    /// The same in at most three rounds.
    pub fn brief_speeds(&self, id: &str, title: &str, field: Field<'_>, heats: Vec<Heat>) -> Race<'c> {
        self.race(id, title, ("Mops/s", Better::Higher), field, heats, 3)
    }

    pub fn race(
        &self,
        id: &str,
        title: &str,
        (unit, better): (&str, Better),
        field: Field<'_>,
        mut heats: Vec<Heat>,
        most_rounds: usize,
    ) -> Race<'c> {
        let options = self.options;
        let enters = |contender: &Contender| self.enters(contender, field, &heats);
        let runs = |contender: &&Contender| enters(contender) || self.compared_with(contender).is_some_and(enters);
        let entrants = self.contenders.iter().filter(runs).collect();
        heats.retain(|heat| options.key_type.is_none_or(|key_type| key_type == heat.job.key_type));
        heats.iter_mut().for_each(|heat| heat.rounds = options.rounds.unwrap_or(heat.rounds.min(most_rounds)));

        let mut conditions = Vec::new();
        if let Some(threads) = heats.first().map(|heat| heat.job.threads)
            && heats.iter().all(|heat| heat.job.threads == threads)
        {
            conditions.push(plural(threads, "thread"));
        }
        let rounds = || heats.iter().map(|heat| heat.rounds);
        let (fewest, most) = (rounds().min().unwrap_or(0), rounds().max().unwrap_or(0));
        let from = if fewest < most { format!("{fewest} to ") } else { String::new() };
        conditions.extend([from + &plural(most, "round"), format!("seed {}", options.seed)]);
        conditions.extend((options.quick || options.smoke).then(|| "reduced sizes".into()));
        conditions.extend(options.size.map(|size| format!("size {size}")));
        let heading = Heading {
            id: id.into(),
            title: title.into(),
            unit: unit.into(),
            better,
            conditions: conditions.join(", "),
            standard: options.is_standard(),
            ranked_by: None,
        };
        Race { heading, entrants, heats, controlled: better == Better::Higher }
    }

    fn enters(&self, contender: &Contender, field: Field<'_>, heats: &[Heat]) -> bool {
        let belongs = match field {
            Field::Regulars => return self.is_wanted(contender),
            Field::Named(names) => names.contains(&&*contender.name),
            Field::Variants(suffixes) => self.is_paired(contender, suffixes),
            Field::Able => heats.iter().all(|heat| heat.job.excuse(contender).is_none()),
            Field::Only(belongs) => belongs(contender),
        };
        belongs && (self.options.contenders.is_empty() || self.is_wanted(contender))
    }

    /// Whether its name ends in one of `suffixes`, or it has a variant whose name does.
    pub fn is_paired(&self, contender: &Contender, suffixes: &[&str]) -> bool {
        let base = |name: &'c str| suffixes.iter().find_map(|suffix| name.strip_suffix(suffix));
        let pairs = self.contenders.iter().filter_map(|each| Some([&*each.name, base(&each.name)?]));
        pairs.flatten().any(|name| name == contender.name)
    }

    pub fn heat(&self, name: &str, key_type: KeyType, task: Task) -> Heat {
        let rounds = match &task {
            Task::Traffic(traffic) => match Footprint::of(traffic.size) {
                Footprint::Small => 10,
                Footprint::Medium => 7,
                Footprint::Large => 3,
            },
            Task::Churn { .. } => 4,
            Task::Rewrite { .. } => 3,
            Task::Grow { .. } => 4,
            Task::Program { .. } => 8,
            _ => 9,
        };
        // Two rounds are the fewest that give an interval.
        let rounds = if self.options.smoke { 1 } else { self.thinned(rounds).max(2) };
        let job = Job { task, key_type, threads: self.options.threads, seed: self.options.seed, listed: None };
        Heat { name: name.into(), columns: vec![name.into()], job, rounds }
    }

    /// The turns of one round of `mix` on `entries` entries. The machine's speed changes within milliseconds, so they are as
    /// short as the warm-up makes worthwhile.
    pub fn turns(&self, mix: Mix, entries: usize) -> Turns {
        let (count, warm_up, timed) = match Footprint::of(entries) {
            Footprint::Small => (12, 500, 1000),
            // Only the reads of a map that is seldom written come to hit the caches, and those take long to fill.
            Footprint::Medium if mix.mostly_reads() => (8, 10_000, 5000),
            Footprint::Medium => (14, 3000, 3000),
            Footprint::Large => (16, 2000, 3000),
        };
        let (warm_up, timed) = (Duration::from_micros(warm_up), Duration::from_micros(timed));
        let timed = self.options.millis.map_or(timed, Duration::from_millis);
        Turns { count: self.thinned(count), warm_up: warm_up.max(timed / 4), timed }
    }

    /// Whether it is in the main comparison or, if the user names contenders, among those.
    pub fn is_wanted(&self, contender: &Contender) -> bool {
        let named = &self.options.contenders;
        if named.is_empty() { contender.regular } else { named.contains(&contender.name) }
    }

    /// The contender that `--against` sets over this one.
    fn compared_with(&self, variation: &Contender) -> Option<&'c Contender> {
        let name = variation.name.strip_suffix(self.options.against.as_deref()?)?.strip_suffix('+')?;
        self.contenders.iter().find(|each| each.name == name)
    }

    /// The sizes at which the workload `name` is run, each with the name of its column.
    pub fn stretches(&self, name: &str) -> Vec<(String, Stretch)> {
        let Some(sizes) = self.options.doubling else { return vec![(name.into(), Stretch(1.0))] };
        let factors = (0..sizes).map(|nth| (nth as f64 / sizes as f64).exp2());
        factors.map(|factor| (format!("{name} at {factor:.2}×"), Stretch(factor))).collect()
    }

    pub fn thinned(&self, count: usize) -> usize {
        count.div_ceil(self.effort.thinning)
    }

    pub fn medium(&self, size: usize) -> usize {
        self.options.size.unwrap_or(size >> self.effort.medium)
    }

    pub fn large(&self, size: usize) -> usize {
        self.options.size.unwrap_or(size >> self.effort.large)
    }

    pub fn millis(&self) -> u64 {
        self.options.millis.unwrap_or(self.effort.millis)
    }
}

fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A count, with `k` or `M` where that is exact.
pub fn short(count: usize) -> String {
    match count {
        1_000_000.. if count.is_multiple_of(100_000) => format!("{}M", count as f64 / 1e6),
        1000.. if count.is_multiple_of(1000) => format!("{}k", count / 1000),
        _ => count.to_string(),
    }
}
