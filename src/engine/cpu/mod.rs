//! The CPU engine: f32 SIMD chosen at run time. Small placements take one lane each, and larger ones a thread or all.

mod annealing;
mod cells;
mod lanes;
pub(crate) mod lbfgs;
mod line_search;
mod sampling;
pub(crate) mod simd;
mod simulation;
mod strain;
mod stream;
#[cfg(test)]
mod tests;
mod walls;

use std::sync::Arc;

use fearless_simd::Level;

use super::annealing::Stage;
use super::field::Field;
use super::job::{Job, Penalty};
use super::ledger::Ledger;
use super::sampling::Sampling;
use super::strain::Strain;
use super::{Engine, Halt, Load, Stream, Ticket, Work, Worker};
use crate::error::Result;
use annealing::CpuAnnealer;
use cells::BlockDescent;
pub(crate) use cells::CellDescent;
use lanes::LaneKernel;
use stream::{CpuStream, Kernel, SingleDescent, SoloKernel};

#[derive(Debug, Clone, Copy)]
pub(crate) struct CpuEngine {
    threads: usize,
    /// The slots of the one device that the threads act as, if they do.
    simulated: Option<usize>,
    level: Level,
}

impl CpuEngine {
    pub fn new(threads: usize) -> Self {
        Self { threads, simulated: None, level: Level::new() }
    }

    /// The CPU, or the simulated device that the environment asks for.
    pub fn from_environment(threads: usize) -> Result<Self> {
        Ok(Self { simulated: simulation::slots_asked()?, ..Self::new(threads) })
    }

    pub fn is_simulated(&self) -> bool {
        self.simulated.is_some()
    }

    /// The name of the instruction set.
    pub fn adapter(&self) -> String {
        let level = format!("{:?}", self.level).split('(').next().unwrap_or_default().to_uppercase();
        match self.simulated {
            Some(1) => format!("simulated device of 1 slot on {level}"),
            Some(slots) => format!("simulated device of {slots} slots on {level}"),
            None => level,
        }
    }

    fn ledger(&self) -> Ledger {
        Ledger::new("cpu", self.adapter())
    }

    /// A stream for each thread, with the kernels that the function makes.
    fn streams<J>(&self, kernels: impl Fn() -> Vec<Box<dyn Kernel<J>>>) -> Vec<CpuStream<J>> {
        self.shares().map(|slots| CpuStream::new(kernels(), slots, self.ledger())).collect()
    }

    fn solo_streams<D: SingleDescent<Job: Work + 'static>>(&self, descent: fn() -> D) -> Vec<Box<dyn Stream<D::Job>>> {
        self.streams(|| vec![Box::new(SoloKernel(descent))]).into_iter().map(|stream| Box::new(stream) as _).collect()
    }

    /// For each thread, its slots of the simulated device.
    fn shares(&self) -> impl Iterator<Item = Option<usize>> {
        let threads = self.threads.min(self.simulated.unwrap_or(usize::MAX));
        (0..threads).map(move |thread| self.simulated.map(|slots| (slots + thread) / threads))
    }
}

impl Engine for CpuEngine {
    fn workers(&self, field: &Arc<Field>, load: Load) -> Result<Vec<Box<dyn Worker>>> {
        let lanes = || LaneKernel::new(field, load, self.level);
        let kernels =
            || lanes().map(|lanes| Box::new(lanes) as _).into_iter().chain([cell_kernel(field, false)]).collect();
        let worker = |stream| Box::new(CpuWorker { field: field.clone(), lanes: lanes(), stream }) as _;
        Ok(self.streams(kernels).into_iter().map(worker).collect())
    }

    fn annealers(&self, field: &Arc<Field>, balls: usize) -> Result<Vec<Box<dyn Stream<Stage>>>> {
        Ok(self
            .shares()
            .map(|slots| Box::new(CpuAnnealer::new(field, balls, self.level, slots, self.ledger())) as _)
            .collect())
    }

    fn strainers(&self, _: usize, _: usize) -> Result<Vec<Box<dyn Stream<Strain>>>> {
        Ok(self.solo_streams(strain::Descent::new))
    }

    fn samplers(&self, _: usize) -> Result<Vec<Box<dyn Stream<Sampling>>>> {
        Ok(self.solo_streams(sampling::Sampler::default))
    }

    /// One large placement fills any device, so a simulated one has no idle slots to charge for.
    fn grid_worker(&self, field: &Arc<Field>) -> Result<Box<dyn Worker>> {
        let stream = CpuStream::new(vec![cell_kernel(field, self.threads > 1)], None, self.ledger());
        Ok(Box::new(CpuWorker { field: field.clone(), lanes: None, stream }))
    }
}

fn cell_kernel(field: &Arc<Field>, parallel: bool) -> Box<dyn Kernel<Job>> {
    let field = field.clone();
    Box::new(SoloKernel(move || BlockDescent::new(&field, parallel)))
}

struct CpuWorker {
    field: Arc<Field>,
    lanes: Option<LaneKernel>,
    stream: CpuStream<Job>,
}

impl Stream<Job> for CpuWorker {
    fn width(&self) -> usize {
        self.stream.width()
    }

    fn submit(&mut self, ticket: Ticket, job: Job) {
        self.stream.submit(ticket, job);
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, Job)>, halt: Halt<'_>) -> Result<()> {
        self.stream.advance(ended, halt)
    }

    fn recall(&mut self, most: usize) -> Vec<(Ticket, Job)> {
        self.stream.recall(most)
    }

    fn ledgers(&self) -> Vec<Ledger> {
        self.stream.ledgers()
    }
}

impl Worker for CpuWorker {
    fn evaluate(&mut self, jobs: &[Job]) -> Result<Vec<Penalty>> {
        let is_in_lanes = |job: &Job| self.lanes.as_ref().is_some_and(|lanes| lanes.takes(job));
        let in_lanes: Vec<&Job> = jobs.iter().filter(|job| is_in_lanes(job)).collect();
        let mut by_lanes = self.lanes.iter().flat_map(|lanes| lanes.penalties(&in_lanes));
        let mut cells = CellDescent::new(&self.field, true);
        Ok(jobs
            .iter()
            .filter_map(|job| if is_in_lanes(job) { by_lanes.next() } else { Some(cells.penalty(job)) })
            .collect())
    }
}
