//! Deals a worker's jobs out to the two kernels, in batches that fit the device.

use std::sync::Arc;

use super::batch::{self, BatchKernel, Teams};
use super::grid::GridKernel;
use super::packed::Packed;
use super::workspace::{Stage, Workspace};
use crate::engine::job::{Job, Penalty};
use crate::engine::{Halt, Worker};
use crate::error::Result;

pub(super) struct GpuWorker {
    space: Workspace,
    width: usize,
    /// A placement with more balls than this goes to the grid.
    grid_above: usize,
    batch: BatchKernel,
    grid: GridKernel,
}

impl GpuWorker {
    /// Compiles the kernel for `balls` balls at once, so that a device that cannot run it fails before the search.
    pub fn for_batches(stage: &Arc<Stage>, balls: usize) -> Result<Self> {
        let mut worker = Self::new(stage, 1, batch::MOST_BALLS);
        if balls > batch::MOST_BALLS {
            worker.grid.compile(stage)?;
        } else {
            worker.batch.compile(stage, Teams::new(&stage.field, balls))?;
            worker.width = batch::width(stage, balls);
        }
        Ok(worker)
    }

    pub fn for_grid(stage: &Arc<Stage>) -> Result<Self> {
        let mut worker = Self::new(stage, 1, 0);
        worker.grid.compile(stage)?;
        Ok(worker)
    }

    fn new(stage: &Arc<Stage>, width: usize, grid_above: usize) -> Self {
        let space = Workspace::new(stage.clone());
        Self { space, width, grid_above, batch: BatchKernel::default(), grid: GridKernel::default() }
    }

    /// Descends each job for at most `most_steps`, and returns what `collect` makes of each batch, in the jobs' order.
    fn run<T>(
        &mut self,
        jobs: &[Job],
        most_steps: u32,
        halt: Halt<'_>,
        collect: impl Fn(&Workspace, &Packed, &[&Job]) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let stage = self.space.stage.clone();
        let mut order: Vec<usize> = (0..jobs.len()).collect();
        order.sort_by_key(|&index| std::cmp::Reverse(jobs[index].placement.len()));
        let sorted: Vec<&Job> = order.iter().map(|&index| &jobs[index]).collect();
        let mut results = Vec::with_capacity(jobs.len());
        while let rest @ [largest, ..] = &sorted[results.len()..] {
            let is_large = largest.placement.len() > self.grid_above;
            let part = &rest[..if is_large { 1 } else { batch::batch_length(&stage, rest) }];
            // After a halt, one evaluation still gives each job a true outcome.
            let mut packed = Packed::new(&stage.field, part, if halt() { 1 } else { most_steps });
            if is_large {
                self.grid.descend(&mut self.space, largest, &mut packed, halt)?;
            } else {
                self.batch.descend(&mut self.space, &packed, halt)?;
            }
            self.space.read_back(&mut packed)?;
            if packed.searches.iter().any(|search| search.steps == 0) || packed.values.iter().any(|x| x.is_nan()) {
                return Err(stage.device.error("it returned numbers that cannot be right"));
            }
            results.extend(collect(&self.space, &packed, part)?);
        }
        let mut results: Vec<_> = order.into_iter().zip(results).collect();
        results.sort_by_key(|(index, _)| *index);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }
}

impl Worker for GpuWorker {
    fn width(&self) -> usize {
        self.width
    }

    fn descend(&mut self, jobs: &mut [Job], halt: Halt<'_>) -> Result<()> {
        let endings = self.run(jobs, u32::MAX, halt, |_, packed, part| {
            Ok(part.iter().enumerate().map(|(index, job)| packed.ending(index, job)).collect())
        })?;
        jobs.iter_mut().zip(endings).for_each(|(job, ending)| (job.placement, job.outcome) = ending);
        Ok(())
    }

    fn evaluate(&mut self, jobs: &[Job]) -> Result<Vec<Penalty>> {
        self.run(jobs, 1, &|| false, |space, packed, part| {
            let work = space.read_work(packed)?;
            Ok(part.iter().enumerate().map(|(index, job)| packed.penalty(index, job, &work)).collect())
        })
    }
}
