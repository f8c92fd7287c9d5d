//! Keeps the cores from going idle between samples that are taken whole.
//!
//! A hypervisor may pause a virtual core that has just woken, or run two of them on one
//! real core, for longer than a sample lasts. Threads then take turns, which flatters locks.

use std::sync::Arc;
use std::thread;

use crate::cores;

/// While this lives, a thread spins on each core, and gives way to any other.
pub struct Awake {
    _alive: Arc<()>,
}

impl Awake {
    pub fn keep() -> Self {
        let alive = Arc::new(());
        for nth in 0..cores::count() {
            let alive = Arc::downgrade(&alive);
            thread::spawn(move || {
                if cores::bind(nth) && give_way() {
                    // No `spin_loop`: a hypervisor takes that as a hint to pause the core.
                    while alive.strong_count() > 0 {}
                }
            });
        }
        Self { _alive: alive }
    }
}

/// Gives this thread the lowest priority. False if that cannot be done.
#[cfg(target_os = "linux")]
fn give_way() -> bool {
    // SAFETY: zeros are a valid `sched_param`, which the call only reads.
    unsafe { libc::sched_setscheduler(0, libc::SCHED_IDLE, &std::mem::zeroed()) == 0 }
}

#[cfg(not(target_os = "linux"))]
fn give_way() -> bool {
    false
}
