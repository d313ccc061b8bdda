//! A device as a stream: it deals the jobs out to the two kernels.

use std::collections::VecDeque;
use std::sync::Arc;

use super::batch::{self, Rack};
use super::grid::GridKernel;
use super::packed::Packed;
use super::workspace::{Stage, Workspace};
use crate::engine::job::{Job, Penalty};
use crate::engine::{Halt, Stream, Ticket, Worker};
use crate::error::Result;

pub(super) struct GpuWorker {
    stage: Arc<Stage>,
    /// The count of balls that the worker is made for, and the slots that it has for those.
    usual_balls: usize,
    slots: usize,
    /// A placement with more balls than this goes to the grid.
    grid_above: usize,
    arrived: Vec<(Ticket, Job)>,
    racks: Vec<Rack>,
    large: VecDeque<(Ticket, Job)>,
    grid: GridKernel,
    grid_space: Workspace,
}

impl GpuWorker {
    /// Compiles the kernel for `balls` balls at once, so that a device that cannot run it fails before the search.
    pub fn for_batches(stage: &Arc<Stage>, balls: usize, slots: usize) -> Result<Self> {
        let mut worker = Self::new(stage, balls.clamp(1, batch::MOST_BALLS), batch::MOST_BALLS);
        if balls > batch::MOST_BALLS {
            worker.grid.compile(stage)?;
        } else {
            worker.slots = slots;
            worker.slots = worker.rack_for(balls)?.slots();
        }
        Ok(worker)
    }

    pub fn for_grid(stage: &Arc<Stage>) -> Result<Self> {
        let mut worker = Self::new(stage, 1, 0);
        worker.grid.compile(stage)?;
        Ok(worker)
    }

    fn new(stage: &Arc<Stage>, usual_balls: usize, grid_above: usize) -> Self {
        Self {
            stage: stage.clone(),
            usual_balls,
            slots: 1,
            grid_above,
            arrived: Vec::new(),
            racks: Vec::new(),
            large: VecDeque::new(),
            grid: GridKernel::default(),
            grid_space: Workspace::new(stage.clone()),
        }
    }

    /// The rack of a placement follows from its own count, so that the order of its sums does too.
    fn rack_for(&mut self, balls: usize) -> Result<&mut Rack> {
        let room = (self.usual_balls * balls.div_ceil(self.usual_balls).next_power_of_two()).min(batch::MOST_BALLS);
        let index = self.racks.iter().position(|rack| rack.balls == room).unwrap_or(self.racks.len());
        if index == self.racks.len() {
            self.racks.push(Rack::new(&self.stage, room, self.slots)?);
        }
        Ok(&mut self.racks[index])
    }

    fn descend_on_grid(&mut self, job: &Job, most_steps: u32, halt: Halt<'_>) -> Result<Packed> {
        let mut packed = Packed::new(&self.stage.field, job, most_steps);
        self.grid.descend(&mut self.grid_space, job, &mut packed, halt).map(|()| packed)
    }
}

impl Stream<Job> for GpuWorker {
    /// A few more than there are slots, since a search cannot keep all its jobs in flight at all times.
    fn width(&self) -> usize {
        self.slots + self.slots / 8
    }

    fn submit(&mut self, ticket: Ticket, job: Job) {
        if job.placement.len() > self.grid_above {
            self.large.push_back((ticket, job))
        } else {
            self.arrived.push((ticket, job))
        }
    }

    fn advance(&mut self, ended: &mut Vec<(Ticket, Job)>, halt: Halt<'_>) -> Result<()> {
        // All racks are made first, so that a failure leaves every job where `recall` finds it.
        for index in 0..self.arrived.len() {
            self.rack_for(self.arrived[index].1.placement.len())?;
        }
        for (ticket, job) in std::mem::take(&mut self.arrived) {
            self.rack_for(job.placement.len())?.submit(ticket, job);
        }
        let is_halted = halt();
        self.racks.iter_mut().try_for_each(|rack| rack.advance(ended, is_halted))?;
        let Some((ticket, mut job)) = self.large.pop_front() else { return Ok(()) };
        match self.descend_on_grid(&job, u32::MAX, halt) {
            Ok(packed) => {
                (job.placement, job.outcome) = packed.ending(0, &job);
                ended.push((ticket, job));
                Ok(())
            }
            Err(error) => {
                self.large.push_front((ticket, job));
                Err(error)
            }
        }
    }

    fn recall(&mut self) -> Vec<(Ticket, Job)> {
        self.racks.iter_mut().flat_map(Rack::recall).chain(self.arrived.drain(..)).chain(self.large.drain(..)).collect()
    }
}

impl Worker for GpuWorker {
    fn evaluate(&mut self, jobs: &[Job]) -> Result<Vec<Penalty>> {
        let penalty = |job: &Job| {
            if job.placement.len() <= self.grid_above {
                return self.rack_for(job.placement.len())?.penalty(job);
            }
            let packed = self.descend_on_grid(job, 1, &|| false)?;
            Ok(packed.penalty(0, job, &self.grid_space.read_work(&packed)?))
        };
        jobs.iter().map(penalty).collect()
    }
}
