//! The cell kernel: one placement at a time, of any size and in any region, at a cost linear in its balls.
//!
//! Balls are sorted into cells of eight, which fill one vector. Each cell lists the single balls near it, and the
//! kernel broadcasts those one by one. So it needs no gather and no scatter, in any dimension.

mod blocks;
mod classes;
mod flight;
mod listed;
mod neighbors;
mod order;
mod pairs;
mod patches;
mod sweeps;
mod system;
mod tree;
mod tumble;
mod variables;

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};

use super::lbfgs::{Lbfgs, Spread};
use super::line_search::{FIRST_SCALE, LineSearch, NextStep};
use super::simd::{Row, reset};
use super::stream::SingleDescent;
use crate::engine::Halt;
use crate::engine::field::Field;
use crate::engine::job::{Flight, Job, Outcome, Penalty};
pub(super) use blocks::BlockDescent;
use flight::Motion;
use system::{CellSystem, ListState};

/// The buffers of a descent. They grow to the largest job and are then reused.
pub(crate) struct CellDescent {
    field: Arc<Field>,
    system: CellSystem,
    lbfgs: Lbfgs<Spread>,
    motion: Motion,
    course: LineSearch,
    x: Vec<Row>,
    gradient: Vec<Row>,
}

impl CellDescent {
    /// A parallel descent spreads its placement over the current rayon pool. Its results do not depend on that.
    pub fn new(field: &Arc<Field>, parallel: bool) -> Self {
        let (field, system, (course, motion, x, gradient)) =
            (field.clone(), CellSystem::new(parallel), Default::default());
        Self { field, lbfgs: Lbfgs::new(system.level, parallel), system, motion, course, x, gradient }
    }

    /// A whole descent, for callers that have only one to make.
    pub fn run(&mut self, job: &mut Job, halt: Halt<'_>) {
        self.load(job);
        while !self.step(job, halt()) {}
    }

    pub fn penalty(&mut self, job: &Job) -> Penalty {
        self.load(job);
        let energy = self.system.evaluate(&self.field, job, &self.x, &mut self.gradient).energy;
        let mut gradient = job.placement.clone();
        self.system.unsort(&self.gradient, -1, &mut gradient);
        gradient.sizes = self.system.size_gradient(&self.gradient);
        if job.growth.is_none() {
            gradient.radii.clear();
        }
        Penalty { energy, gradient }
    }

    fn begin(&mut self, job: &Job) {
        self.course = LineSearch::new(&self.field, job);
        self.motion.stop();
        reset(&mut self.gradient, self.x.len());
    }

    /// Makes one evaluation, and returns whether the descent has ended, with lists that are at least so good.
    fn advance(&mut self, job: &Job, is_halted: bool, lists: ListState) -> bool {
        match self.course.judge(self.system.evaluate(&self.field, job, &self.x, &mut self.gradient)) {
            NextStep::Begin => self.lbfgs.begin(cast_slice(&self.gradient), FIRST_SCALE),
            NextStep::Take => self.lbfgs.learn(cast_slice(&self.gradient)),
            NextStep::Shorten(share) => {
                self.lbfgs.shorten(share, cast_slice_mut(&mut self.x));
                return false;
            }
        }
        let is_over = is_halted || self.course.is_over(self.lbfgs.gradient_squared(0));
        if self.system.state > if is_over { lists } else { ListState::NearlyComplete } {
            self.system.drop_lists();
            self.course.begin_again();
            return false;
        } else if is_over {
            return true;
        }
        let (slope, longest) = self.lbfgs.step(cast_slice_mut(&mut self.x));
        let share = self.course.stride(slope, longest);
        if share < 1.0 {
            self.lbfgs.shorten(share, cast_slice_mut(&mut self.x));
        }
        false
    }

    /// As [`Self::advance`], for a flight.
    fn fly(&mut self, job: &Job, flight: Flight, is_halted: bool) -> bool {
        let (number, is_over) = self.course.pass(self.system.evaluate(&self.field, job, &self.x, &mut self.gradient));
        let is_over = is_over || is_halted;
        let is_sure = self.system.state == ListState::Complete;
        if self.system.state == ListState::Worn || (is_over && !is_sure) {
            self.system.drop_lists();
        }
        if !is_over {
            self.motion.step(&self.system, flight, number, &mut self.x, &self.gradient);
        }
        is_over && is_sure
    }
}

impl SingleDescent for CellDescent {
    type Job = Job;

    fn load(&mut self, job: &Job) {
        self.system.load(&self.field, job, &mut self.x);
        self.begin(job);
    }

    fn step(&mut self, job: &mut Job, is_halted: bool) -> bool {
        if job.placement.radii.is_empty() {
            job.outcome = Outcome::default();
            return true;
        }
        let has_ended = match job.flight {
            Some(flight) => self.fly(job, flight, is_halted),
            None => self.advance(job, is_halted, ListState::Complete),
        };
        if has_ended {
            self.system.unsort(&self.x, 1, &mut job.placement);
            self.system.report(&mut job.placement.sizes, &mut job.outcome.stress);
            self.course.report(&mut job.outcome);
            // Whatever a device still holds of this job is now out of date.
            job.kept = None;
        }
        has_ended
    }
}
