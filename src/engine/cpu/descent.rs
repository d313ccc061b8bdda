//! One descent: L-BFGS steps with backtracking, until one of the job's limits is met.

use super::lanes::{Row, reset};
use super::lbfgs::Lbfgs;
use super::system::{System, Value};
use crate::engine::Halt;
use crate::engine::field::Field;
use crate::engine::job::{HOPE, Job, Outcome, Penalty, WINDOW};

/// The longest move of a variable in one step, in typical radii.
const LONGEST_MOVE: f32 = 1.0;
const BACKTRACKS: u32 = 8;

/// The buffers of a descent. They grow to the largest job and are then reused.
pub(super) struct Descent {
    system: System,
    lbfgs: Lbfgs,
    x: Vec<Row>,
    gradient: Vec<Row>,
}

impl Descent {
    pub fn new(parallel: bool) -> Self {
        let system = System::new(parallel);
        Self { lbfgs: Lbfgs::new(system.level, parallel), system, x: Vec::new(), gradient: Vec::new() }
    }

    fn load(&mut self, field: &Field, job: &Job) -> Value {
        self.system.load(field, job, &mut self.x);
        reset(&mut self.gradient, self.x.len());
        self.evaluate(field, job)
    }

    fn evaluate(&mut self, field: &Field, job: &Job) -> Value {
        self.system.evaluate(field, job, &self.x, &mut self.gradient)
    }

    pub fn penalty(&mut self, field: &Field, job: &Job) -> Penalty {
        let energy = self.load(field, job).energy;
        let mut gradient = job.placement.clone();
        self.system.unsort(&self.gradient, &mut gradient);
        gradient.sizes = self.system.size_gradient(&self.gradient);
        if job.growth.is_none() {
            gradient.radii.clear();
        }
        Penalty { energy, gradient }
    }

    pub fn run(&mut self, field: &Field, job: &mut Job, halt: Halt<'_>) {
        if job.placement.radii.is_empty() {
            job.outcome = Outcome::default();
            return;
        }
        let until = job.until;
        let cutoff = until.cutoff - if job.growth.is_some() { job.drive(field) } else { 0.0 };
        // A step of a large placement takes long enough to look at the clock each time.
        let is_large = job.placement.len() > 1000;
        let mut value = self.load(field, job);
        self.lbfgs.begin(&self.gradient);
        let (mut steps, mut failures, mut abandoned) = (1, 0, false);
        let (mut window_end, mut window_value) = (WINDOW, value.total);
        while steps < until.steps
            && failures < 2
            && self.lbfgs.gradient_squared() > until.gradient * until.gradient
            && f64::from(value.worst_stress) > until.stress
            && !(is_large && halt())
        {
            let noise = 1e-6 * (2.0 * value.energy).sqrt() + 2e-7 * value.energy;
            if let Some(lower) = self.step(field, job, value.total + noise, &mut steps) {
                (value, failures) = (lower, 0);
            } else {
                (value, failures) = (self.evaluate(field, job), failures + 1);
            }
            if steps >= window_end {
                let fall = window_value - value.total;
                abandoned = value.total - cutoff > HOPE * fall.max(0.0);
                if abandoned || fall < noise / 8.0 || (steps % (8 * WINDOW) < WINDOW && halt()) {
                    break;
                }
                (window_end, window_value) = (steps + WINDOW, value.total);
            }
        }
        self.system.unsort(&self.x, &mut job.placement);
        self.system.report(&mut job.placement.sizes, &mut job.outcome.stress);
        (job.outcome.energy, job.outcome.steps, job.outcome.abandoned) = (value.energy, steps, abandoned);
    }

    /// Takes one step to a value of at most `ceiling`, or stays and forgets the history.
    fn step(&mut self, field: &Field, job: &Job, ceiling: f64, steps: &mut u32) -> Option<Value> {
        let (mut slope, longest) = self.lbfgs.step(&mut self.x);
        let mut share = LONGEST_MOVE / longest;
        for _ in 0..BACKTRACKS {
            if share < 1.0 {
                self.lbfgs.shorten(&mut self.x, share);
                slope *= f64::from(share);
            }
            let value = self.evaluate(field, job);
            *steps += 1;
            if value.total <= ceiling + 1e-4 * slope {
                self.lbfgs.accept(&self.gradient);
                return Some(value);
            }
            // The lowest point of the parabola through what is known; `max` also replaces a NaN.
            share = ((slope / (2.0 * (slope + ceiling - value.total))).max(0.1) as f32).min(0.5);
        }
        self.lbfgs.shorten(&mut self.x, 0.0);
        self.lbfgs.forget();
        None
    }
}
