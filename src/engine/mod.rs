//! Penalty, gradient and descent for many placements at once. Knows no search.
//!
//! [`reference`] defines the penalty. The CPU and GPU engines minimise it in f32 with L-BFGS.

pub(crate) mod cpu;
pub(crate) mod field;
pub(crate) mod gpu;
pub(crate) mod job;
pub(crate) mod reference;
pub(crate) mod samples;

use std::sync::Arc;

use crate::error::Result;
use field::Field;
use job::{Job, Penalty};

/// Tells an engine to give up its batch and return the placements as they stand.
pub(crate) type Halt<'a> = &'a (dyn Fn() -> bool + Sync);

/// A backend: the CPU, or one or more GPUs.
pub(crate) trait Engine: Send + Sync {
    /// Workers that run side by side, each on a thread of its own, for placements of about `balls` balls.
    /// Jobs of any other count work too.
    fn workers(&self, field: &Arc<Field>, balls: usize) -> Result<Vec<Box<dyn Worker>>>;

    /// One worker that puts the whole backend on one large placement at a time, at a cost linear in its balls.
    fn grid_worker(&self, field: &Arc<Field>) -> Result<Box<dyn Worker>>;

    /// `cpu` or `gpu`.
    fn backend(&self) -> &'static str;

    /// The name of the device, or of the instruction set.
    fn adapter(&self) -> String;
}

/// Descends batches of placements.
pub(crate) trait Worker: Send {
    /// How many jobs keep this worker busy. A batch of any other length works too.
    fn width(&self) -> usize;

    /// Moves each job's placement downhill and fills in its outcome. After an error the jobs are as they were given.
    fn descend(&mut self, jobs: &mut [Job], halt: Halt<'_>) -> Result<()>;

    /// The penalty and its gradient at each job's placement, by the kernels that `descend` uses.
    fn evaluate(&mut self, jobs: &[Job]) -> Result<Vec<Penalty>>;
}
