//! The feature `deadlock-report`: a long wait says which line waits, and which lines took the guards in its way.
//!
//! A task has no timer without a runtime, so one thread of our own wakes each waiter when its time is up.
//! The waiter then writes its own report.

use std::io::{self, Write};
use std::panic::Location;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError, Weak};
use std::task::Waker;
use std::thread;
use std::time::{Duration, Instant};

const LONG_WAIT: Duration = Duration::from_secs(3);

/// A line of the user's program.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Site(&'static Location<'static>);

impl Site {
    #[inline]
    #[track_caller]
    pub(crate) fn of_caller() -> Self {
        Self(Location::caller())
    }
}

/// Where each live guard of one key was taken.
#[derive(Default)]
pub(crate) struct Holders(Mutex<Vec<Site>>);

impl Holders {
    pub(crate) fn add(&self, site: Site) {
        lock(&self.0).push(site);
    }

    pub(crate) fn remove(&self, site: Site) {
        let mut sites = lock(&self.0);
        if let Some(index) = sites.iter().rposition(|&held| held == site) {
            sites.swap_remove(index);
        }
    }
}

/// The clock of one wait. It is idle by default, and once it has reported.
#[derive(Default)]
pub(super) struct Watch<'a> {
    subject: Option<(Site, &'a Holders)>,
    alarm: Option<Arc<Alarm>>,
}

struct Alarm {
    due: Instant,
    waker: Mutex<Waker>,
}

impl<'a> Watch<'a> {
    pub(super) fn new(waiter: Site, holders: &'a Holders) -> Self {
        Self { subject: Some((waiter, holders)), alarm: None }
    }

    /// Called whenever the waiter is about to sleep until `waker` is woken.
    pub(super) fn check(&mut self, waker: &Waker) {
        let Some((waiter, holders)) = self.subject else { return };
        let alarm = self.alarm.get_or_insert_with(|| set_alarm(waker));
        lock(&alarm.waker).clone_from(waker);
        if Instant::now() >= alarm.due {
            self.subject = None;
            // Not `eprintln!`, which a test harness would hold back for as long as the test hangs.
            let _ = io::stderr().write_all(report(waiter, holders).as_bytes());
        }
    }
}

fn report(Site(waiter): Site, holders: &Holders) -> String {
    let mut sites = lock(&holders.0).clone();
    sites.sort();
    sites.dedup();
    let guards: String =
        sites.iter().map(|Site(holder)| format!("    a guard of it was taken at {holder}\n")).collect();
    format!("latchless-dash: {waiter} has waited {} seconds for a key\n{guards}", LONG_WAIT.as_secs())
}

fn set_alarm(waker: &Waker) -> Arc<Alarm> {
    // All waits are allowed the same time, so the alarms arrive in the order in which they are due.
    static ALARMS: LazyLock<Sender<Weak<Alarm>>> = LazyLock::new(|| {
        let (sender, alarms) = mpsc::channel();
        // Where no thread can be started, waits go on as they would without the feature.
        let _ = thread::Builder::new().name("deadlock-report".into()).spawn(|| alarms.into_iter().for_each(ring));
        sender
    });
    let alarm = Arc::new(Alarm { due: Instant::now() + LONG_WAIT, waker: Mutex::new(waker.clone()) });
    let _ = ALARMS.send(Arc::downgrade(&alarm));
    alarm
}

/// Wakes a waiter when its time is up, unless its wait has ended by then.
fn ring(alarm: Weak<Alarm>) {
    let Some(due) = alarm.upgrade().map(|alarm| alarm.due) else { return };
    thread::sleep(due.saturating_duration_since(Instant::now()));
    if let Some(waker) = alarm.upgrade().map(|alarm| lock(&alarm.waker).clone()) {
        waker.wake();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
