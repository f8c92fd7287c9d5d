//! The text of the word count.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::{keyfile, paths};

/// The words of `file` in their order, or else those of the project's licences and manual.
pub fn words(file: Option<&Path>) -> Result<Vec<String>> {
    let files = match file {
        Some(file) => vec![paths::resolve(file)],
        None => manual().context("cannot find the project's manual: name a text with --text")?,
    };
    let mut words = Vec::new();
    for file in &files {
        let text = fs::read(file).map_err(Into::into).and_then(|bytes| keyfile::decode(&bytes));
        let text = text.with_context(|| format!("cannot take words from {}", file.display()))?;
        words.extend(text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(str::to_lowercase));
    }
    ensure!(!words.is_empty(), "{} has no words", files[0].display());
    Ok(words)
}

/// Leaves out the pages of figures, which every run would change.
fn manual() -> Result<Vec<PathBuf>> {
    let root = paths::workspace();
    let mut files = Vec::from(["LICENSE-APACHE", "LICENSE-MIT"].map(|name| root.join(name)));
    for folder in ["docs", "docs/design"] {
        for entry in fs::read_dir(root.join(folder))? {
            let entry = entry?;
            let is_prose = |name: &str| name.ends_with(".md") && !name.ends_with("benchmarks.md");
            files.extend(entry.file_name().to_str().is_some_and(is_prose).then(|| entry.path()));
        }
    }
    files.sort();
    Ok(files)
}
