//! Turns the options into races.

mod plan;

mod programs;
mod stalls;
mod workload;

mod studies;

use anyhow::{Result, bail, ensure};
use plan::{Effort, Field, Plan};

use crate::catalogue::Suite;
use crate::cli::Options;
use crate::contender::Contender;
use crate::keys::KeyType;
use crate::race::Race;
use crate::task::{Mix, Task, Traffic};
use crate::{keyfile, paths};

/// The races that `options` ask for.
pub fn plan<'c>(options: &Options, contenders: &'c [Contender]) -> Result<Vec<Race<'c>>> {
    for name in &options.contenders {
        if !contenders.iter().any(|contender| contender.name == *name) {
            let names: Vec<_> = contenders.iter().map(|contender| &*contender.name).collect();
            bail!("no contender is called {name:?}. They are: {}", names.join(", "));
        }
    }
    let effort = match options {
        Options { smoke: true, .. } => Effort::SMOKE,
        Options { quick: true, .. } => Effort::QUICK,
        _ => Effort::FULL,
    };
    let plan = Plan { options, contenders, effort };
    let mut races = if options.is_custom() { plan.custom()? } else { plan.suites()? };
    races.retain(|race| race.starts() > 0);
    ensure!(!races.is_empty(), "nothing to run: no chosen contender is in the chosen suites, workloads and key type");
    Ok(races)
}

impl<'c> Plan<'_, 'c> {
    fn suites(&self) -> Result<Vec<Race<'c>>> {
        let chosen = |suite| self.options.suite.contains(suite) || self.options.suite.contains(&Suite::All);
        let all = <Suite as clap::ValueEnum>::value_variants().iter();
        let races: Result<Vec<_>> = all.filter(|suite| chosen(suite)).map(|&suite| self.suite(suite)).collect();
        Ok(races?.into_iter().flatten().collect())
    }

    fn custom(&self) -> Result<Vec<Race<'c>>> {
        let options = self.options;
        let mix = options.mix.unwrap_or(Mix::CACHE);
        let race = |key_type, size: usize, listed, source: &str| {
            let traffic =
                Traffic { skew: options.skew.unwrap_or(0.0), ..Traffic::new(mix, size, self.turns(mix, size)) };
            let title = format!("Your workload on {size} {key_type} keys{source}, skew {}", traffic.skew);
            let mut heat = self.heat(&mix.to_string(), key_type, Task::Traffic(traffic));
            heat.job.listed = listed;
            self.speeds(&format!("custom-{key_type}"), &title, Field::Regulars, vec![heat])
        };
        let Some(path) = &options.keys else {
            return Ok([KeyType::U64, KeyType::String].map(|keys| race(keys, self.medium(100_000), None, "")).into());
        };
        let key_type = options.key_type.unwrap_or(KeyType::String);
        let mut keys = keyfile::read(&paths::resolve(path), key_type)?;
        let size = options.size.unwrap_or(keys.len());
        ensure!(size <= keys.len(), "--size is {size}, but {} has {} distinct keys", path.display(), keys.len());
        keys.truncate(size);
        Ok(vec![race(key_type, size, Some(keys), &format!(" from {}", path.display()))])
    }
}
