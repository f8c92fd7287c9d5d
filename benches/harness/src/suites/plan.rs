//! The parts from which every suite builds its races.

use crate::cli::Options;
use crate::contender::Contender;
use crate::keys::KeyType;
use crate::race::{Heat, Race};
use crate::report::{Better, Heading};
use crate::task::{Job, Task};

/// How much work a run does. Sizes shrink by powers of two, which keeps the load of every table as it is.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Halvings of the sizes that fit a large cache.
    pub medium: u32,
    /// Halvings of the sizes that do not.
    pub large: u32,
    pub millis: u64,
    pub rounds: usize,
}

impl Effort {
    pub const FULL: Self = Self { medium: 0, large: 0, millis: 40, rounds: 5 };
    pub const QUICK: Self = Self { medium: 2, large: 3, millis: 12, rounds: 3 };
    pub const SMOKE: Self = Self { medium: 7, large: 11, millis: 1, rounds: 1 };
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
    Only(&'a dyn Fn(&Contender) -> bool),
}

impl<'c> Plan<'_, 'c> {
    /// A race for millions of operations a second.
    pub fn speeds(&self, id: &str, title: &str, field: Field<'_>, heats: Vec<Heat>) -> Race<'c> {
        self.race(id, title, ("Mops/s", Better::Higher), field, heats, Effort::FULL.rounds)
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
        let named = |contender: &Contender| options.contenders.contains(&contender.name);
        let enters = |contender: &&Contender| match field {
            Field::Regulars if options.contenders.is_empty() => contender.regular,
            Field::Regulars => named(contender),
            Field::Only(belongs) => belongs(contender) && (options.contenders.is_empty() || named(contender)),
        };
        heats.retain(|heat| options.key_type.is_none_or(|key_type| key_type == heat.job.key_type));
        heats.iter_mut().for_each(|heat| heat.rounds = options.rounds.unwrap_or(heat.rounds.min(most_rounds)));
        let rounds = heats.iter().map(|heat| heat.rounds).max().unwrap_or(0);

        let mut conditions = Vec::new();
        if let Some(threads) = heats.first().map(|heat| heat.job.threads)
            && heats.iter().all(|heat| heat.job.threads == threads)
        {
            conditions.push(plural(threads, "thread"));
        }
        let fewer = heats.iter().filter(|heat| heat.rounds < rounds);
        let fewer: Vec<_> = fewer.map(|heat| format!("{} of {}", heat.rounds, heat.name)).collect();
        let fewer = if fewer.is_empty() { String::new() } else { format!(" ({})", fewer.join(", ")) };
        conditions.extend([plural(rounds, "round") + &fewer, format!("seed {}", options.seed)]);
        conditions.extend((options.quick || options.smoke).then(|| "reduced sizes".into()));
        conditions.extend(options.size.map(|size| format!("size {size}")));
        let heading = Heading {
            id: id.into(),
            title: title.into(),
            unit: unit.into(),
            better,
            conditions: conditions.join(", "),
            standard: options.is_standard(),
        };
        Race { heading, entrants: self.contenders.iter().filter(enters).collect(), heats }
    }

    pub fn heat(&self, name: &str, key_type: KeyType, task: Task) -> Heat {
        // These run to their end, which takes many times as long as a timed sample.
        let long = matches!(task, Task::Churn { .. } | Task::Grow { .. });
        let rounds = if long { self.effort.rounds.min(3) } else { self.effort.rounds };
        let job = Job { task, key_type, threads: self.options.threads, seed: self.options.seed, listed: None };
        Heat { name: name.into(), columns: vec![name.into()], job, rounds }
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
