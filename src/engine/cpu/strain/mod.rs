//! The descent of a lattice's cell. `shaders/lattice/descent.wgsl` is its twin.
//!
//! The line search reads slopes alone, since f32 loses differences of the value long before those.

mod penalty;

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use crate::engine::strain::{OVERSHOOT, Step, Strain};
use penalty::LatticePenalty;

use crate::engine::cpu::lbfgs::{Lbfgs, Spread};
use crate::engine::cpu::simd::MOST_LANES;
use crate::engine::cpu::stream::SingleDescent;

pub(super) struct Descent {
    level: Level,
    penalty: LatticePenalty,
    lbfgs: Lbfgs<Spread>,
    /// The last point that was taken, and the one on trial with its gradient.
    taken: Vec<f32>,
    trial: Vec<f32>,
    gradient: Vec<f32>,
    /// The gradient at the point taken, times the step on trial.
    slope: f32,
    /// Whether the trial lies where the list can no longer be trusted.
    is_at_edge: bool,
    steps: u32,
}

impl Descent {
    pub fn new() -> Self {
        let (level, penalty, [taken, trial, gradient]) = (Level::new(), LatticePenalty::default(), Default::default());
        Self {
            level,
            penalty,
            lbfgs: Lbfgs::new(level, false),
            taken,
            trial,
            gradient,
            slope: 0.0,
            is_at_edge: false,
            steps: 0,
        }
    }

    /// Judges the point on trial and sets the next. At the end it returns whether the descent has converged.
    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, task: &Strain) -> Option<bool> {
        self.penalty.gradient(simd, task, &self.trial, &mut self.gradient);
        self.steps += 1;
        if self.steps == 1 {
            self.lbfgs.begin(&self.gradient, task.first_step());
        } else {
            let [turned, ..] = self.products(simd);
            if turned > -OVERSHOOT * self.slope {
                self.shorten((self.slope / (self.slope - turned)).max(0.1), false);
                return None;
            }
            self.lbfgs.learn(&self.gradient);
        }
        self.taken.copy_from_slice(&self.trial);
        if self.is_at_edge || self.lbfgs.gradient_squared(0) <= f64::from(task.tolerance * task.tolerance) {
            return Some(!self.is_at_edge);
        }
        self.lbfgs.step(&mut self.trial);
        let [slope, squared_size, outward, squared_length] = self.products(simd);
        let (size, room) = (squared_size.sqrt(), (task.reach * task.reach - squared_length).max(0.0));
        let edge = (((outward / size).powi(2) + room).sqrt() - outward / size) / size;
        if !(slope < 0.0 && edge > 0.0) {
            return Some(false);
        }
        self.slope = slope;
        if edge <= 1.0 {
            self.shorten(edge, true);
        }
        None
    }

    fn shorten(&mut self, share: f32, is_to_edge: bool) {
        self.lbfgs.shorten(share, &mut self.trial);
        (self.slope, self.is_at_edge) = (self.slope * share, is_to_edge);
    }

    /// The step on trial times the last gradient, itself and the point taken; and that point times itself.
    #[inline(always)]
    fn products<S: Simd>(&self, simd: S) -> [f32; 4] {
        let mut sums = [f32x16::splat(simd, 0.0); 4];
        let [taken, trial, gradient] =
            [&self.taken, &self.trial, &self.gradient].map(|x| x.as_chunks::<MOST_LANES>().0);
        for ((taken, trial), gradient) in taken.iter().zip(trial).zip(gradient) {
            let taken = f32x16::load_array_ref(simd, taken);
            let step = f32x16::load_array_ref(simd, trial) - taken;
            sums[0] = step.mul_add(f32x16::load_array_ref(simd, gradient), sums[0]);
            sums[1] = step.mul_add(step, sums[1]);
            sums[2] = step.mul_add(taken, sums[2]);
            sums[3] = taken.mul_add(taken, sums[3]);
        }
        [sums[0].reduce_sum(), sums[1].reduce_sum(), sums[2].reduce_sum(), sums[3].reduce_sum()]
    }
}

impl SingleDescent for Descent {
    type Job = Strain;

    fn load(&mut self, task: &Strain) {
        (self.penalty, self.is_at_edge, self.steps) = (LatticePenalty::new(task), false, 0);
        for numbers in [&mut self.taken, &mut self.trial, &mut self.gradient] {
            numbers.clear();
            numbers.resize(task.variables().next_multiple_of(MOST_LANES), 0.0);
        }
    }

    fn step(&mut self, task: &mut Strain, is_halted: bool) -> bool {
        let ending = dispatch!(self.level, simd => self.advance(simd, task));
        let Some(converged) = ending.or((is_halted || self.steps >= task.steps).then_some(false)) else { return false };
        task.outcome = Step { variables: self.taken[..task.variables()].to_vec(), converged, steps: self.steps };
        true
    }
}
