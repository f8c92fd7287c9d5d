//! Runs the contenders side by side, and collects their samples into a table.

mod heat;

mod lane;

mod round;

use std::collections::BTreeMap;

use anyhow::Result;
pub use heat::Heat;
use indicatif::ProgressBar;
use lane::Lane;

use crate::awake::Awake;
use crate::contender::Contender;
use crate::report::{Heading, Table};

/// One table of results, to be measured.
pub struct Race<'c> {
    pub heading: Heading,
    pub entrants: Vec<&'c Contender>,
    pub heats: Vec<Heat>,
    /// Whether one contender runs twice, to show how far apart equal maps come out.
    pub controlled: bool,
}

impl<'c> Race<'c> {
    /// The number of processes to run.
    pub fn starts(&self) -> usize {
        self.heats.iter().map(|heat| self.lanes(heat).iter().map(|lane| lane.rounds(heat)).sum::<usize>()).sum()
    }

    fn lanes(&self, heat: &Heat) -> Vec<Lane<'c>> {
        let starts = |contender: &&Contender| heat.job.excuse(contender).is_none();
        let entrants = self.entrants.iter().copied().filter(starts).map(Lane::new);
        entrants.chain(self.control().map(Lane::control)).collect()
    }

    /// The first contender that is in every workload.
    fn control(&self) -> Option<&'c Contender> {
        let in_all = |contender: &&Contender| self.heats.iter().all(|heat| heat.job.excuse(contender).is_none());
        self.entrants.iter().copied().find(in_all).filter(|_| self.controlled)
    }

    pub fn run(&self, progress: &ProgressBar) -> Result<Table> {
        let columns = self.heats.iter().flat_map(|heat| heat.columns.clone()).collect();
        let mut table = Table::new(self.heading.clone(), columns);
        table.notes = self.absences();
        for heat in &self.heats {
            progress.set_message(format!("{}: {}", self.heading.id, heat.name));
            // Turns follow each other too closely for a core to go idle, and one slice of a spinner would spoil one.
            let _awake = (!heat.job.task.takes_turns()).then(Awake::keep);
            let mut lanes = self.lanes(heat);
            for round in 0..heat.rounds {
                let starters: Vec<_> = lanes.iter_mut().filter(|lane| round < lane.rounds(heat)).collect();
                progress.inc(starters.len() as u64);
                round::run(&heat.job_of(round), starters)?;
            }
            lanes.into_iter().for_each(|lane| lane.record(heat, &mut table));
        }
        Ok(table)
    }

    /// Who sits out some workload, and why.
    fn absences(&self) -> Vec<String> {
        let mut absent = BTreeMap::<&str, Vec<&str>>::new();
        for contender in &self.entrants {
            if let Some(reason) = self.heats.iter().find_map(|heat| heat.job.excuse(contender)) {
                absent.entry(reason).or_default().push(&contender.name);
            }
        }
        absent.into_iter().map(|(reason, names)| format!("{}: {reason}.", names.join(", "))).collect()
    }
}
