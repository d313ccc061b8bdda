//! Gives each stream a thread, while the caller's thread watches the run.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::executor::Quota;
use super::{Runtime, Study};
use crate::engine::Stream;
use crate::error::{Error, Result};
use crate::model::monitor::Progress;
use crate::model::solution::Stop;
use crate::sync::lock;

const GLANCE: Duration = Duration::from_millis(50);
/// The memory of all jobs in flight. A device that is wider than this allows keeps some slots idle.
const BYTES_IN_FLIGHT: usize = 200 << 20;

/// The streams of a backend, and its names for the account.
pub(crate) struct Workers<J> {
    pub streams: Vec<Box<dyn Stream<J>>>,
    pub backend: &'static str,
    pub adapter: String,
}

impl Runtime {
    /// Runs a study to its end. `watch` is called now and then, and returns whether to interrupt it.
    pub fn run<S: Study>(
        &self,
        study: &S,
        workers: Workers<S::Job>,
        watch: &mut dyn FnMut(&Progress) -> bool,
    ) -> Result<()> {
        let Workers { streams, backend, adapter } = workers;
        let mut account = self.account();
        (account.backend, account.adapter) = (backend.into(), adapter);
        drop(account);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.budget.thread_count().max(streams.len())).build();
        let pool = pool.map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
        let (unclaimed, fault) = (Mutex::new(self.with_quotas(streams, study.bytes_per_job())), Mutex::new(None));
        let (running, ended) = channel::<()>();
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                rayon::broadcast(|_| {
                    let Some((stream, quota)) = lock(&unclaimed).pop() else { return };
                    if let Err(error) = self.execute(study, stream, quota) {
                        self.clock.stop(Stop::Interrupted);
                        *lock(&fault) = Some(error);
                    }
                });
                study.conclude();
                drop(running);
            });
            while ended.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout) {
                if watch(&self.progress()) {
                    self.clock.stop(Stop::Interrupted);
                }
            }
        });
        lock(&fault).take().map_or(Ok(()), Err)
    }

    fn with_quotas<J>(
        &self,
        streams: Vec<Box<dyn Stream<J>>>,
        bytes_per_job: usize,
    ) -> Vec<(Box<dyn Stream<J>>, Quota)> {
        let count = streams.len();
        let starts = self.budget.own_starts().map_or(usize::MAX, |starts| starts.div_ceil(count as u64) as usize);
        let most_jobs = (BYTES_IN_FLIGHT / bytes_per_job / count).max(1);
        let with_quota = |stream: Box<dyn Stream<J>>| {
            let jobs = stream.width().min(most_jobs);
            (stream, Quota { jobs, starts })
        };
        let all: Vec<_> = streams.into_iter().map(with_quota).collect();
        self.width.store(all.iter().map(|(_, quota)| quota.jobs).sum(), Relaxed);
        all
    }
}
