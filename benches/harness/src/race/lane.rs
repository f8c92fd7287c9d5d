//! One contender in one heat: its process of the moment, and all that it has found.

use std::time::Duration;

use anyhow::Result;

use super::heat::Heat;
use crate::contender::{Contender, Role};
use crate::report::{Occasion, Row, Table};
use crate::task::{Findings, Job, Stage};
use crate::worker::{Reply, Worker};

/// How long a stage may take before its map is taken to have hung.
const PATIENCE: Duration = Duration::from_secs(600);

pub struct Lane<'c> {
    contender: &'c Contender,
    /// Whether it is the second lane of its contender.
    is_control: bool,
    worker: Option<Worker>,
    awaited: Option<Stage>,
    /// What each round found, or why it ended early.
    endings: Vec<Result<Findings>>,
}

impl<'c> Lane<'c> {
    pub fn new(contender: &'c Contender) -> Self {
        Self { contender, is_control: false, worker: None, awaited: None, endings: Vec::new() }
    }

    pub fn control(contender: &'c Contender) -> Self {
        Self { is_control: true, ..Self::new(contender) }
    }

    /// A map that is only shown for scale leaves after half of the rounds, or the two that give an interval.
    pub fn rounds(&self, heat: &Heat) -> usize {
        match self.contender.role {
            Role::Ours | Role::Peer => heat.rounds,
            Role::Baseline | Role::Ceiling => heat.rounds.div_ceil(2).max(2).min(heat.rounds),
        }
    }

    /// Whether its map is known to have faults.
    pub fn is_suspect(&self) -> bool {
        self.contender.known_fault.is_some()
    }

    /// Starts a round, unless an earlier one has broken down and so failed the run.
    pub fn start(&mut self, job: &Job) -> Result<()> {
        if self.is_suspect() || self.endings.iter().all(Result::is_ok) {
            self.worker = Some(Worker::start(self.contender, job)?);
        }
        Ok(())
    }

    pub fn awaits(&self, stage: Stage) -> bool {
        self.awaited == Some(stage)
    }

    pub fn release(&mut self) {
        self.worker.iter_mut().for_each(Worker::release);
    }

    /// Waits for the end of its stage, for which others have needed up to `usual`. False if it broke down.
    pub fn listen(&mut self, usual: Option<Duration>) -> bool {
        // A map that is known to hang must not hold up the run for long.
        let patience = match usual {
            _ if !self.is_suspect() => PATIENCE,
            Some(usual) => Duration::from_secs(2) + 4 * usual,
            None => PATIENCE / 20,
        };
        let Some(worker) = &mut self.worker else { return true };
        let ending = match worker.receive(patience) {
            Ok(Reply::Awaits(stage)) => {
                self.awaited = Some(stage);
                return true;
            }
            Ok(Reply::Done(findings)) => Ok(findings),
            Err(breakdown) => Err(breakdown),
        };
        (self.worker, self.awaited) = (None, None);
        let finished = ending.is_ok();
        self.endings.push(ending);
        finished
    }

    pub fn record(self, heat: &Heat, table: &mut Table) {
        let Contender { name, role, known_fault, .. } = self.contender;
        let empty = match self.is_control {
            true => Row { control_of: Some(name.clone()), ..Row::new(format!("{name}+control"), Role::Baseline) },
            false => Row::new(name.clone(), *role),
        };
        let name = &empty.contender;
        if let Some(problems) = self.problems(self.rounds(heat)) {
            let problem = format!("{name} in {}: {problems}.", heat.name);
            let Some(reason) = known_fault else { return table.failures.push(problem) };
            let caveat = format!("{name} keeps the timings of its wrong rounds. Its faults are known: {reason}.");
            table.notes.extend(Some(caveat).filter(|caveat| !table.notes.contains(caveat)));
            table.notes.push(problem);
        }
        let place = table.rows.iter().position(|row| row.contender == *name).unwrap_or_else(|| {
            table.rows.push(empty.clone());
            table.rows.len() - 1
        });
        for (round, findings) in self.endings.iter().enumerate() {
            for (turn, sample) in findings.iter().flat_map(|findings| &findings.samples).enumerate() {
                for (column, &value) in heat.columns[sample.column..].iter().zip(&sample.values) {
                    table.rows[place].push(column, value, Occasion { round, turn, line_ns: sample.line });
                }
            }
        }
    }

    fn problems(&self, rounds: usize) -> Option<String> {
        let faults = self.endings.iter().flatten().filter_map(|findings| findings.fault.clone()).collect();
        let breakdowns = self.endings.iter().filter_map(|round| Some(round.as_ref().err()?.to_string())).collect();
        let tell = |(what, all): (&str, Vec<String>)| {
            all.first().map(|first| format!("{what} in {} of {rounds} rounds: {first}", all.len()))
        };
        let problems: Vec<_> = [("wrong", faults), ("stopped", breakdowns)].into_iter().filter_map(tell).collect();
        (!problems.is_empty()).then(|| problems.join("; "))
    }
}
