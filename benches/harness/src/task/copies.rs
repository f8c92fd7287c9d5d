//! Snapshots and clones of a whole map.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::anyhow;

use super::sample::Findings;
use crate::copier::Copier;
use crate::keys::Keys;
use crate::subject::Op;
use crate::tally::Tally;

/// The mean microseconds of a copy and the write after it, while `writers` other threads overwrite.
///
/// The write pays for whatever a snapshot leaves to writers, and ensures that the next finds nothing frozen.
pub(super) fn sample(
    mut copier: Box<dyn Copier>,
    keys: &Keys<u64>,
    size: usize,
    writers: usize,
    millis: u64,
) -> Findings {
    let keys = keys.range(0..size);
    copier.map_mut().load(&keys);
    let (line, stop) = (Barrier::new(writers + 1), AtomicBool::new(false));
    let (mut copies, mut spent, mut verdict) = (0, Duration::ZERO, Ok(()));
    thread::scope(|scope| {
        for _ in 0..writers {
            scope.spawn(|| {
                let (mut session, mut tally) = (copier.map().session(), Tally::default());
                line.wait();
                // Relaxed: the flag publishes nothing.
                for batch in keys.chunks(64).cycle().take_while(|_| !stop.load(Ordering::Relaxed)) {
                    session.run(&[Op::Insert; 64], batch, &mut tally);
                }
            });
        }
        let _stop_even_on_a_panic = Raise(&stop);
        let (mut session, mut tally) = (copier.map().session(), Tally::default());
        line.wait();
        let begun = Instant::now();
        while copies < 2 || begun.elapsed() < Duration::from_millis(millis) {
            let start = Instant::now();
            copier.copy(&mut |len| {
                session.run(&[Op::Insert], &keys[..1], &mut tally);
                spent += start.elapsed();
                if len != size {
                    verdict = Err(anyhow!("a copy has {len} entries, not {size}"));
                }
            });
            copies += 1;
        }
    });
    Findings::one(vec![spent.as_secs_f64() * 1e6 / f64::from(copies)], verdict)
}

/// Sets a flag when it is dropped.
struct Raise<'a>(&'a AtomicBool);

impl Drop for Raise<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
