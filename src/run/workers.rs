//! Gives each thread a stream of each engine, while the caller's thread watches the run.

use std::sync::Mutex;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::executor::Assignment;
use super::scheduler::Quota;
use super::{Runtime, Study};
use crate::engine::Stream;
use crate::error::Result;
use crate::model::monitor::Progress;
use crate::model::solution::Stop;
use crate::sync::lock;

pub(super) const GLANCE: Duration = Duration::from_millis(50);
/// The memory of all jobs in flight. A device that is wider than this allows keeps some slots idle.
const BYTES_IN_FLIGHT: usize = 200 << 20;
/// That of all replicas. A stream has either many replicas or many jobs at a time.
const BYTES_OF_REPLICAS: usize = 96 << 20;

/// The streams of one engine, each for a thread.
pub(crate) type Workers<J> = Vec<Box<dyn Stream<J>>>;

impl Runtime {
    /// Does the work on the run's threads. Meanwhile `watch` is called now and then, and returns whether to interrupt it.
    pub fn supervise<J>(
        &self,
        engines: Vec<Workers<J>>,
        watch: &mut dyn FnMut(&Progress) -> bool,
        work: impl FnOnce(Vec<Workers<J>>) -> Result<()> + Send,
    ) -> Result<()> {
        let pool = self.budget.pool(engines.iter().map(Vec::len).max().unwrap_or(0))?;
        let ((running, ended), mut result) = (channel::<()>(), Ok(()));
        let awaited: Vec<_> =
            lock(&self.watchdogs).iter().filter(|it| it.is_alone).map(|it| it.health.clone()).collect();
        let glance_at_devices = || lock(&self.watchdogs).iter_mut().for_each(|watchdog| watchdog.glance(&self.clock));
        pool.in_place_scope(|scope| {
            glance_at_devices();
            scope.spawn(|_| {
                awaited.iter().for_each(|health| health.wait());
                result = work(engines);
                drop(running);
            });
            while ended.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout) {
                if watch(&self.progress()) {
                    self.clock.stop(Stop::Interrupted);
                }
                glance_at_devices();
            }
        });
        result
    }

    /// As [`Self::supervise`], for work that needs no engine.
    pub fn watched<T: Send>(
        &self,
        watch: &mut dyn FnMut(&Progress) -> bool,
        work: impl FnOnce() -> T + Send,
    ) -> Result<T> {
        let mut result = None;
        self.supervise::<()>(Vec::new(), watch, |_| {
            result = Some(work());
            Ok(())
        })?;
        Ok(result.expect("the work has ended"))
    }

    /// Runs the starts of a study until the run needs no more. It is for the work of [`Self::supervise`].
    pub fn run_starts<S: Study>(&self, study: &S, engines: Vec<Workers<S::Job>>) -> Result<()> {
        let unclaimed = Mutex::new(self.assignments(engines, study.bytes_per_job()));
        let results = rayon::broadcast(|_| {
            let Some(assignments) = lock(&unclaimed).pop() else { return Ok(()) };
            self.execute(study, assignments).inspect_err(|_| self.clock.stop(Stop::Interrupted))
        });
        results.into_iter().collect()
    }

    /// The assignments of each thread.
    fn assignments<J>(&self, engines: Vec<Workers<J>>, bytes_per_job: usize) -> Vec<Vec<Assignment<J>>> {
        // The CPU needs little, so each GPU has its part of all that is left.
        let is_cpu = |streams: &Workers<J>| streams.iter().all(|stream| stream.is_cpu());
        let widths = engines.iter().filter(|streams| is_cpu(streams)).flatten().map(|stream| stream.width());
        let (all_jobs, gpus) = (BYTES_IN_FLIGHT / bytes_per_job, engines.iter().filter(|it| !is_cpu(it)).count());
        let for_cpu = if gpus > 0 { widths.sum::<usize>().min(all_jobs / 2) } else { all_jobs };
        let (mut threads, mut number) = (Vec::new(), 0);
        for streams in engines {
            let (peers, most_jobs) =
                (streams.len(), if is_cpu(&streams) { for_cpu } else { (all_jobs - for_cpu) / gpus });
            let starts = self.budget.own_starts().map_or(usize::MAX, |starts| starts.div_ceil(peers as u64) as usize);
            threads.resize_with(threads.len().max(peers), Vec::new);
            for (assignments, stream) in threads.iter_mut().zip(streams) {
                self.open_account(&*stream);
                let (jobs, bytes) = ((most_jobs / peers).max(1), BYTES_OF_REPLICAS / peers);
                assignments.push((stream, Quota { jobs, starts, peers, number, bytes }));
                number += 1;
            }
        }
        threads
    }
}
