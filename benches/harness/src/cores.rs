//! The cores that this process may use.

use std::num::NonZero;
use std::sync::LazyLock;
use std::thread;

/// The number of threads that can run at once.
pub fn count() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));
    *CORES
}

/// Binds this thread, and those that it starts, to the `nth` core that it may use. False if that cannot be done.
#[cfg(target_os = "linux")]
pub fn bind(nth: usize) -> bool {
    let Some(&core) = allowed().get(nth) else { return false };
    // SAFETY: zeros are an empty set, `allowed` took the core from such a set, and the call is given the set's size.
    unsafe {
        let mut chosen = std::mem::zeroed();
        libc::CPU_SET(core, &mut chosen);
        libc::sched_setaffinity(0, size_of::<libc::cpu_set_t>(), &chosen) == 0
    }
}

/// The system's numbers for the cores that this thread may use.
#[cfg(target_os = "linux")]
pub fn allowed() -> Vec<usize> {
    const SIZE: usize = size_of::<libc::cpu_set_t>();
    // SAFETY: zeros are an empty set, the call is given the set's size, and every core is in range.
    unsafe {
        let mut allowed = std::mem::zeroed();
        libc::sched_getaffinity(0, SIZE, &mut allowed);
        (0..8 * SIZE).filter(|&core| libc::CPU_ISSET(core, &allowed)).collect()
    }
}

#[cfg(not(target_os = "linux"))]
pub fn bind(_: usize) -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
pub fn allowed() -> Vec<usize> {
    Vec::new()
}
