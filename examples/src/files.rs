//! The files that a command line names.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::{Context, Result};
use walkdir::WalkDir;

/// A file to read.
#[derive(Debug)]
pub struct File {
    /// Where it is.
    pub path: PathBuf,
    /// Its size in bytes.
    pub size: u64,
    /// Whether the user named it, and not a folder above it.
    named: bool,
}

impl File {
    /// A failure is an error if the user named this file. If it was only found in a folder, it is a warning.
    pub fn or_skip<T>(&self, result: Result<T>) -> Result<Option<T>> {
        match result.with_context(|| self.path.display().to_string()) {
            Err(error) if !self.named => {
                eprintln!("skipped {error:#}");
                Ok(None)
            }
            result => result.map(Some),
        }
    }
}

/// The files at or under `paths`, each once. Symbolic links inside folders are not followed.
pub fn find_files(paths: &[PathBuf]) -> Result<Vec<File>> {
    let (mut files, mut seen) = (Vec::new(), HashSet::new());
    for root in paths {
        let metadata = root.metadata().with_context(|| format!("cannot read {}", root.display()))?;
        // A pipe has no real path.
        let real_root = root.canonicalize().unwrap_or_else(|_| root.clone());
        if !metadata.is_dir() {
            if seen.insert(real_root) {
                files.push(File { path: root.clone(), size: metadata.len(), named: true });
            }
            continue;
        }
        for entry in WalkDir::new(root).sort_by_file_name() {
            match entry.and_then(|entry| Ok((entry.metadata()?, entry.into_path()))) {
                Ok((metadata, path)) => {
                    if metadata.is_file() && seen.insert(real_root.join(path.strip_prefix(root)?)) {
                        files.push(File { path, size: metadata.len(), named: false });
                    }
                }
                Err(error) if error.depth() == 0 => return Err(error.into()),
                Err(error) => eprintln!("skipped: {error}"),
            }
        }
    }
    Ok(files)
}
