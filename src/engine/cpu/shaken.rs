//! Jobs with shakes, as a row of plain descents.

use super::stream::Solo;
use crate::engine::job::{Job, Shaking};
use crate::random::stream;

pub(super) struct Shaken<D> {
    descent: D,
    /// What is left to do.
    shaking: Shaking,
    is_due: bool,
    steps: u32,
}

impl<D> Shaken<D> {
    pub fn new(descent: D) -> Self {
        Self { descent, shaking: Shaking::default(), is_due: false, steps: 0 }
    }
}

impl<D: Solo<Job = Job>> Solo for Shaken<D> {
    type Job = Job;

    fn load(&mut self, job: &Job) {
        (self.shaking, self.steps) = (job.shaking.unwrap_or_default(), 0);
        self.is_due = self.shaking.count > 0;
        if !self.is_due {
            self.descent.load(job);
        }
    }

    fn step(&mut self, job: &mut Job, is_halted: bool) -> bool {
        if std::mem::take(&mut self.is_due) {
            let Shaking { count, size, cooling, seed } = self.shaking;
            job.placement.shake(&mut stream(seed, count.into()), |_| size);
            self.shaking = Shaking { count: count - 1, size: size * cooling, cooling, seed };
            self.descent.load(job);
        }
        if !self.descent.step(job, is_halted) {
            return false;
        }
        self.steps += job.outcome.steps;
        // Whatever a device still holds of this job is now out of date.
        (job.outcome.steps, job.kept) = (self.steps, None);
        self.is_due = self.shaking.count > 0 && !is_halted && !job.outcome.abandoned;
        !self.is_due
    }
}
