//! Runs the contenders in interleaved rounds, and collects their samples into a table.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::ProgressBar;

use crate::awake::Awake;
use crate::contender::Contender;
use crate::report::{Heading, Row, Table};
use crate::task::{Job, Sample};
use crate::worker::Worker;

/// How long a sample may take before its map is taken to have hung.
const PATIENCE: Duration = Duration::from_secs(600);

/// One table of results, to be measured.
pub struct Race<'c> {
    pub heading: Heading,
    pub entrants: Vec<&'c Contender>,
    pub heats: Vec<Heat>,
}

/// One workload of a race. Each value of its samples has a column.
#[derive(Clone)]
pub struct Heat {
    pub name: String,
    pub columns: Vec<String>,
    pub job: Job,
    pub rounds: usize,
}

impl Race<'_> {
    /// The number of samples to take.
    pub fn samples(&self) -> usize {
        self.heats.iter().map(|heat| self.starters(heat).len() * heat.rounds).sum()
    }

    fn starters(&self, heat: &Heat) -> Vec<&Contender> {
        self.entrants.iter().copied().filter(|contender| heat.job.excuse(contender).is_none()).collect()
    }

    pub fn run(&self, progress: &ProgressBar) -> Result<Table> {
        let _awake = Awake::keep();
        let columns = self.heats.iter().flat_map(|heat| heat.columns.clone()).collect();
        let mut table = Table::new(self.heading.clone(), columns);
        table.notes = self.absences();
        for heat in &self.heats {
            progress.set_message(format!("{}: {}", self.heading.id, heat.name));
            let mut lanes: Vec<_> = self.starters(heat).into_iter().map(Lane::new).collect();
            run_heat(heat, &mut lanes, progress)?;
            lanes.into_iter().for_each(|lane| lane.record(heat, &mut table));
        }
        Ok(table)
    }

    /// Who sits out some workload, and why.
    fn absences(&self) -> Vec<String> {
        let mut absent = BTreeMap::<String, Vec<&str>>::new();
        for contender in &self.entrants {
            if let Some(reason) = self.heats.iter().find_map(|heat| heat.job.excuse(contender)) {
                absent.entry(reason).or_default().push(&contender.name);
            }
        }
        absent.into_iter().map(|(reason, names)| format!("{}: {reason}.", names.join(", "))).collect()
    }
}

fn run_heat(&Heat { ref job, rounds, .. }: &Heat, lanes: &mut [Lane<'_>], progress: &ProgressBar) -> Result<()> {
    let mut slowest = Duration::ZERO;
    if job.task.keeps_its_map() {
        // The maps are filled side by side, so their first samples do not count.
        let start = Instant::now();
        for lane in lanes.iter_mut() {
            lane.worker = Some(Worker::start(lane.contender, job)?);
        }
        for lane in lanes.iter_mut() {
            lane.receive(start.elapsed());
        }
    }
    for round in 0..rounds {
        // All contenders get the same keys in a round, and each round has others.
        let job = Job { seed: job.seed.wrapping_add(round as u64), ..job.clone() };
        for turn in running_order(lanes.len(), round, rounds) {
            let (lane, start) = (&mut lanes[turn], Instant::now());
            if lane.take_sample(&job, slowest)? {
                slowest = slowest.max(start.elapsed());
            }
            progress.inc(1);
        }
    }
    Ok(())
}

/// Rotates the lanes by an even step each round.
fn running_order(lanes: usize, round: usize, rounds: usize) -> impl Iterator<Item = usize> {
    (0..lanes).map(move |turn| (turn + round * (lanes / rounds).max(1)) % lanes)
}

/// One contender in one heat.
struct Lane<'c> {
    contender: &'c Contender,
    worker: Option<Worker>,
    samples: Vec<Sample>,
    /// Why it stopped early.
    breakdown: Option<String>,
}

impl<'c> Lane<'c> {
    fn new(contender: &'c Contender) -> Self {
        Self { contender, worker: None, samples: Vec::new(), breakdown: None }
    }

    /// Whether it got one. `slowest` is the longest that a sample has taken in this heat.
    fn take_sample(&mut self, job: &Job, slowest: Duration) -> Result<bool> {
        if self.breakdown.is_some() {
            return Ok(false);
        }
        match &mut self.worker {
            Some(worker) => worker.ask(),
            None => self.worker = Some(Worker::start(self.contender, job)?),
        }
        let sample = self.receive(slowest);
        self.worker.take_if(|_| !job.task.keeps_its_map());
        self.samples.extend(sample);
        Ok(self.breakdown.is_none())
    }

    fn receive(&mut self, slowest: Duration) -> Option<Sample> {
        // A map that is known to hang must not hold up the run for long.
        let patience = match self.contender.known_fault {
            Some(_) if slowest.is_zero() => PATIENCE / 20,
            Some(_) => Duration::from_secs(2) + 4 * slowest,
            None => PATIENCE,
        };
        let sample = self.worker.as_mut()?.receive(patience);
        if let Err(breakdown) = &sample {
            (self.worker, self.breakdown) = (None, Some(breakdown.to_string()));
        }
        sample.ok()
    }

    fn record(self, heat: &Heat, table: &mut Table) {
        let rounds = heat.rounds;
        let Contender { name, role, known_fault, .. } = self.contender;
        let faults: Vec<_> = self.samples.iter().filter_map(|sample| sample.fault.as_ref()).collect();
        let wrong = faults.first().map(|first| format!("wrong in {} of {rounds} rounds: {first}", faults.len()));
        let stopped =
            self.breakdown.map(|why| format!("stopped after {} of {rounds} rounds: {why}", self.samples.len()));
        let problems: Vec<_> = wrong.into_iter().chain(stopped).collect();
        if !problems.is_empty() {
            let problem = format!("{name} in {}: {}.", heat.name, problems.join("; "));
            let Some(reason) = known_fault else { return table.failures.push(problem) };
            let caveat = format!("{name} keeps the timings of its wrong rounds. Its faults are known: {reason}.");
            table.notes.extend(Some(caveat).filter(|caveat| !table.notes.contains(caveat)));
            table.notes.push(problem);
        }
        if !table.rows.iter().any(|row| row.contender == *name) {
            table.rows.push(Row { contender: name.clone(), role: *role, samples: BTreeMap::new() });
        }
        let row = table.rows.iter_mut().find(|row| row.contender == *name).expect("it was just added");
        for sample in self.samples {
            for (column, value) in heat.columns.iter().zip(sample.values) {
                row.samples.entry(column.clone()).or_default().push(value);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_round_runs_everyone_and_starts_with_another() {
        let orders: Vec<Vec<_>> = (0..3).map(|round| running_order(7, round, 3).collect()).collect();
        assert_eq!(orders, [[0, 1, 2, 3, 4, 5, 6], [2, 3, 4, 5, 6, 0, 1], [4, 5, 6, 0, 1, 2, 3]]);
    }
}
