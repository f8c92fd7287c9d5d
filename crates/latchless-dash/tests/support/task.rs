//! A future that a test polls by hand, so that it knows who is queued and who has been woken.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

pub struct Task<'a, T> {
    future: Pin<Box<dyn Future<Output = T> + 'a>>,
    woken: Arc<Flag>,
}

struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl<'a, T> Task<'a, T> {
    /// Starts a call that has to wait.
    #[track_caller]
    pub fn waiting(future: impl Future<Output = T> + 'a) -> Self {
        let mut task = Self { future: Box::pin(future), woken: Arc::new(Flag(AtomicBool::new(false))) };
        assert!(task.poll().is_pending(), "the call did not wait");
        task
    }

    pub fn is_woken(&self) -> bool {
        self.woken.0.load(Ordering::Relaxed)
    }

    /// Each poll has a new waker, as when a future moves between tasks.
    pub fn poll(&mut self) -> Poll<T> {
        self.woken = Arc::new(Flag(AtomicBool::new(false)));
        self.future.as_mut().poll(&mut Context::from_waker(&Waker::from(Arc::clone(&self.woken))))
    }

    /// Runs it as an executor would: only for as long as it is woken.
    #[track_caller]
    pub fn finish(mut self) -> T {
        loop {
            assert!(self.is_woken(), "a wake-up was lost");
            if let Poll::Ready(result) = self.poll() {
                return result;
            }
        }
    }
}
