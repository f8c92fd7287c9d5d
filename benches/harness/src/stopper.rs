//! Stops a thread of this process now and then, wherever it happens to be, as a scheduler or a debugger does.

use std::time::Duration;

pub use system::interrupting;

/// Whether a thread can be stopped on this system.
pub const AVAILABLE: bool = cfg!(target_os = "linux");

/// How long each stop lasts, and how long the thread runs between two.
pub const STOP: Duration = Duration::from_millis(10);

#[cfg(target_os = "linux")]
mod system {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::mpsc::{self, RecvTimeoutError};
    use std::{mem, ptr, thread};

    use super::STOP;

    // Relaxed: only the thread that is stopped uses it.
    static STOPS: AtomicUsize = AtomicUsize::new(0);

    extern "C" fn sleep(_signal: libc::c_int) {
        let pause = libc::timespec { tv_sec: 0, tv_nsec: STOP.subsec_nanos() as _ };
        // SAFETY: `nanosleep` may be called in a handler, and only reads `pause`. `errno` is this thread's own, and is
        // put back for the code that was interrupted.
        unsafe {
            let errno = *libc::__errno_location();
            libc::nanosleep(&pause, ptr::null_mut());
            *libc::__errno_location() = errno;
        }
        STOPS.fetch_add(1, Relaxed);
    }

    /// Runs `work` on this thread, which a signal stops for half of the time. Returns the number of stops.
    pub fn interrupting(work: &mut dyn FnMut()) -> usize {
        // SAFETY: zeros are a valid `sigaction` with an empty mask, and `sleep` has the type of a plain handler.
        let this_thread = unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = sleep as extern "C" fn(libc::c_int) as libc::sighandler_t;
            action.sa_flags = libc::SA_RESTART;
            assert_eq!(libc::sigaction(libc::SIGUSR1, &action, ptr::null_mut()), 0, "the handler is valid");
            // As an integer, since on some systems it is a pointer and cannot be sent.
            libc::pthread_self() as usize
        };
        let (before, (working, finished)) = (STOPS.load(Relaxed), mpsc::channel::<()>());
        thread::scope(|scope| {
            // It inherits this thread's core, so its waking disturbs no other.
            scope.spawn(move || {
                loop {
                    // SAFETY: the thread is alive, since it waits for this one at the end of the scope.
                    unsafe { libc::pthread_kill(this_thread as libc::pthread_t, libc::SIGUSR1) };
                    if finished.recv_timeout(2 * STOP) != Err(RecvTimeoutError::Timeout) {
                        break;
                    }
                }
            });
            work();
            drop(working);
        });
        STOPS.load(Relaxed) - before
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    /// Runs `work`, with no stops.
    pub fn interrupting(work: &mut dyn FnMut()) -> usize {
        work();
        0
    }
}
