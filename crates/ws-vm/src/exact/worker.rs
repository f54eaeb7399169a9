//! Long computations on big integers. They cannot be cancelled, so they run on a thread that the run can walk away from.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use num_bigint::BigInt;
use ws_bytecode::Semantics;

use super::Core;
use crate::fault::Fault;
use crate::io::Alarm;
use crate::number::big::{self, Cost};
use crate::number::{Operator, parse_line};

const POLL_INTERVAL: Duration = Duration::from_millis(10);

#[derive(PartialEq, Eq)]
pub(super) enum Job {
    Apply(Operator, Arc<BigInt>, Arc<BigInt>),
    Print(Arc<BigInt>),
    Parse(Vec<u8>, Semantics),
}

/// A job fills in the field of its kind.
#[derive(Default)]
pub(super) struct Answer {
    pub(super) number: Option<BigInt>,
    pub(super) digits: String,
}

impl Job {
    fn run(&self) -> Answer {
        match self {
            Job::Apply(operator, a, b) => Answer { number: Some(big::apply(*operator, a, b)), ..Answer::default() },
            Job::Print(value) => Answer { digits: value.to_string(), ..Answer::default() },
            Job::Parse(line, semantics) => Answer { number: parse_line(line, *semantics), ..Answer::default() },
        }
    }
}

/// At most one job runs at a time, so interrupting and resuming again and again piles up neither threads nor memory.
#[derive(Default)]
pub(crate) struct Worker {
    running: Option<(Arc<Job>, Receiver<Answer>)>,
}

impl Worker {
    /// If the run has to stop the job goes on, and asking for the same job again picks it up.
    fn run(&mut self, job: Job, alarm: &mut Alarm) -> Result<Answer, Fault> {
        if self.running.as_ref().is_some_and(|(running, _)| **running != job) {
            self.wait(alarm)?;
        }
        let job = self.running.as_ref().map_or_else(|| Arc::new(job), |(running, _)| Arc::clone(running));
        if self.running.is_none() {
            let (shared, (sender, receiver)) = (Arc::clone(&job), mpsc::channel());
            // If there is no thread to be had, the sender is dropped and the job runs here.
            let _ = thread::Builder::new().spawn(move || sender.send(shared.run()));
            self.running = Some((Arc::clone(&job), receiver));
        }
        Ok(self.wait(alarm)?.unwrap_or_else(|| job.run()))
    }

    fn wait(&mut self, alarm: &mut Alarm) -> Result<Option<Answer>, Fault> {
        while let Some((_, receiver)) = &self.running {
            alarm.check()?;
            match receiver.recv_timeout(POLL_INTERVAL) {
                Err(RecvTimeoutError::Timeout) => {}
                outcome => {
                    self.running = None;
                    return Ok(outcome.ok());
                }
            }
        }
        Ok(None)
    }
}

impl Core<'_> {
    pub(super) fn is_long(&self, cost: Cost) -> bool {
        cost.work >= self.settings.thresholds.long_work
    }

    /// Room must have been made for `cost`.
    pub(super) fn run_job(&mut self, job: Job, cost: Cost) -> Result<Answer, Fault> {
        if !self.is_long(cost) {
            return Ok(job.run());
        }
        self.flush()?;
        if self.alarm.can_stop() { self.worker.run(job, &mut self.alarm) } else { Ok(job.run()) }
    }
}
