//! Opens a backend and keeps its workers busy with starts, while the caller's thread serves the monitor.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use super::batching::{Port, drive};
use super::{Lane, Search};
use crate::engine::cpu::{CpuEngine, CpuWorker};
use crate::engine::gpu::GpuEngine;
use crate::engine::job::Job;
use crate::engine::{Engine, Worker};
use crate::error::{Error, Result};
use crate::model::monitor::Monitor;
use crate::model::settings::{Backend, Settings};
use crate::model::solution::Stop;

const GLANCE: Duration = Duration::from_millis(50);
/// The least seconds between two reports of a better packing.
const SAVE_EVERY: f64 = 3.0;

/// One start of a global method. It returns the objective that it reached, about.
pub(crate) trait Method: Sync {
    async fn start(&self, lane: Lane<'_>) -> Option<f64>;
}

/// The engine that the settings ask for. `auto` looks for a GPU only if one `pays`.
pub(crate) fn open(settings: &Settings, pays: bool) -> Result<Box<dyn Engine>> {
    let adapter = settings.adapter.as_deref();
    let gpu = match settings.backend {
        Backend::Auto if adapter.is_none() => pays.then(|| GpuEngine::open(None, true).ok()).flatten(),
        Backend::Cpu => None,
        _ => Some(GpuEngine::open(adapter, false)?),
    };
    Ok(gpu.map_or_else(|| Box::new(CpuEngine { threads: settings.thread_count() }) as _, |gpu| Box::new(gpu) as _))
}

impl Search<'_> {
    /// Runs starts until the run is over, and then the last polish.
    pub fn run(&self, engine: &dyn Engine, method: &impl Method, monitor: &mut dyn Monitor) -> Result<()> {
        let cpu = CpuEngine { threads: self.settings.thread_count() };
        let workers =
            self.hire(engine).or_else(|error| if self.may_fall_back(&error) { self.hire(&cpu) } else { Err(error) })?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(cpu.threads.max(workers.len())).build();
        let pool = pool.map_err(|error| Error::Machine(format!("cannot start threads: {error}")))?;
        let (workers, fault) = (Mutex::new(workers), Mutex::new(None));
        let (running, ended) = channel::<()>();
        pool.in_place_scope(|scope| {
            scope.spawn(|_| {
                rayon::broadcast(|_| {
                    let worker = workers.lock().unwrap_or_else(PoisonError::into_inner).pop();
                    if let Some(Err(error)) = worker.map(|worker| self.work(worker, method)) {
                        self.clock.stop(Stop::Interrupted);
                        *fault.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
                    }
                });
                self.finish();
                drop(running);
            });
            let (mut saved_version, mut next_save) = (0, SAVE_EVERY);
            while ended.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout) {
                if monitor.progress(&self.progress()) {
                    self.clock.stop(Stop::Interrupted);
                }
                let (version, now) = (self.ledger().version, self.clock.seconds());
                if version != saved_version && now >= next_save && !self.clock.is_over() {
                    monitor.improved(&self.solution(Stop::Running));
                    (saved_version, next_save) = (version, now + SAVE_EVERY.max(10.0 * (self.clock.seconds() - now)));
                }
            }
        });
        match fault.into_inner().unwrap_or_else(PoisonError::into_inner) {
            Some(error) if self.ledger().best.is_none() => return Err(error),
            Some(error) => self.note(format!("{error}; this is the best packing until then")),
            None => {}
        }
        Ok(())
    }

    fn hire(&self, engine: &dyn Engine) -> Result<Vec<Box<dyn Worker>>> {
        let field = &self.problem.field;
        let run = &mut self.ledger().run;
        (run.backend, run.adapter) = (engine.backend().into(), engine.adapter());
        match self.strategy.is_single {
            true => Ok(vec![engine.grid_worker(field)?]),
            false => engine.workers(field, self.problem.ball_count()),
        }
    }

    fn may_fall_back(&self, error: &Error) -> bool {
        let may = self.settings.backend == Backend::Auto;
        may.then(|| self.note(format!("{error}; the CPU went on"))).is_some()
    }

    fn work(&self, mut worker: Box<dyn Worker>, method: &impl Method) -> Result<()> {
        let starts = async |port: &Port| {
            while let Some(start) = self.next_start() {
                let result = method.start(Lane::new(self, port, start)).await;
                self.ledger().end_start(result);
                self.polish_if_due();
            }
        };
        self.lanes.fetch_add(worker.width() as u64, std::sync::atomic::Ordering::Relaxed);
        let halt = || self.clock.is_over();
        drive(worker.width(), starts, |jobs: &mut [Job]| match worker.descend(jobs, &halt) {
            Err(error) if self.may_fall_back(&error) => {
                worker = Box::new(CpuWorker::new(&self.problem.field, self.strategy.is_single));
                worker.descend(jobs, &halt)
            }
            result => result,
        })
    }
}
