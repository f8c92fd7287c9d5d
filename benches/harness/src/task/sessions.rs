//! Serves requests from a cache of sessions, while one thread now and then sweeps out the expired ones.
//!
//! Time passes in ticks, between which the threads meet. A request never names a session of its own tick, and an
//! expired session is never renewed. So the answers do not depend on which thread is first.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::ensure;

use super::sample::Findings;
use super::stint::{Queue, Stint};
use crate::keys::scatter;
use crate::programs::{MakeProgram, Session, Sessions};

const TICKS: u32 = 32;
const SWEEP_EVERY: u32 = 4;
/// One request in this many opens a session.
const OPEN_EVERY: usize = 8;
/// Requests name the sessions that were opened in this many ticks, so some come too late.
const MEMORY: usize = 16;

enum Request {
    Open { id: u64, user: u64 },
    Resume { id: u64 },
}

/// The requests of each tick, and the answers that they must get.
struct Day {
    ticks: Vec<Vec<Request>>,
    /// The sum of the users whose sessions are resumed.
    served: u64,
    /// The sessions that are live in the last tick.
    live: usize,
}

impl Day {
    fn new(requests: usize, seed: u64) -> Self {
        let (mut random, a_tick) = (fastrand::Rng::with_seed(seed), requests.div_ceil(TICKS as usize));
        let id = |user: usize| scatter(scatter(seed).wrapping_add(user as u64));
        // By user: each opens one session.
        let (mut expiries, mut served) = (Vec::new(), 0);
        let tick = |now| {
            let known = expiries.len();
            let request = |nth: usize| {
                if known == 0 || nth.is_multiple_of(OPEN_EVERY) {
                    expiries.push(now + Session::LIFE);
                    return Request::Open { id: id(expiries.len() - 1), user: expiries.len() as u64 };
                }
                let user = random.usize(known.saturating_sub(MEMORY * a_tick.div_ceil(OPEN_EVERY))..known);
                if now < expiries[user] {
                    expiries[user] = now + Session::LIFE;
                    served += user as u64 + 1;
                }
                Request::Resume { id: id(user) }
            };
            (0..a_tick).map(request).collect()
        };
        let ticks = (1..=TICKS).map(tick).collect();
        Self { ticks, served, live: expiries.iter().filter(|&&expiry| TICKS < expiry).count() }
    }
}

pub fn run(stint: &Stint<'_>, make: MakeProgram<dyn Sessions>) -> Findings {
    let day = Day::new(stint.size, stint.seed);
    stint.repeat(&|| {
        let (cache, served) = (make(), AtomicU64::new(0));
        let queues: Vec<_> = day.ticks.iter().map(|_| Queue::default()).collect();
        let sample = stint.time(&|seat| {
            let (mut requests, mut users) = (0, 0);
            for ((tick, queue), now) in day.ticks.iter().zip(&queues).zip(1..) {
                if seat.index == 0 && now % SWEEP_EVERY == 0 {
                    cache.sweep(now);
                }
                for request in queue.chunks(tick).flat_map(|(_, chunk)| chunk) {
                    match *request {
                        Request::Open { id, user } => cache.open(id, Session::new(user, now)),
                        Request::Resume { id } => users += cache.resume(id, now).unwrap_or(0),
                    }
                    requests += 1;
                }
                seat.meet();
            }
            // Relaxed: it is read after the threads are joined.
            served.fetch_add(users, Relaxed);
            requests
        });
        let check = || {
            ensure!(served.load(Relaxed) == day.served, "it lost a live session, or served an expired one");
            let left = cache.sweep(TICKS);
            ensure!(left == day.live, "it has {left} sessions after a sweep, not {}", day.live);
            Ok(())
        };
        (sample, check())
    })
}
