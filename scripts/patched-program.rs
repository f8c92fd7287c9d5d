//! A rate limiter that does not name dashmap. `check-dash-ports` builds it with the `[patch]` line.
//!
//! It also asks for parking_lot's `deadlock_detection`, which does not build if any crate asks for `send_guard`.

use std::any::type_name;
use std::num::NonZero;
use std::thread;

use governor::state::keyed::DashMapStateStore;
use governor::{Quota, RateLimiter};

const USERS: u32 = 1000;
const ALLOWANCE: u32 = 3;

fn main() {
    let store = type_name::<DashMapStateStore<u32>>();
    assert!(store.starts_with("latchless_dash::"), "governor still uses {store}");

    let limiter = RateLimiter::dashmap(Quota::per_hour(NonZero::new(ALLOWANCE).unwrap()));
    let ask = || (0..2 * USERS).filter(|request| limiter.check_key(&(request % USERS)).is_ok()).count();
    let allowed: usize =
        thread::scope(|scope| [(); 4].map(|()| scope.spawn(ask)).into_iter().map(|asked| asked.join().unwrap()).sum());
    limiter.retain_recent();
    assert_eq!((allowed, limiter.len()), ((USERS * ALLOWANCE) as usize, USERS as usize));
    println!("patch: governor runs on latchless-dash, and allowed {allowed} requests");
}
