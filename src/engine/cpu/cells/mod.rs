//! The cell kernel: one placement at a time, of any size and in any region, at a cost linear in its balls.
//!
//! Balls are sorted into cells of eight, which fill one vector. Each cell lists the single balls near it, and the
//! kernel broadcasts those one by one. So it needs no gather and no scatter, in any dimension.

mod listed;
mod neighbors;
mod pairs;
mod system;
mod tree;

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};

use super::course::{Course, FIRST_SCALE, Verdict};
use super::lbfgs::{Lbfgs, Spread};
use super::simd::{Row, reset};
use super::stream::Solo;
use crate::engine::Halt;
use crate::engine::field::Field;
use crate::engine::job::{Job, Outcome, Penalty};
use system::System;

/// The buffers of a descent. They grow to the largest job and are then reused.
pub(crate) struct CellDescent {
    field: Arc<Field>,
    system: System,
    lbfgs: Lbfgs<Spread>,
    course: Course,
    x: Vec<Row>,
    gradient: Vec<Row>,
}

impl CellDescent {
    /// A parallel descent spreads its placement over the current rayon pool. Its results do not depend on that.
    pub fn new(field: &Arc<Field>, parallel: bool) -> Self {
        let (field, system, course) = (field.clone(), System::new(parallel), Course::default());
        Self { field, lbfgs: Lbfgs::new(system.level, parallel), system, course, x: Vec::new(), gradient: Vec::new() }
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
        self.system.unsort(&self.gradient, &mut gradient);
        gradient.sizes = self.system.size_gradient(&self.gradient);
        if job.growth.is_none() {
            gradient.radii.clear();
        }
        Penalty { energy, gradient }
    }
}

impl Solo for CellDescent {
    type Job = Job;

    fn load(&mut self, job: &Job) {
        self.course = Course::new(&self.field, job);
        self.system.load(&self.field, job, &mut self.x);
        reset(&mut self.gradient, self.x.len());
    }

    fn step(&mut self, job: &mut Job, is_halted: bool) -> bool {
        if job.placement.radii.is_empty() {
            job.outcome = Outcome::default();
            return true;
        }
        match self.course.judge(self.system.evaluate(&self.field, job, &self.x, &mut self.gradient)) {
            Verdict::Begin => self.lbfgs.begin(cast_slice(&self.gradient), FIRST_SCALE),
            Verdict::Take => self.lbfgs.learn(cast_slice(&self.gradient)),
            Verdict::Shorten(share) => {
                self.lbfgs.shorten(share, cast_slice_mut(&mut self.x));
                return false;
            }
        }
        if is_halted || self.course.is_over(self.lbfgs.gradient_squared(0)) {
            self.system.unsort(&self.x, &mut job.placement);
            self.system.report(&mut job.placement.sizes, &mut job.outcome.stress);
            self.course.report(&mut job.outcome);
            return true;
        }
        let (slope, longest) = self.lbfgs.step(cast_slice_mut(&mut self.x));
        let share = self.course.stride(slope, longest);
        if share < 1.0 {
            self.lbfgs.shorten(share, cast_slice_mut(&mut self.x));
        }
        false
    }
}
