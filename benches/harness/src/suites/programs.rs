//! The `programs` suite.

use anyhow::Result;

use super::plan::{Field, Plan};
use crate::contender::{Contender, Role};
use crate::corpus;
use crate::keys::KeyType;
use crate::race::Race;
use crate::task::{Program, Task};

impl<'c> Plan<'_, 'c> {
    pub fn programs(&self) -> Result<Race<'c>> {
        let programs = [
            ("word-count", Program::WordCount, KeyType::String, 200_000),
            ("interner", Program::Interner, KeyType::String, 200_000),
            ("sessions", Program::Sessions, KeyType::U64, 400_000),
            ("search", Program::Search, KeyType::U64, 400_000),
        ];
        let text = corpus::words(self.options.text.as_deref())?;
        let mut heats = Vec::new();
        for (name, program, key_type, size) in programs {
            let text = (program == Program::WordCount).then_some(&text);
            // The user's own text is counted whole.
            let least = text.filter(|_| self.options.text.is_some()).map_or(0, Vec::len);
            for (name, stretch) in self.stretches(name) {
                let task =
                    Task::Program { program, size: stretch.of(self.medium(size).max(least)), turns: self.thinned(4) };
                let mut heat = self.heat(&name, key_type, task);
                heat.job.listed = text.cloned();
                heats.push(heat);
            }
        }
        let field = |each: &Contender| matches!(each.role, Role::Ours | Role::Peer) && self.is_wanted(each);
        Ok(self.speeds("programs", "Whole programs, by their uses of the map", Field::Only(&field), heats))
    }
}
