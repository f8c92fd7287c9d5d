//! Every map runs in a child process, so that none inherits another's heap, and a crash or a hang is contained.
//!
//! The parent writes a job as a line of JSON. The child answers with a [`Reply`] whenever it has to wait, and goes on
//! at the next empty line. It ends when its input does.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{self, Child, ChildStdin, Command, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;
use std::{env, thread};

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use crate::contender::Contender;
use crate::task::{Findings, Job, Stage};

/// The first argument of a child. The second is its contender's name.
pub const FLAG: &str = "--worker";

#[derive(Serialize, Deserialize)]
pub enum Reply {
    Awaits(Stage),
    Done(Findings),
}

/// The parent's end.
pub struct Worker {
    child: Child,
    requests: ChildStdin,
    replies: Receiver<String>,
}

impl Worker {
    /// Starts a child, which prepares for its first turn.
    pub fn start(contender: &Contender, job: &Job) -> Result<Self> {
        let mut command = Command::new(env::current_exe()?);
        command.args([FLAG, &contender.name]).stdin(Stdio::piped()).stdout(Stdio::piped());
        if contender.known_fault.is_some() {
            command.stderr(Stdio::null());
        }
        let mut child = command.spawn().context("cannot start a worker")?;
        let requests = child.stdin.take().expect("it is piped");
        let output = BufReader::new(child.stdout.take().expect("it is piped"));
        let (sender, replies) = mpsc::channel();
        thread::spawn(move || output.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        let mut worker = Self { child, requests, replies };
        worker.send(&serde_json::to_string(job)?);
        Ok(worker)
    }

    /// Lets the child go on to the stage that it awaits.
    pub fn release(&mut self) {
        self.send("");
    }

    fn send(&mut self, line: &str) {
        // This fails only if the child has died, which `receive` reports with the cause.
        let _ = writeln!(self.requests, "{line}");
    }

    pub fn receive(&mut self, patience: Duration) -> Result<Reply> {
        match self.replies.recv_timeout(patience) {
            Ok(line) => Ok(serde_json::from_str(&line)?),
            Err(RecvTimeoutError::Timeout) => bail!("it hung (no answer in {:.0} s)", patience.as_secs_f64()),
            Err(RecvTimeoutError::Disconnected) => bail!("it crashed ({})", self.child.wait()?),
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Waits, so that freeing the child's memory does not slow the next contender. It may be gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The child's end.
pub fn serve(contender: &Contender) -> Result<()> {
    // Before there is a second thread, which would make registering for `membarrier` take milliseconds.
    contender.warm_up();
    let (sender, requests) = mpsc::channel();
    thread::spawn(move || {
        let _ = io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line));
        // The parent is gone, and a map that hangs must not outlive it.
        process::exit(0)
    });
    // The other threads of a race could wait for ever for one that has panicked.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        process::exit(101)
    }));

    let job: Job = serde_json::from_str(&requests.recv()?)?;
    let requests = Mutex::new(requests);
    let reply = |reply| println!("{}", serde_json::to_string(&reply).expect("a reply is plain data"));
    let findings = job.run(contender, &|stage| {
        reply(Reply::Awaits(stage));
        requests.lock().expect("a panic ends the worker").recv().expect("the process ends with its input");
    })?;
    reply(Reply::Done(findings));
    Ok(())
}
