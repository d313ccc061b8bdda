//! The course of one descent, an evaluation at a time: which steps are taken, and when it ends. Both kernels follow it.

use crate::engine::field::Field;
use crate::engine::job::{HOPE, Job, Outcome, Until, WINDOW};

/// The inverse stiffness of a ball with a few contacts.
pub(super) const FIRST_SCALE: f32 = 0.3;
/// The longest move of a variable in one step, in typical radii.
const LONGEST_MOVE: f32 = 1.0;
const BACKTRACKS: u32 = 8;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Evaluation {
    pub energy: f64,
    /// The energy plus the drive, less a constant.
    pub total: f64,
    pub worst_stress: f32,
}

/// What becomes of the point on trial.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum NextStep {
    /// The descent goes on from there without a past.
    Begin,
    Take,
    /// This share of the step is tried instead.
    Shorten(f32),
}

#[derive(Default)]
pub(super) struct LineSearch {
    until: Until,
    /// At the last point that was taken, and how far rounding blurs it.
    value: Evaluation,
    noise: f64,
    /// The gradient there times the step on trial.
    slope: f64,
    steps: u32,
    has_begun: bool,
    /// Trials in a row that were refused, and steps in a row that were given up.
    backtracks: u32,
    failures: u32,
    window_end: u32,
    window_value: f64,
    abandoned: bool,
}

impl LineSearch {
    pub fn new(field: &Field, job: &Job) -> Self {
        let is_relative = (job.growth.is_some() || field.has_gravity()) && job.until.cutoff.is_finite();
        let cutoff = job.until.cutoff - if is_relative { job.drive(field) } else { 0.0 };
        Self { until: Until { cutoff, ..job.until }, window_end: WINDOW, ..Self::default() }
    }

    #[inline]
    pub fn judge(&mut self, trial: Evaluation) -> NextStep {
        self.steps += 1;
        let ceiling = self.value.total + self.noise;
        let verdict = if !self.has_begun {
            NextStep::Begin
        } else if trial.total <= ceiling + 1e-4 * self.slope {
            self.failures = 0;
            NextStep::Take
        } else {
            return NextStep::Shorten(self.backtrack(trial.total - ceiling));
        };
        if self.steps == 1 {
            self.window_value = trial.total;
        }
        (self.value, self.has_begun, self.backtracks) = (trial, true, 0);
        self.noise = 1e-6 * (2.0 * trial.energy).sqrt() + 2e-7 * trial.energy;
        verdict
    }

    /// Takes a point of a flight. Returns the number of the step that follows, and whether the flight ends instead.
    pub fn pass(&mut self, value: Evaluation) -> (u32, bool) {
        (self.value, self.steps) = (value, self.steps + 1);
        let is_met = value.energy <= self.until.energy || f64::from(value.worst_stress) <= self.until.stress;
        (self.steps - 1, is_met || self.steps >= self.until.steps)
    }

    /// The value has changed under the descent, so the next one begins it anew.
    pub fn begin_again(&mut self) {
        (self.has_begun, self.window_value) = (false, f64::INFINITY);
    }

    fn backtrack(&mut self, rise: f64) -> f32 {
        self.backtracks += 1;
        if self.backtracks == BACKTRACKS {
            (self.has_begun, self.failures) = (false, self.failures + 1);
            return 0.0;
        }
        // The lowest point of the parabola through what is known; `max` also replaces a NaN.
        let share = ((self.slope / (2.0 * (self.slope - rise))).max(0.1) as f32).min(0.5);
        self.slope *= f64::from(share);
        share
    }

    /// Whether the descent ends at the point that has just been taken.
    #[inline]
    pub fn is_over(&mut self, gradient_squared: f64) -> bool {
        if self.steps >= self.window_end {
            let fall = self.window_value - self.value.total;
            self.abandoned = self.value.total - self.until.cutoff > HOPE * fall.max(0.0);
            if self.abandoned || fall < self.noise / 8.0 {
                return true;
            }
            (self.window_end, self.window_value) = (self.steps + WINDOW, self.value.total);
        }
        !(self.steps < self.until.steps
            && self.failures < 2
            && gradient_squared > self.until.gradient * self.until.gradient
            && f64::from(self.value.worst_stress) > self.until.stress)
    }

    /// Notes a new step, and returns the share of it that may be tried.
    #[inline]
    pub fn stride(&mut self, slope: f32, longest: f32) -> f32 {
        let share = if longest > LONGEST_MOVE { LONGEST_MOVE / longest } else { 1.0 };
        self.slope = f64::from(slope * share);
        share
    }

    /// Counts steps that were made before it began.
    pub fn add_steps(&mut self, steps: u32) {
        (self.steps, self.window_end) = (self.steps + steps, self.window_end + steps);
        self.window_value = f64::INFINITY;
    }

    /// Fills in all of the outcome but each ball's stress.
    pub fn report(&self, outcome: &mut Outcome) {
        (outcome.energy, outcome.steps, outcome.abandoned) = (self.value.energy, self.steps, self.abandoned);
        outcome.worst_stress = self.value.worst_stress.into();
    }
}
