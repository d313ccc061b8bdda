//! Penalty, gradient and descent for many placements at once. Knows no search.
//!
//! [`reference`] defines the penalty. The CPU and GPU engines minimise it in f32 with L-BFGS, and [`annealing`] cools it.

pub(crate) mod annealing;
pub(crate) mod choice;
pub(crate) mod cpu;
pub(crate) mod faster;
pub(crate) mod field;
pub(crate) mod gpu;
pub(crate) mod health;
pub(crate) mod job;
pub(crate) mod ledger;
pub(crate) mod reference;
pub(crate) mod samples;
pub(crate) mod sampling;
pub(crate) mod strain;
pub(crate) mod tasks;
pub(crate) mod tumble;

use std::sync::Arc;

use crate::error::Result;
use annealing::Stage;
use field::Field;
use job::{Job, Penalty};
use ledger::Ledger;
use sampling::Sampling;
use strain::Strain;

/// Tells an engine to end its jobs as they stand.
pub(crate) type Halt<'a> = &'a (dyn Fn() -> bool + Sync);

/// What a job is known by while a stream has it.
pub(crate) type Ticket = usize;

/// A job of any kind.
pub(crate) trait Work: Send {
    /// The evaluations of the penalty that it took, once it has ended.
    fn steps(&self) -> u64;

    /// How many placements it has brought to a minimum.
    fn descents(&self) -> u64 {
        1
    }

    /// Whether it is one descent, which any engine can take over.
    fn is_descent(&self) -> bool {
        true
    }
}

impl Work for Job {
    fn steps(&self) -> u64 {
        self.outcome.steps.into()
    }
}

/// Jobs go in, and come out as they end, in any order. A slot is refilled when its job has ended.
///
/// A job's result depends on that job alone, not on the others in the stream.
pub(crate) trait Stream<J>: Send {
    /// How many jobs keep it busy. Any other number works too. It may change, and is 0 while a device is not ready.
    fn width(&self) -> usize;

    /// As the width, for the replicas of a population. It is 0 if the stream does not anneal.
    fn replicas(&self) -> usize {
        0
    }

    fn submit(&mut self, ticket: Ticket, job: J);

    /// Whether `advance` has nothing to do yet but to wait for a device.
    fn would_wait(&mut self) -> bool {
        false
    }

    /// Works for a short while, and adds the jobs that have ended to `ended`. There may be none.
    fn advance(&mut self, ended: &mut Vec<(Ticket, J)>, halt: Halt<'_>) -> Result<()>;

    /// Takes back up to `most` of the jobs that a device holds, as they were given. It works after an error too.
    fn recall(&mut self, most: usize) -> Vec<(Ticket, J)>;

    /// Where it books its work, for each device that it uses.
    fn ledgers(&self) -> Vec<Ledger>;

    fn is_cpu(&self) -> bool {
        self.ledgers().iter().all(|ledger| ledger.share().backend == "cpu")
    }
}

/// A stream that moves each job's placement downhill, and fills in its outcome.
pub(crate) trait Worker: Stream<Job> {
    /// The penalty and its gradient at each job's placement, by the kernels that descend it.
    fn evaluate(&mut self, jobs: &[Job]) -> Result<Vec<Penalty>>;
}

/// What most jobs of a search are like. An engine picks its kernels by it, and any other job works too.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Load {
    pub balls: usize,
    /// Whether all balls of a job have one radius.
    pub equal: bool,
    /// Whether the radii are variables.
    pub grows: bool,
    /// The axis along which the container is longest.
    pub long_axis: usize,
}

/// A backend: the CPU, or one GPU.
pub(crate) trait Engine: Send + Sync {
    /// Workers that run side by side, each on a thread of its own.
    fn workers(&self, field: &Arc<Field>, load: Load) -> Result<Vec<Box<dyn Worker>>>;

    /// Streams that anneal side by side, for populations of about so many balls. Their widths count replicas.
    fn annealers(&self, field: &Arc<Field>, balls: usize) -> Result<Vec<Box<dyn Stream<Stage>>>>;

    /// Streams that strain cells of so many balls, in up to so many dimensions.
    fn strainers(&self, dimension: usize, balls: usize) -> Result<Vec<Box<dyn Stream<Strain>>>>;

    /// Streams that measure the distances from random points to a lattice.
    fn samplers(&self, dimension: usize) -> Result<Vec<Box<dyn Stream<Sampling>>>>;

    /// One worker that puts the whole backend on one large placement at a time, at a cost linear in its balls.
    fn grid_worker(&self, field: &Arc<Field>) -> Result<Box<dyn Worker>>;
}

/// Passes jobs through a stream, and returns them in their order.
pub(crate) fn pass_through<J: Clone>(stream: &mut dyn Stream<J>, jobs: &[J], halt: Halt<'_>) -> Result<Vec<J>> {
    jobs.iter().enumerate().for_each(|(ticket, job)| stream.submit(ticket, job.clone()));
    let mut ended = Vec::new();
    while ended.len() < jobs.len() {
        stream.advance(&mut ended, halt)?;
    }
    ended.sort_by_key(|(ticket, _)| *ticket);
    Ok(ended.into_iter().map(|(_, job)| job).collect())
}
