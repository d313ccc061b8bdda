//! A stream's account of its work, which the run reads while it goes on.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use cpu_time::ThreadTime;

use super::{Ticket, Work};
use crate::model::solution::Share;
use crate::sync::lock;

#[derive(Clone)]
pub(crate) struct Ledger(Arc<Mutex<Totals>>);

struct Totals {
    share: Share,
    began: Option<Instant>,
}

impl Ledger {
    pub fn new(backend: &str, adapter: String) -> Self {
        Self(Arc::new(
            Totals { share: Share { backend: backend.into(), adapter, ..Share::default() }, began: None }.into(),
        ))
    }

    /// For a device whose name is known only once it is open.
    pub fn name(&self, adapter: String) {
        lock(&self.0).share.adapter = adapter;
    }

    /// The seconds count from the first call.
    pub fn begin(&self) {
        lock(&self.0).began.get_or_insert_with(Instant::now);
    }

    /// Jobs that a halt has ended count as steps, but not as descents.
    pub fn book<J: Work>(&self, ended: &[(Ticket, J)], is_halted: bool) {
        if !ended.is_empty() {
            let Totals { share, began } = &mut *lock(&self.0);
            share.descents += if is_halted { 0 } else { ended.iter().map(|(_, job)| job.descents()).sum() };
            share.steps += ended.iter().map(|(_, job)| job.steps()).sum::<u64>();
            share.seconds = began.map_or(0.0, |began| began.elapsed().as_secs_f64());
        }
    }

    pub fn book_lanes(&self, busy: u64, launched: u64) {
        let share = &mut lock(&self.0).share;
        share.busy_lane_steps += busy;
        share.lane_steps += launched;
    }

    /// Time in which a thread of the host prepared the device's jobs or worked on their results.
    pub fn book_host(&self, seconds: f64) {
        lock(&self.0).share.host_seconds += seconds;
    }

    /// Runs a driver's part, and books the processor time of this thread, since the driver's calls may wait.
    pub fn hosting<T>(&self, work: impl FnOnce() -> T) -> T {
        let (began, result) = (ThreadTime::try_now(), work());
        self.book_host(began.and_then(|began| began.try_elapsed()).map_or(0.0, |time| time.as_secs_f64()));
        result
    }

    /// Time in which a GPU had a submission.
    pub fn book_busy(&self, seconds: f64) {
        lock(&self.0).share.busy_seconds += seconds;
    }

    pub fn share(&self) -> Share {
        lock(&self.0).share.clone()
    }
}
