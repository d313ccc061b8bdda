//! Opens the engine that the settings ask for, and runs a search on it.

use super::Search;
use crate::engine::cpu::CpuEngine;
use crate::engine::gpu::GpuEngine;
use crate::engine::job::Job;
use crate::engine::{Engine, Load, Stream};
use crate::error::{Error, Result};
use crate::geometry::vector::sorted_by;
use crate::model::budget::{Backend, Budget};
use crate::model::instance::Goal;
use crate::model::monitor::{Monitor, Progress};
use crate::run::{Study, Workers};

/// The least seconds between two reports of a better packing.
const SAVE_EVERY: f64 = 3.0;

/// `auto` looks for a GPU only if one `pays`, and none runs beside a simulated device.
pub(crate) fn open(budget: &Budget, pays: bool) -> Result<Box<dyn Engine>> {
    let (cpu, adapter) = (CpuEngine::from_environment(budget.thread_count())?, budget.adapter.as_deref());
    let gpu = match budget.backend {
        Backend::Auto if adapter.is_none() => {
            (pays && !cpu.is_simulated()).then(|| GpuEngine::open(None, true).ok()).flatten()
        }
        Backend::Auto | Backend::Gpu => Some(GpuEngine::open(adapter, false)?),
        Backend::Cpu => None,
    };
    Ok(gpu.map_or_else(|| Box::new(cpu) as _, |gpu| Box::new(gpu) as _))
}

impl Search<'_> {
    /// Runs a study of this search to its end. A fault of the engine is an error only if there is no packing yet.
    pub fn run_on(&self, engine: &dyn Engine, study: &impl Study<Job = Job>, monitor: &mut dyn Monitor) -> Result<()> {
        let workers = self.workers(engine).or_else(|fault| self.cpu_instead(&fault).ok_or(fault))?;
        let (mut saved, mut next_save) = (None, SAVE_EVERY);
        let mut watch = |progress: &Progress| {
            let interrupts = monitor.progress(progress);
            if progress.best != saved && progress.seconds >= next_save && !interrupts && !self.run.clock.is_over() {
                monitor.improved(&self.solution(self.run.report_so_far()));
                let took = self.run.clock.seconds() - progress.seconds;
                (saved, next_save) = (progress.best, progress.seconds + SAVE_EVERY.max(10.0 * took));
            }
            interrupts
        };
        match self.run.run(study, workers, &mut watch) {
            Err(fault) if self.has_packing() => self.run.note(format!("{fault}; this is the best packing until then")),
            result => result?,
        }
        Ok(())
    }

    /// The CPU's stream in place of one that has failed, if the choice of backend was left to phipack.
    pub fn stand_in(&self, fault: &Error) -> Option<Box<dyn Stream<Job>>> {
        self.cpu_instead(fault)?.streams.pop()
    }

    fn cpu_instead(&self, fault: &Error) -> Option<Workers<Job>> {
        (self.settings.backend == Backend::Auto).then(|| {
            self.run.note(format!("{fault}; the CPU went on"));
            self.workers(&CpuEngine::new(self.run.budget.thread_count())).ok()
        })?
    }

    fn workers(&self, engine: &dyn Engine) -> Result<Workers<Job>> {
        let field = &self.problem.field;
        let workers = if self.strategy.is_single {
            vec![engine.grid_worker(field)?]
        } else {
            engine.workers(field, self.load())?
        };
        let streams = workers.into_iter().map(|worker| worker as Box<dyn Stream<Job>>).collect();
        Ok(Workers { streams, backend: engine.backend(), adapter: engine.adapter() })
    }

    fn load(&self) -> Load {
        let (problem, bounds) = (self.problem, &self.problem.bounds);
        Load {
            balls: problem.ball_count(),
            equal: problem.has_equal_balls(),
            grows: problem.goal() == Goal::MaxRadiiSum,
            long_axis: sorted_by(bounds.len(), |axis| bounds[axis][0] - bounds[axis][1])[0],
        }
    }
}
