//! The clock and the interrupt flag.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crate::Config;
use crate::fault::Fault;

const POLL_INTERVAL: Duration = Duration::from_millis(10);

pub(crate) struct Watch {
    timeout: Option<(Instant, Duration)>,
    interrupt: Option<Arc<AtomicBool>>,
    /// When output was last flushed for its age, and how often that is due.
    flushing: Option<(Instant, Duration)>,
}

impl Watch {
    pub(crate) fn new(config: &Config) -> Watch {
        let from_now = |duration| (Instant::now(), duration);
        let interrupt = config.interrupt.clone();
        Watch { timeout: config.timeout.map(from_now), interrupt, flushing: config.flush_interval.map(from_now) }
    }

    /// Fails if the run has to stop.
    pub(crate) fn check(&self) -> Result<(), Fault> {
        if self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Fault::interrupted());
        }
        match self.timeout {
            Some((start, limit)) if start.elapsed() >= limit => Err(Fault::time_limit(limit)),
            _ => Ok(()),
        }
    }

    pub(crate) fn flush_is_due(&mut self) -> bool {
        let due = self.flushing.as_mut().filter(|(last, interval)| last.elapsed() >= *interval);
        due.map(|(last, _)| *last = Instant::now()).is_some()
    }

    /// Runs one long computation on big integers. It cannot be cancelled, so it gets a thread of its own, which is
    /// left to finish alone if the run has to stop.
    pub(crate) fn supervise<T: Send + 'static>(&self, job: impl Fn() -> T + Send + Sync + 'static) -> Result<T, Fault> {
        if self.timeout.is_none() && self.interrupt.is_none() {
            return Ok(job());
        }
        self.check()?;
        let job = Arc::new(job);
        let (shared, (sender, receiver)) = (Arc::clone(&job), mpsc::channel());
        // If there is no thread to be had, the sender is dropped and the job runs here.
        let _ = thread::Builder::new().spawn(move || sender.send(shared()));
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(result) => return Ok(result),
                Err(mpsc::RecvTimeoutError::Timeout) => self.check()?,
                Err(mpsc::RecvTimeoutError::Disconnected) => return Ok(job()),
            }
        }
    }
}
