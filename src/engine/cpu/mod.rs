//! The CPU engine: f32 SIMD chosen at run time, one placement per thread or all threads on one.
//!
//! Balls are sorted into cells of eight, which fill one vector. Each cell lists the single balls near it, and the
//! kernel broadcasts those one by one. So it needs no gather and no scatter, in any dimension.

mod cells;
mod descent;
mod lanes;
mod lbfgs;
mod neighbors;
mod pairs;
mod system;
#[cfg(test)]
mod tests;
mod walls;

use std::sync::Arc;

use fearless_simd::Level;

use super::field::Field;
use super::job::{Job, Penalty};
use super::{Engine, Halt, Worker};
use crate::error::Result;
use descent::Descent;

pub(crate) struct CpuEngine {
    pub threads: usize,
}

impl Engine for CpuEngine {
    fn workers(&self, field: &Arc<Field>, _balls: usize) -> Result<Vec<Box<dyn Worker>>> {
        Ok((0..self.threads).map(|_| Box::new(CpuWorker::new(field, false)) as Box<dyn Worker>).collect())
    }

    fn grid_worker(&self, field: &Arc<Field>) -> Result<Box<dyn Worker>> {
        Ok(Box::new(CpuWorker::new(field, self.threads > 1)))
    }

    fn backend(&self) -> &'static str {
        "cpu"
    }

    fn adapter(&self) -> String {
        let level = format!("{:?}", Level::new());
        level.split('(').next().unwrap_or_default().to_uppercase()
    }
}

pub(crate) struct CpuWorker {
    field: Arc<Field>,
    descent: Descent,
}

impl CpuWorker {
    /// A parallel worker spreads each placement over the current rayon pool. Its results do not depend on that.
    pub fn new(field: &Arc<Field>, parallel: bool) -> Self {
        Self { field: field.clone(), descent: Descent::new(parallel) }
    }

    pub fn run(&mut self, job: &mut Job, halt: Halt<'_>) {
        self.descent.run(&self.field, job, halt);
    }
}

impl Worker for CpuWorker {
    fn width(&self) -> usize {
        1
    }

    fn descend(&mut self, jobs: &mut [Job], halt: Halt<'_>) -> Result<()> {
        jobs.iter_mut().for_each(|job| self.run(job, halt));
        Ok(())
    }

    fn evaluate(&mut self, jobs: &[Job]) -> Result<Vec<Penalty>> {
        Ok(jobs.iter().map(|job| self.descent.penalty(&self.field, job)).collect())
    }
}
