//! Keeps the cores from going idle between samples.
//!
//! A hypervisor may pause a virtual core that has just woken, or run two of them on one
//! real core, for longer than a sample lasts. Threads then take turns, which flatters locks.

use std::sync::Arc;
use std::thread;

/// While this lives, a thread spins on each core, and gives way to any other.
pub struct Awake {
    _alive: Arc<()>,
}

impl Awake {
    pub fn keep() -> Self {
        let alive = Arc::new(());
        for nth in 0..crate::cores::count() {
            let alive = Arc::downgrade(&alive);
            thread::spawn(move || {
                if idle_on_core(nth) {
                    // No `spin_loop`: a hypervisor takes that as a hint to pause the core.
                    while alive.strong_count() > 0 {}
                }
            });
        }
        Self { _alive: alive }
    }
}

/// Binds this thread to the `nth` core that it may use, at the lowest priority. False if that cannot be done.
#[cfg(target_os = "linux")]
fn idle_on_core(nth: usize) -> bool {
    const SIZE: usize = size_of::<libc::cpu_set_t>();
    // SAFETY: zeros are valid for both structs, each call is given its struct's size, and every core is in range.
    unsafe {
        let (mut allowed, mut chosen) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sched_getaffinity(0, SIZE, &mut allowed);
        let Some(core) = (0..8 * SIZE).filter(|&core| libc::CPU_ISSET(core, &allowed)).nth(nth) else { return false };
        libc::CPU_SET(core, &mut chosen);
        libc::sched_setaffinity(0, SIZE, &chosen) == 0
            && libc::sched_setscheduler(0, libc::SCHED_IDLE, &std::mem::zeroed()) == 0
    }
}

#[cfg(not(target_os = "linux"))]
fn idle_on_core(_: usize) -> bool {
    false
}
