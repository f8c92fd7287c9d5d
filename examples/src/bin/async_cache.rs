//! A cache with expiry for tokio's multi-threaded runtime.
//!
//! A task keeps a `Ref` into the map across `.await`. That blocks no other task, where
//! a lock's guard could deadlock, and it keeps only that one entry from being freed.

use std::hash::Hash;
use std::io::Write;
use std::num::NonZero;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use latchless_examples::run;
use latchless_hatrack::{Compute, Cursor, Digest, HashMap, Operation, Ref};
use tokio::sync::OnceCell;
use tokio::task::JoinSet;

/// Has many clients ask for the checksums of files through a cache, and prints how often a file was read.
#[derive(clap::Parser)]
struct Args {
    /// The files to ask for
    #[arg(required = true)]
    files: Vec<PathBuf>,

    /// For how many seconds an answer is good
    #[arg(long, default_value = "60", value_parser = seconds)]
    ttl: Duration,

    /// How many tasks ask at once
    #[arg(long, default_value = "16")]
    clients: NonZero<u16>,

    /// How many times each client asks for each file
    #[arg(long, default_value = "100")]
    rounds: NonZero<u32>,
}

fn seconds(text: &str) -> Result<Duration> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}

struct Cache<K, V> {
    slots: HashMap<K, Slot<V>>,
    ttl: Duration,
}

/// It enters the map empty, so that all who want the key at once share one load.
struct Slot<V> {
    made: Instant,
    value: OnceCell<V>,
}

impl<K: Hash + Eq + Clone, V: Clone> Cache<K, V> {
    fn is_fresh(&self, slot: &Slot<V>) -> bool {
        slot.made.elapsed() < self.ttl
    }

    /// The value of `key`, from `load` if there is none or it has expired. A failure is not cached.
    async fn get(&self, key: &K, load: impl Future<Output = Result<V>>) -> Result<V> {
        match self.slots.get_ref(key).filter(|slot| self.is_fresh(slot)).or_else(|| self.renew(key)) {
            // The slot stays valid even if it expires and is swept away during this wait.
            Some(slot) => slot.value.get_or_try_init(|| load).await.cloned(),
            None => load.await,
        }
    }

    /// A new slot for `key`, or the one that another task has just made. `None` if that has expired and gone already.
    fn renew(&self, key: &K) -> Option<Ref<'_, K, Slot<V>>> {
        let slots = self.slots.pin();
        let renewed = slots.compute(key.clone(), |entry| match entry {
            Some((_, slot)) if self.is_fresh(slot) => Operation::Abort(slot),
            _ => Operation::Insert(Slot { made: Instant::now(), value: OnceCell::new() }),
        });
        let (Compute::Aborted(slot) | Compute::Inserted(_, slot) | Compute::Updated { new: (_, slot), .. }) = renewed
        else {
            return None;
        };
        self.slots.get_ref(key).filter(|found| std::ptr::eq(&**found, slot))
    }

    /// Frees some of the expired entries that nobody asks for any more. It is as quick in a large cache as in a small one.
    fn sweep_some(&self, cursor: &mut Cursor) {
        self.slots.retain_some(cursor, 1000, |_, slot| self.is_fresh(slot));
    }
}

struct Server {
    checksums: Cache<PathBuf, Digest>,
    /// A statistic, read after the clients are joined, so it orders nothing.
    reads: AtomicU64,
}

impl Server {
    async fn checksum(&self, path: &PathBuf) -> Result<Digest> {
        let read = async {
            self.reads.fetch_add(1, Ordering::Relaxed);
            let bytes = tokio::fs::read(path).await.with_context(|| format!("cannot read {}", path.display()))?;
            Ok(Digest::of(bytes))
        };
        self.checksums.get(path, read).await
    }
}

async fn sweep_for_ever(server: Arc<Server>) {
    // Unlike an iterator, it holds nothing back while the task sleeps.
    let mut cursor = Cursor::default();
    loop {
        tokio::time::sleep(Duration::from_millis(10)).await;
        server.checksums.sweep_some(&mut cursor);
    }
}

/// Returns the answers of the last round.
async fn client(server: Arc<Server>, args: Arc<Args>) -> Result<Vec<Digest>> {
    let mut answers = Vec::new();
    for _ in 0..args.rounds.get() {
        answers.clear();
        for path in &args.files {
            answers.push(server.checksum(path).await?);
        }
    }
    Ok(answers)
}

async fn serve(args: Arc<Args>, out: &mut dyn Write) -> Result<()> {
    let checksums = Cache { slots: HashMap::new(), ttl: args.ttl };
    let server = Arc::new(Server { checksums, reads: AtomicU64::new(0) });
    tokio::spawn(sweep_for_ever(Arc::clone(&server)));

    let clients = JoinSet::from_iter((0..args.clients.get()).map(|_| client(Arc::clone(&server), Arc::clone(&args))));
    let answers: Vec<_> = clients.join_all().await.into_iter().collect::<Result<_>>()?;
    for (checksum, path) in answers[0].iter().zip(&args.files) {
        writeln!(out, "{checksum}  {}", path.display())?;
    }
    let requests = u64::from(args.clients.get()) * u64::from(args.rounds.get()) * args.files.len() as u64;
    Ok(writeln!(out, "requests: {requests}, reads: {}", server.reads.load(Ordering::Relaxed))?)
}

fn main() -> ExitCode {
    run(|args: Args, out| tokio::runtime::Runtime::new()?.block_on(serve(Arc::new(args), out)))
}
