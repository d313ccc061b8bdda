//! Gives a tumble to its kernel, a large job to the sweeps where it allows that, and any other to a descent of the whole.

use std::sync::Arc;

use super::CellDescent;
use super::patches::MOST_DIMENSIONS;
use super::sweeps::{Ending, Sweeps};
use super::tumble::Tumbler;
use crate::engine::cpu::stream::SingleDescent;
use crate::engine::field::Field;
use crate::engine::job::Job;

/// Fewer balls descend as a whole.
const LEAST_BALLS: usize = 8000;
/// The buffers of more balls are not kept for the next job, which may need others.
const HEAVY: usize = 200_000;

pub(crate) struct BlockDescent {
    whole: CellDescent,
    sweeps: Option<Sweeps>,
    tumbler: Option<Tumbler>,
}

impl BlockDescent {
    pub fn new(field: &Arc<Field>, parallel: bool) -> Self {
        Self { whole: CellDescent::new(field, parallel), sweeps: None, tumbler: None }
    }
}

impl SingleDescent for BlockDescent {
    type Job = Job;

    fn load(&mut self, job: &Job) {
        let field = &self.whole.field;
        let has_rules = !field.rules.is_empty() || field.has_fine_rules();
        let is_plain = job.pressure == 0.0 && job.growth.is_none() && job.flight.is_none() && !has_rules;
        let is_large = job.placement.len() >= LEAST_BALLS && (2..=MOST_DIMENSIONS).contains(&field.dimension());
        if let Some(tumble) = &job.tumble {
            self.tumbler = Some(Tumbler::new(field, job, tumble, self.whole.system.parallel));
        } else if job.is_local && is_plain && is_large && field.factor(&job.placement.sizes) == 1.0 {
            self.sweeps = Some(Sweeps::new(field, job, self.whole.system.parallel));
        } else {
            self.whole.load(job);
        }
    }

    fn step(&mut self, job: &mut Job, is_halted: bool) -> bool {
        if self.tumbler.is_some() {
            return self.tumbler.take_if(|tumbler| tumbler.step(&self.whole.field, job, is_halted)).is_some();
        }
        let Some(sweeps) = &mut self.sweeps else {
            let has_ended = self.whole.step(job, is_halted);
            if has_ended && job.placement.len() >= HEAVY {
                self.whole = CellDescent::new(&self.whole.field, self.whole.system.parallel);
            }
            return has_ended;
        };
        let Some(ending) = sweeps.step(is_halted) else { return false };
        sweeps.report(job);
        self.sweeps = None;
        if ending == Ending::Stalled {
            self.whole.load(job);
            self.whole.course.add_steps(job.outcome.steps);
        }
        ending == Ending::Done
    }
}
