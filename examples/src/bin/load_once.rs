//! An async cache that loads each key once, however many tasks miss it at the same time.
//!
//! The first task keeps the key's vacant entry while it loads. The others wait for that one key, without
//! blocking their threads. If the load fails or is cancelled, the entry is dropped and the next task has its turn.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result};
use latchless_dash::{DashMap, Entry};
use latchless_examples::run;
use tokio::task::JoinSet;

/// Has many clients ask for files through a cache, and prints how often a file was read.
#[derive(clap::Parser)]
struct Args {
    /// The files that each client asks for
    #[arg(required = true)]
    files: Vec<PathBuf>,

    /// How many tasks ask at once
    #[arg(long, default_value = "100")]
    clients: NonZero<u16>,
}

#[derive(Default)]
struct Cache {
    contents: DashMap<PathBuf, Arc<[u8]>>,
    /// A statistic, read after the clients are joined, so it orders nothing.
    reads: AtomicU64,
}

impl Cache {
    async fn get(&self, path: &Path) -> Result<Arc<[u8]>> {
        // Hits share the key's lock, and make no owned key.
        if let Some(bytes) = self.contents.get_async(path).await {
            return Ok(Arc::clone(&bytes));
        }
        match self.contents.entry_async(path.to_owned()).await {
            Entry::Occupied(loaded) => Ok(Arc::clone(loaded.get())),
            Entry::Vacant(entry) => {
                self.reads.fetch_add(1, Ordering::Relaxed);
                let bytes = tokio::fs::read(path).await.with_context(|| format!("cannot read {}", path.display()))?;
                Ok(Arc::clone(&entry.insert(bytes.into())))
            }
        }
    }
}

/// Returns how many bytes it was served.
async fn request(cache: Arc<Cache>, path: PathBuf) -> Result<usize> {
    Ok(cache.get(&path).await?.len())
}

fn main() -> ExitCode {
    run(|args: Args, out| {
        let cache = Arc::new(Cache::default());
        let paths = (0..args.clients.get()).flat_map(|_| &args.files);
        let requests = paths.map(|path| request(Arc::clone(&cache), path.clone()));
        let answers = tokio::runtime::Runtime::new()?.block_on(async { JoinSet::from_iter(requests).join_all().await });
        let (requests, reads) = (answers.len(), cache.reads.load(Ordering::Relaxed));
        let served: usize = answers.into_iter().sum::<Result<_>>()?;
        Ok(writeln!(out, "requests: {requests}, bytes served: {served}, reads: {reads}")?)
    })
}
